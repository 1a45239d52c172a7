"""Asking whose a session is."""

from __future__ import annotations

from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QWidget

from ppgmonitor.store import Store, User
from ppgmonitor.ui.widgets import Dialog, Label


class Owner(NamedTuple):
    user: User | None  # None for a guest

    @property
    def id(self) -> int | None:
        return self.user.id if self.user else None

    @property
    def name(self) -> str:
        return self.user.name if self.user else "a guest"


def ask_for_owner(parent: QWidget, store: Store, title: str, action: str) -> Owner | None:
    """No name is filled in, so that nothing lands under somebody by a hasty Enter."""
    names = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
    names.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    names.setAccessibleName("User")
    names.addItems([user.name for user in store.users.all()])
    names.setCurrentIndex(-1)
    if line := names.lineEdit():
        line.setPlaceholderText("Guest")
    hint = Label("Pick a user, type a new name, or leave it empty for a guest.", "muted", wrap=True)
    if not Dialog(parent, title, hint, names, action=action).ask():
        return None
    name = names.currentText().strip()
    return Owner(store.users.ensure(name) if name else None)
