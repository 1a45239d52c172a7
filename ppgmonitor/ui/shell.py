"""The main window: the rail, the alarm bar, one page at a time, and the status strip."""

from __future__ import annotations

import importlib
import os
from pathlib import Path
from typing import Any

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QMouseEvent,
    QResizeEvent,
    QShortcut,
)
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from ppgmonitor.ui.about import about_box
from ppgmonitor.ui.alarms.bar import AlarmBar
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.page import PAGES, Page
from ppgmonitor.ui.status_strip import StatusStrip
from ppgmonitor.ui.theme import scale_for, set_theme, theme, theme_events
from ppgmonitor.ui.widgets import STRETCH, Button, Notice, column, confirm, row

THEME_KEY = "window.theme"
GEOMETRY_KEY = "window.geometry"
RESCALE_DELAY_MS = 150

_SHOWN_MS = {"info": 4_000, "good": 4_000, "warning": 8_000, "error": 12_000}


class Shell(QWidget):
    closing = Signal()  # while all is still in view

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self.context = context
        self.page_key = ""
        self._pages: dict[str, Page] = {}
        self.theme_button = Button("", self.switch_theme, kind="flat", tip="Dark or light (Ctrl+T)")
        self.about_button = Button("", self.show_about, icon="info", kind="flat", tip="About (F1)")
        self.about_button.set_icon("info", "muted")
        self.rail = Rail(self.theme_button, self.about_button)
        context.station.enable_sound()
        self.alarm_bar = AlarmBar(context)
        self.strip = StatusStrip(context)
        self._stage = column(self.alarm_bar, spacing=0)
        body = row(self.rail, (self._stage, 1), spacing=0)
        self.setLayout(column((body, 1), self.strip, spacing=0))
        self.toast = Toast(self)
        self._rescale_timer = QTimer(self, singleShot=True, interval=RESCALE_DELAY_MS)
        # A fixed least size, so that a page grown for a large window never keeps it from shrinking.
        self.setMinimumSize(900, 520)
        self.setAcceptDrops(True)
        self._connect()
        self._show_theme()
        self.show_page("start")

    def _connect(self) -> None:
        self.rail.chosen.connect(self.show_page)
        self._rescale_timer.timeout.connect(self.rescale)
        self.context.page_requested.connect(self.show_page)
        self.context.file_requested.connect(self.open_file)
        self.context.notified.connect(self.toast.pop_up)
        keys = {
            "Ctrl+O": self.open_file,
            "Ctrl+T": self.switch_theme,
            "Ctrl+Q": self.quit,
            "F1": self.show_about,
            "F11": self._switch_full_screen,
        }
        for key, action in keys.items():
            QShortcut(key, self).activated.connect(action)

    @property
    def page(self) -> Page:
        return self._pages[self.page_key]

    def show_page(self, key: str, arguments: dict[str, Any] | None = None) -> None:
        with self.context.reporting():
            page = self._pages.get(key) or self._build_page(key)
            if key != self.page_key:
                self._turn_to(key, page)
            page.enter(**(arguments or {}))

    def _build_page(self, key: str) -> Page:
        module, name = PAGES[key].target.split(":")
        page: Page = getattr(importlib.import_module(f"ppgmonitor.ui.{module}"), name)(self.context)
        page.hide()
        self._stage.addWidget(page, 1)
        self._pages[key] = page
        return page

    def _turn_to(self, key: str, page: Page) -> None:
        self.setFocus()  # or it would jump to whatever comes next, as the old page goes
        if self.page_key:
            self.page.leave()
            self.page.hide()
        self.page_key = key
        page.show()
        page.setFocus()
        self.rail.light(key)
        self.strip.set_plain(PAGES[key].is_plain)
        self.alarm_bar.note_page(shows_vitals=key == "monitor")
        self.setWindowTitle("ppgmonitor" if key == "start" else f"{PAGES[key].title} – ppgmonitor")

    def open_file(self, path: Path | None = None) -> None:
        from ppgmonitor.review.file_lists import recordings_of
        from ppgmonitor.ui.opening import ask_for_file, open_file
        from ppgmonitor.ui.review.files import last_folder

        path = path or ask_for_file(self, last_folder(self.context))
        if path and os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a bad name)
            path = next(iter(recordings_of(path)), path)
        if path and (recording := open_file(self, path)):
            self.show_page("review", {"recording": recording})

    def show_about(self) -> None:
        about_box(self).ask()

    def quit(self) -> bool:
        """Close for the user, unless a page objects. `close` is for the program, and never asks."""
        return self._may_close() and self.close()

    def _may_close(self) -> bool:
        return self.pages_may_close() and self._may_stop_measuring()

    def pages_may_close(self) -> bool:
        return all(page.may_close() for page in self._pages.values())

    def _may_stop_measuring(self) -> bool:
        station = self.context.station
        if station.running is None:
            return True
        text = "The measurement and its alarms will stop."
        if station.recorder:
            text += " What has been recorded so far is kept."
        return confirm(self, "Quit while measuring?", text, "Stop and quit", danger=True)

    def switch_theme(self) -> None:
        set_theme("light" if theme().name == "dark" else "dark")
        self.context.set_preference(THEME_KEY, theme().name)
        self._show_theme()

    def rescale(self) -> None:
        set_theme(scale=scale_for(self.width(), self.height()))
        self.toast.place()

    def restore_geometry(self) -> None:
        """Take the size and place of last time, or most of the screen."""
        saved = self.context.preference(GEOMETRY_KEY, "")
        if not self.restoreGeometry(QByteArray.fromBase64(saved.encode())):
            room = self.screen().availableSize()
            self.resize(max(1024, int(room.width() * 0.8)), max(600, int(room.height() * 0.8)))

    def _show_theme(self) -> None:
        self.theme_button.set_icon("sun" if theme().name == "dark" else "moon", "muted")

    def _switch_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.toast.place()
        self._rescale_timer.start()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile())
        # Later, or the program that the file came from would wait for our dialogs.
        QTimer.singleShot(0, self, lambda: self.open_file(Path(path)))

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and not self._may_close():
            event.ignore()
            return
        self.closing.emit()
        self._rescale_timer.stop()
        geometry = bytes(self.saveGeometry().toBase64().data()).decode()
        self.context.set_preference(GEOMETRY_KEY, geometry)
        self.context.stop_measurement()
        self.page.leave()
        for page in self._pages.values():
            page.shut_down()


