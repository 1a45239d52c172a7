"""Asking for a user's name."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from ppgmonitor.model import InputError
from ppgmonitor.store import User
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.widgets import Dialog, Notice


class NameDialog(Dialog):
    """Stays open, with the reason, while `apply` refuses the name."""

    def __init__(
        self, parent: QWidget, title: str, action: str, apply: Callable[[str], User], name: str
    ) -> None:
        edit, problem = QLineEdit(name), Notice()
        super().__init__(parent, title, edit, problem, action=action)
        self.edit, self.problem = edit, problem
        self.user: User | None = None
        self._apply = apply
        edit.setAccessibleName("Name")
        edit.setPlaceholderText("A name, or a code that only you can match to one")
        edit.selectAll()
        edit.setFocus()

    def accept(self) -> None:
        try:
            self.user = self._apply(self.edit.text())
        except InputError as error:
            self.problem.show_text(sentence(str(error)), "error")
            self.edit.setFocus()
        else:
            super().accept()


def ask_for_name(
    parent: QWidget, title: str, action: str, apply: Callable[[str], User], name: str = ""
) -> User | None:
    dialog = NameDialog(parent, title, action, apply, name)
    return dialog.user if dialog.ask() else None


def create_user(context: AppContext, parent: QWidget) -> User | None:
    """Ask for a name, and make that new user the current one."""
    user = ask_for_name(parent, "New user", "Create", lambda name: context.store.users.create(name))
    if user:
        with context.reporting():
            context.set_user(user)
    return user
