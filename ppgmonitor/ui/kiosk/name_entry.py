"""The screen on which a walk-in gives a name or a patient number, by finger, keys or scanner."""

from __future__ import annotations

import functools
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from ppgmonitor.model import InputError
from ppgmonitor.store.users import MAX_NAME_CHARACTERS
from ppgmonitor.text.translation import _
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.kiosk.look import BigButton
from ppgmonitor.ui.widgets import STRETCH, Button, Label, column, row


class NameScreen(QWidget):
    """`submit(text)` refuses it by raising `InputError`."""

    def __init__(self, typed: str, submit: Callable[[str], None], cancel: Callable[[], object]):
        super().__init__()
        self.cancel = cancel
        self._submit = submit
        self.field = QLineEdit(typed, maxLength=MAX_NAME_CHARACTERS)
        self.field.setProperty("role", "entry")
        self.field.setAccessibleName(_("Your name or patient number"))
        self.field.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setFocusProxy(self.field)
        self.message = Label(_("Type it, or scan your barcode."), "muted", elide=True)
        cancel_button, ok_button = BigButton(cancel), BigButton(self.confirm, "check", "primary")
        cancel_button.set_text(_("Cancel"))
        ok_button.set_text(_("OK"))
        self.setLayout(
            column(
                row(Label(self.field.accessibleName(), "title"), STRETCH, self.message),
                self.field,
                (self._keyboard(), 1),
                row(cancel_button, STRETCH, ok_button),
                spacing=10,
                margin=(20, 2),
            )
        )

    def _keyboard(self) -> QWidget:
        def key(text: str, action: Callable[[], object], icon: str | None = None) -> Button:
            button = Button(text, action, icon=icon)
            button.setProperty("role", "letter")
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            return button

        # Translators: the rows of letters on the kiosk's keyboard, with a space between rows.
        lines = ["1234567890", *_("QWERTYUIOP ASDFGHJKL- ZXCVBNM").split()]
        rows = [
            [(key(each, functools.partial(self.field.insert, each)), 1) for each in line]
            for line in lines
        ]
        erase = key("", self.field.backspace, "back")
        erase.setAccessibleName(_("Erase"))
        rows[-1] += [(key(_("Space"), functools.partial(self.field.insert, " ")), 2), (erase, 1)]
        keyboard = QWidget()
        keyboard.setLayoutDirection(Qt.LayoutDirection.LeftToRight)
        keyboard.setLayout(column(STRETCH, *(row(*keys) for keys in rows), STRETCH))
        return keyboard

    def refresh(self) -> None:
        """Nothing here changes by itself."""

    def confirm(self) -> None:
        if self.field.text().strip():
            try:
                self._submit(self.field.text())
            except InputError as error:
                self.message.setText(sentence(str(error)))
                self.message.set_tone("error")
