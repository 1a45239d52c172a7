"""The kiosk: shows the screen that belongs to the moment, and keeps its source running."""

from __future__ import annotations

import math
import os
import time

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QGuiApplication, QKeyEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from ppgmonitor.kiosk import KioskFlow, KioskSettings, StaffCalls, Stage
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.model import LinkState, LiveSource
from ppgmonitor.text.translation import spoken
from ppgmonitor.ui.collector import release_free_memory
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.kiosk import look
from ppgmonitor.ui.kiosk.access_control import AccessControl, Overlay
from ppgmonitor.ui.kiosk.guide import GuideScreen, prompt_for, small_print
from ppgmonitor.ui.kiosk.header import Header, LanguageSwitch
from ppgmonitor.ui.kiosk.result import ResultScreen
from ppgmonitor.ui.theme import set_theme, theme_events
from ppgmonitor.ui.widgets import Label, column

_GUARD_MS = 1000
_CALL_MS = 250

RESTART_AFTER_MS = {LinkState.ENDED: 300, LinkState.FAILED: 10_000}
_ACTIVITY = (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress, QEvent.Type.TouchBegin)


def _on_x11() -> bool:
    """Only there can a program hold the screen. Elsewhere the system's kiosk mode must."""
    return QGuiApplication.platformName() == "xcb" and not os.environ.get("WAYLAND_DISPLAY")


class LockedWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.FramelessWindowHint | Qt.WindowType.WindowStaysOnTopHint)
        # Like a screen lock, it is out of the window manager's reach: that could still move it
        # or switch desktops by the mouse, as with Alt and the wheel.
        self.setWindowFlag(Qt.WindowType.X11BypassWindowManagerHint, _on_x11())
        self._released = False
        self._guard = QTimer(self, interval=_GUARD_MS)
        self._guard.timeout.connect(self.hold_screen)

    def showFullScreen(self) -> None:
        self.setGeometry(self.screen().geometry())
        super().showFullScreen()
        self._guard.start()
        QTimer.singleShot(0, self, self.hold_screen)

    def hold_screen(self) -> None:
        """Undo whatever the desktop has done to the window."""
        if self._released or QApplication.activePopupWidget():
            return
        if self.isMinimized() or not self.isFullScreen():
            super().showFullScreen()
        if not self.isActiveWindow():
            self.activateWindow()
        if _on_x11():
            self.setGeometry(self.screen().geometry())  # the screen may have been turned
            self.raise_()
            self.windowHandle().setKeyboardGrabEnabled(True)

    def release(self) -> None:
        self._released = True
        self._guard.stop()
        self.close()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() is QEvent.Type.WindowStateChange and self._guard.isActive():
            QTimer.singleShot(0, self, self.hold_screen)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._released)


