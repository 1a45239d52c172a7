"""Where the operator gives returning users their personal codes."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox

from ppgmonitor.kiosk import PersonalCodes
from ppgmonitor.model import InputError
from ppgmonitor.store import Store
from ppgmonitor.text.translation import _
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.widgets import Button, Card, Label, row


class CodesCard(Card):
    def __init__(self, store: Store, codes: PersonalCodes) -> None:
        super().__init__(_("Returning users"))
        self._store = store
        self._codes = codes
        self.names = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.names.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.names.setAccessibleName(_("Pick or type a name"))
        if line := self.names.lineEdit():
            line.setPlaceholderText(self.names.accessibleName())
        self.issue_button = Button(_("New code"), lambda: self._attempt(self._issue), icon="plus")
        self.withdraw_button = Button(_("Withdraw"), lambda: self._attempt(self._withdraw))
        self.code = Label(role="display")
        self.code.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message = Label(wrap=True)
        purpose = _("With a personal code, a visitor uses their own profile and can save results.")
        self.body.addWidget(Label(purpose, "muted", wrap=True))
        self.body.addWidget(self.names)
        self.body.addLayout(row(self.issue_button, self.withdraw_button))
        self.body.addWidget(self.code)
        self.body.addWidget(self.message)
        self.body.addStretch(1)
        self._attempt(self._list_names)
        self.names.editTextChanged.connect(self._clear)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter after a name must not lock the kiosk before the code has been read.
        event.setAccepted(event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter))

    def _attempt(self, action: Callable[[], str]) -> None:
        self._clear()
        try:
            self.message.setText(action())
            self.message.set_tone(None)
        except InputError as error:
            self.message.setText(sentence(str(error)))
            self.message.set_tone("error")

    def _clear(self) -> None:
        self.code.clear()
        self.message.clear()

    def _list_names(self) -> str:
        self.names.addItems([user.name for user in self._store.users.all()])
        self.names.setCurrentIndex(-1)
        return ""

    def _issue(self) -> str:
        user = self._store.users.ensure(self.names.currentText())
        if self.names.findText(user.name) < 0:
            self.names.addItem(user.name)
        code = self._codes.issue(user.id)
        self.code.setText(f"{code[:4]} {code[4:]}")
        return _("Hand it over now: it cannot be shown again. An older code no longer works.")

    def _withdraw(self) -> str:
        user = self._store.users.find(self.names.currentText())
        if user is None or user not in self._codes.holders():
            raise InputError(_("Nobody of that name has a code."))
        self._codes.withdraw(user.id)
        return _("The code no longer works.")
