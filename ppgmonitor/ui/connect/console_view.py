"""The raw packets of a link, as they come."""

from __future__ import annotations

from PySide6.QtGui import QFontDatabase, QGuiApplication, QTextCharFormat
from PySide6.QtWidgets import QPlainTextEdit, QScrollBar, QWidget

from ppgmonitor.devices.console import KEPT_ENTRIES, Console
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets import STRETCH, Button, Segmented, column, row


def _fixed_pitch() -> QTextCharFormat:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setPixelSize(theme().px(12))
    form = QTextCharFormat()
    form.setFont(font)
    return form


class ConsoleView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._console: Console | None = None
        self._shown = 0
        self.form = Segmented({"hex": "Hex", "text": "Text"})
        self.form.chosen.connect(self._start_again)
        self.pause = Button("Pause", icon="pause", checkable=True)
        self.copy = Button("Copy", self._copy, icon="copy")
        self.text = QPlainTextEdit(readOnly=True, maximumBlockCount=KEPT_ENTRIES)
        self.text.setAccessibleName("Raw packets")
        self.text.setPlaceholderText("Test the sensor to see what it sends (<) and is sent (>).")
        self.text.setTabChangesFocus(True)
        controls = row(self.form, STRETCH, self.pause, self.copy)
        self.setLayout(column(controls, (self.text, 1), margin=(0, 8)))
        theme_events().changed.connect(self._start_again)

    def follow(self, console: Console | None) -> None:
        """Add what is new in `console`."""
        if console is not self._console:
            self._console = console
            self._start_again()
        elif self.isVisible() and not self.pause.isChecked():
            self._add_news()

    def _start_again(self) -> None:
        self._shown = 0
        self.text.clear()
        self.text.setCurrentCharFormat(_fixed_pitch())
        self._add_news()

    def _add_news(self) -> None:
        entries = self._console.since(self._shown) if self._console else []
        if entries:
            self._shown = entries[-1].number
            as_text = self.form.value == "text"
            self.text.appendPlainText("\n".join(entry.line(as_text) for entry in entries))
            self.text.verticalScrollBar().triggerAction(QScrollBar.SliderAction.SliderToMaximum)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.text.toPlainText())