class KioskWindow(LockedWindow):
    """Raises `InputError` if the store, which holds the PIN, cannot be read."""

    closing = Signal()  # while all is still in view

    def __init__(self, context: AppContext, source: LiveSource | Measurement) -> None:
        super().__init__()
        self._context = context
        station = context.station
        stored = context.store.preferences.get(KioskSettings.KEY)
        measurement = (
            source if isinstance(source, Measurement) else station.bare_measurement(source)
        )
        self.flow = KioskFlow(
            measurement,
            KioskSettings.from_stored(stored),
            station.settings_for,
            lambda user: station.alarm_settings_for(user).ranges,
        )
        self.calls = StaffCalls(context.store.preferences)
        self.result = ResultScreen(context, self.flow, self.calls)
        self.language = LanguageSwitch(self.flow, context.store.path.parent)
        self.access = AccessControl(
            context, self.flow, self.calls, self.language, lambda: self.result.problem
        )
        self.guide = GuideScreen(self.flow, self.access.ask_code, self.access.ask_name)
        self.header = Header(self.language.languages, self.language.choose, self.access.ask_pin)
        self.footer = Label(role="caption", wrap=True)
        self.footer.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.current: GuideScreen | ResultScreen | Overlay = self.guide
        self._stage = column((self.guide, 1), (self.result, 1))
        self.left_by_operator = False
        self._call_timer = QTimer(self, interval=_CALL_MS)  # it sounds without a sensor too
        self._shown: object = None
        self._last_stage = self.flow.stage
        self.result.hide()
        self.setLayout(column(self.header, (self._stage, 1), self.footer, margin=(12, 10)))
        self.setMinimumSize(620, 360)
        self.setWindowTitle("ppgmonitor")
        self.guide.setFocus()
        self._connect()
        self._restyle()
        self.language.reset()
        self.guide.offers_codes = self.access.has_codes()
        context.adopt(measurement)
        if not self.access.lock.is_set:
            self.access.choose_pin()

    def _connect(self) -> None:
        self.flow.on_update = self._hear
        self.access.changed.connect(self._follow_gate)
        self.access.leave_requested.connect(self._leave)
        self.result.saved.connect(self.access.reload_visits)
        self.language.changed.connect(self._follow_language)
        theme_events().changed.connect(self._restyle)
        self._call_timer.timeout.connect(self._announce_call)
        self._call_timer.start()

    def shut_down(self) -> None:
        """Close without the PIN. This is for the program; no key or touch leads here."""
        if self.isVisible():
            self.closing.emit()
        self.release()
        self._context.stop_measurement()
        self.access.idle_timer.stop()
        self._call_timer.stop()
        self.language.close()

    def _leave(self) -> None:
        self.left_by_operator = True
        self.shut_down()

    def _hear(self, update: Update) -> None:
        stage = self.flow.stage
        if stage is not self._last_stage:
            self.language.note_stage(self._last_stage, stage)
            self._last_stage = stage
            self._context.alarms.reset()  # their history would remember every visitor's values
            if stage in (Stage.RESULT, Stage.FAILED):
                release_free_memory()
            if not self.access.screen:
                self.current.setFocus()  # or Enter would press whatever the last visitor left it on
        self._refresh()
        self.guide.follow(update)
        if update.finished:
            QTimer.singleShot(RESTART_AFTER_MS[update.link.state], self, self._start_again)

    def _announce_call(self) -> None:
        self._context.station.sound_staff_call(self.calls.priority, time.monotonic())
        self.header.show_call(None if self.access.screen else self.calls.priority)

    def _start_again(self) -> None:
        if self.isVisible() and (source := self._context.station.source_again()):
            measurement = self._context.station.bare_measurement(source)
            self.flow.attach(measurement)
            self._context.adopt(measurement)

    def _follow_gate(self) -> None:
        if self.access.screen:
            self._stage.addWidget(self.access.screen, 1)
        else:
            self.guide.offers_codes = self.access.has_codes()
        self._refresh()

    def _refresh(self) -> None:
        flow, visit = self.flow, self.flow.visit
        finished = visit if flow.stage is Stage.RESULT else None
        screen = self.access.screen or (self.result if finished else self.guide)
        words = (prompt_for(flow), spoken())
        left_s = math.ceil(flow.left_s) if finished else None
        shown = (
            screen,
            flow.stage,
            flow.available,
            visit,
            visit and visit.user,
            words,
            left_s,
            flow.settings,
        )
        if shown == self._shown:
            return
        self._shown = shown
        self.result.present(finished)
        self._announce_call()
        self.header.refresh(flow.settings.title, flow.measurement.info, not self.access.screen)
        self.footer.setText(small_print(flow.settings))
        self.footer.setVisible(not self.access.screen)
        self.guide.refresh()
        screen.refresh()
        if screen is not self.current:
            self.current.hide()
            self.current = screen
            screen.show()
            screen.setFocus()

    def _follow_language(self) -> None:
        directions = Qt.LayoutDirection
        backwards = spoken().right_to_left
        self.setLayoutDirection(directions.RightToLeft if backwards else directions.LeftToRight)
        self._shown = None
        self._refresh()

    def _restyle(self) -> None:
        self.setStyleSheet(look.style_sheet())
        self._shown = None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _ACTIVITY:
            self.access.note_activity()
            self.flow.linger()
        return False

    def showEvent(self, event: QShowEvent) -> None:
        # The native window hears all input first, whichever widget it is meant for.
        self.windowHandle().installEventFilter(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        focused = self.focusWidget()
        if event.isAutoRepeat():
            return
        if event.key() == Qt.Key.Key_Escape:
            self.current.cancel()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if isinstance(focused, QPushButton) and focused.isVisible():
                focused.click()
            else:
                self.current.confirm()
        elif self.flow.settings.walk_ins and not self.access.screen and event.text().isalnum():
            self.access.ask_name(event.text())  # a scanner types without asking first

    def resizeEvent(self, event: QResizeEvent) -> None:
        set_theme(scale=look.scale_for(self.width(), self.height()))
