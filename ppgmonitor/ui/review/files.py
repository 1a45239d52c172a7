"""Stepping through the recordings of a folder, and the list of recent files."""

from __future__ import annotations

import functools
from pathlib import Path

from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QFileDialog, QMenu, QWidget

from ppgmonitor.review.file_lists import RECENT_KEY, recordings_of
from ppgmonitor.text.phrases import printable
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import Button, row


class FileSteps(QWidget):
    """Without a `path`, as for a session, there is only the menu."""

    def __init__(self, context: AppContext, path: Path | None) -> None:
        super().__init__()
        self._context, self._path = context, path and path.absolute()
        self._files = recordings_of(self._path.parent) if self._path else []
        if self._path and self._path not in self._files:
            self._files.insert(0, self._path)
        # Counted apart from the open file, so that one which cannot be opened can be passed.
        self._place = self._files.index(self._path) if self._path else 0
        self.list_button = Button(icon="folder", kind="flat", tip="This folder, and recent files")
        self._menu = QMenu(self)
        self._menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        self._menu.aboutToShow.connect(self._fill_menu)
        self.list_button.setMenu(self._menu)
        self.previous_button = self._stepper("previous", "Ctrl+PgUp", -1)
        self.next_button = self._stepper("next", "Ctrl+PgDown", 1)
        self.setLayout(row(self.previous_button, self.list_button, self.next_button, spacing=0))
        if len(self._files) < 2:
            self.previous_button.hide()
            self.next_button.hide()
        self._enable()

    def _stepper(self, word: str, key: str, by: int) -> Button:
        tip = f"The {word} file of this folder ({key})"
        button = Button("", lambda: self._step(by), icon=word, kind="flat", tip=tip)
        QShortcut(key, self).activated.connect(button.click)
        return button

    def _enable(self) -> None:
        self.previous_button.setEnabled(self._place > 0)
        self.next_button.setEnabled(self._place < len(self._files) - 1)

    def _step(self, by: int) -> None:
        self._place += by
        self._enable()
        self._context.open_file(self._files[self._place])

    def _fill_menu(self) -> None:
        menu = self._menu
        menu.clear()
        menu.addAction("Open a file…", lambda: self._context.open_file())
        menu.addAction("Open a folder…", self._open_folder)
        recent = [Path(each) for each in self._context.preference(RECENT_KEY, [])]
        for heading, paths in (("Recent", recent), ("This folder", self._files)):
            if paths:
                menu.addSeparator()
                menu.addAction(heading).setEnabled(False)
            for path in paths:
                text = printable(path.name).replace("&", "&&")
                action = menu.addAction(text, functools.partial(self._context.open_file, path))
                action.setCheckable(path == self._path)
                action.setChecked(path == self._path)

    def _open_folder(self) -> None:
        start = last_folder(self._context)
        if name := QFileDialog.getExistingDirectory(self, "Open a folder", start):
            self._context.open_file(Path(name))


def last_folder(context: AppContext) -> str:
    return next((str(Path(each).parent) for each in context.preference(RECENT_KEY, [])), "")