class Rail(QFrame):
    chosen = Signal(str)

    def __init__(self, *at_foot: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "rail")
        self._current = ""
        self.buttons = {key: QToolButton() for key, entry in PAGES.items() if entry.icon}
        for number, (key, button) in enumerate(self.buttons.items(), start=1):
            button.setProperty("role", "rail")
            button.setObjectName(key)
            button.setText(PAGES[key].title)
            button.setToolTip(f"{PAGES[key].title} (Ctrl+{number})")
            button.setShortcut(f"Ctrl+{number}")
            button.setCheckable(True)
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setCursor(Qt.CursorShape.PointingHandCursor)
            button.clicked.connect(self._choose)
        self.setLayout(column(*self.buttons.values(), STRETCH, *at_foot, spacing=4, margin=(5, 8)))
        theme_events().changed.connect(self._redraw)

    def light(self, page_key: str) -> None:
        self._current = PAGES[page_key].under or page_key
        self._redraw()

    def _choose(self) -> None:
        self.chosen.emit(self.sender().objectName())
        self._redraw()

    def _redraw(self) -> None:
        look = theme()
        for key, button in self.buttons.items():
            button.setChecked(key == self._current)
            button.setIcon(look.icon(PAGES[key].icon, "text" if key == self._current else "muted"))
            button.setIconSize(QSize(look.px(22), look.px(22)))


class Toast(Notice):
    def __init__(self, parent: QWidget) -> None:
        super().__init__()
        self.setParent(parent)
        self.setProperty("role", "toast")
        self._over = parent
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.hide)

    def pop_up(self, text: str, level: str) -> None:
        self.show_text(text, level)
        self.place()
        self.raise_()
        self._timer.start(_SHOWN_MS[level])

    def place(self) -> None:
        look, room = theme(), self._over.size()
        wanted = self.fontMetrics().horizontalAdvance(self.text()) + look.px(72)
        width = min(wanted, look.px(680), room.width() - look.px(32))
        height = self.heightForWidth(width)
        top = room.height() - height - look.px(64)
        self.setGeometry((room.width() - width) // 2, top, width, height)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.hide()
