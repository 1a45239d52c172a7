"""A screen that asks for digits, by finger or by keyboard, and never shows them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from ppgmonitor.model import InputError
from ppgmonitor.text.translation import _
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.kiosk.look import BigButton
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import STRETCH, Label, column, row

_DIGITS = "1234567890"
_TICK_MS = 200


class KeypadScreen(QWidget):
    """`submit(digits)` refuses them by raising `InputError`. `wait_s()` bars the next try."""

    def __init__(
        self,
        words: tuple[str, str],
        most_digits: int,
        submit: Callable[[str], None],
        cancel: Callable[[], object],
        wait_s: Callable[[], float],
    ) -> None:
        super().__init__()
        self.cancel = cancel
        self._most_digits = most_digits
        self._submit = submit
        self._wait_s = wait_s
        self._digits = self._refusal = ""
        self.headline = Label(words[0], "display", wrap=True)
        self.dots = Label(role="display")
        self.message = Label(role="heading", wrap=True)
        self.message.set_tone("error")
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.keys = {digit: BigButton(functools.partial(self._type, digit)) for digit in _DIGITS}
        self.erase_button = BigButton(self._erase, "back")
        self.ok_button = BigButton(self.confirm, "check", "primary")
        self.cancel_button = BigButton(cancel)
        self.cancel_button.set_text(_("Cancel"))
        asking = column(
            STRETCH,
            self.headline,
            Label(words[1], "lead", wrap=True),
            self.dots,
            self.message,
            row(self.cancel_button, STRETCH),
            STRETCH,
            spacing=12,
        )
        pad = column(STRETCH, self._pad(), STRETCH)
        self.setLayout(row((asking, 1), pad, spacing=44, margin=(44, 8)))
        timer = QTimer(self, interval=_TICK_MS)
        timer.timeout.connect(self.refresh)
        timer.start()

    def _pad(self) -> QWidget:
        self.erase_button.setAccessibleName(_("Erase"))
        self.ok_button.setAccessibleName(_("OK"))
        for digit, key in self.keys.items():
            key.set_text(digit)
        *upper, zero = self.keys.values()
        pad = QWidget()
        pad.setLayoutDirection(Qt.LayoutDirection.LeftToRight)  # as on a telephone in any script
        grid = QGridLayout(pad)
        grid.setSpacing(theme().px(12))
        for index, key in enumerate([*upper, self.erase_button, zero, self.ok_button]):
            key.setProperty("role", "key")
            grid.addWidget(key, *divmod(index, 3))
        return pad

    def refresh(self) -> None:
        wait_s = math.ceil(self._wait_s())
        waiting = _("Try again in {seconds} s.").format(seconds=wait_s) if wait_s else ""
        self.message.setText(f"{self._refusal} {waiting}".strip())
        self.message.setMinimumHeight(2 * self.message.fontMetrics().lineSpacing())
        self.dots.setText(" ".join("•" * len(self._digits)) or "_")
        self.dots.set_tone(None if self._digits else "faint")
        self.ok_button.setEnabled(not wait_s)

    def confirm(self) -> None:
        if self._digits and not self._wait_s():
            digits, self._digits = self._digits, ""
            try:
                self._submit(digits)
            except InputError as error:
                self.refuse(sentence(str(error)))

    def refuse(self, reason: str) -> None:
        self._refusal = reason
        self.refresh()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.text() in self.keys:
            self._type(event.text())
        elif event.key() == Qt.Key.Key_Backspace:
            self._erase()
        else:
            event.ignore()

    def _type(self, digit: str) -> None:
        self._digits, self._refusal = (self._digits + digit)[: self._most_digits], ""
        self.refresh()

    def _erase(self) -> None:
        self._digits = self._digits[:-1]
        self.refresh()
