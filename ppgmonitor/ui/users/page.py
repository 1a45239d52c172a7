"""The list of users, beside the history and the profile of the one that is highlighted."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from ppgmonitor.model import InputError
from ppgmonitor.store import Selection, User
from ppgmonitor.store.users import fold
from ppgmonitor.ui.alarms.limits import LimitsDialog
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.users.history import UserHistory
from ppgmonitor.ui.users.profile_view import ProfileView
from ppgmonitor.ui.widgets import (
    STRETCH,
    Button,
    Dialog,
    EmptyState,
    Label,
    Notice,
    Segmented,
    column,
    confirm,
    plain_tip,
    row,
    run_task,
)

_GUEST = "Guest"


class UsersPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._users: list[User | None] = [None]
        self.list = QListWidget()
        self.list.setAccessibleName("Users")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show_highlighted)
        self.list.itemActivated.connect(self._pick)
        self.name = Label(role="heading", elide=True)
        self.new_button = Button("New user", self._create, icon="plus")
        self.pick_button = Button("Make current", self._pick, icon="check")
        self.calibrate_button = Button("Calibrate", self._calibrate, icon="target")
        self.limits_button = Button("Alarm limits", self._edit_limits, icon="bell")
        self.rename_button = Button("", self._rename, icon="edit", tip="Rename")
        self.delete_button = Button("", self._delete, icon="trash", kind="danger", tip="Delete")
        self.problem = Notice()
        self.history, self.profile_view = UserHistory(context), ProfileView(context)
        self.views = Segmented({"history": "History", "profile": "Profile"})
        self.views.chosen.connect(self._show_highlighted)
        self.search = QLineEdit(placeholderText="Find")
        self.search.setAccessibleName("Find a user")
        self.search.textChanged.connect(self._narrow)
        self._guest_view = EmptyState(
            "user",
            "A guest needs no name",
            "A user with a name has a history of their results, and can have alarm limits and a "
            "profile of their own.",
        )
        self._lay_out()
        context.user_changed.connect(self._mark_current)
        theme_events().changed.connect(self._mark_current)

    def _lay_out(self) -> None:
        self._own_buttons = [self.rename_button, self.delete_button]
        actions = row((self.name, 1), self.pick_button, *self._own_buttons)
        self._tools = QWidget()
        self._tools.setLayout(row(self.views, STRETCH, self.limits_button, self.calibrate_button))
        views = ((view, 1) for view in (self.history, self.profile_view, self._guest_view))
        self._details = QWidget()
        self._details.setLayout(column(actions, self._tools, *views))
        people = column(Label("Users", "title"), self.search, (self.list, 1), self.new_button)
        sides = row((people, 1), (self._details, 4), spacing=14)
        self.setLayout(column(self.problem, (sides, 1), margin=(18, 14)))

    @property
    def highlighted(self) -> User | None:
        return self._users[max(0, self.list.currentRow())]

    def enter(self, *_: Any, **arguments: Any) -> None:
        self.views.set_value(arguments.get("view", self.views.value))
        self._reload(self.context.user)
        self.list.setFocus()

    def _reload(self, highlight: User | None) -> None:
        self.problem.clear()
        try:
            users = self.context.store.users.all()
        except InputError as error:
            users = []
            self.problem.show_text(sentence(str(error)), "error")
        self.list.blockSignals(True)
        self.list.clear()
        self._users = [None, *users]
        for user in self._users:
            item = QListWidgetItem(user.name if user else _GUEST, self.list)
            item.setToolTip(plain_tip(item.text()))
        self.list.setCurrentRow(self._row_of(highlight))
        self.list.blockSignals(False)
        self._mark_current()
        self._narrow()
        self._show_highlighted()

    def _narrow(self) -> None:
        wanted = fold(self.search.text())
        for index, user in enumerate(self._users):
            self.list.setRowHidden(index, wanted not in fold(user.name if user else _GUEST))

    def _row_of(self, wanted: User | None) -> int:
        ids = [user.id if user else None for user in self._users]
        return ids.index(wanted.id) if wanted and wanted.id in ids else 0

    def _mark_current(self) -> None:
        current = self._row_of(self.context.user)
        for index in range(self.list.count()):
            icon = ("check", "good") if index == current else ("user", "faint")
            self.list.item(index).setIcon(theme().icon(*icon))
        self._offer_pick()

    def _offer_pick(self) -> None:
        is_current = self.list.currentRow() == self._row_of(self.context.user)
        self.pick_button.setEnabled(not is_current)
        self.pick_button.set_text("Current user" if is_current else "Make current")

    def _show_highlighted(self, *_: object) -> None:
        user = self.highlighted
        self.name.setText(user.name if user else _GUEST)
        self._guest_view.setVisible(user is None)
        for widget in (*self._own_buttons, self._tools):
            widget.setVisible(user is not None)
        self.history.setVisible(user is not None and self.views.value == "history")
        self.profile_view.setVisible(user is not None and self.views.value == "profile")
        self._offer_pick()
        self.profile_view.show_user(user)
        if user:
            self.history.show_user(user)

    def _edit_limits(self) -> None:
        dialog = LimitsDialog(self, self.context.station, self.highlighted)
        dialog.own.setChecked(True)
        dialog.ask()
        self._show_highlighted()

    def _pick(self, *_: object) -> None:
        with self.context.reporting():
            self.context.set_user(self.highlighted)

    def _calibrate(self) -> None:
        self._pick()
        self.context.show_page("calibration")

    def _create(self) -> None:
        if user := create_user(self.context, self):
            self._reload(user)

    def _rename(self) -> None:
        if (user := self.highlighted) is None:
            return

        def rename(name: str, user_id: int = user.id) -> User:
            return self.context.store.users.rename(user_id, name)

        if renamed := ask_for_name(self, "Rename the user", "Rename", rename, user.name):
            if self.context.user and self.context.user.id == renamed.id:
                self.context.set_user(renamed)
            self._reload(renamed)

    def _delete(self) -> None:
        with self.context.reporting():
            if (user := self.highlighted) and self._may_erase(user):
                self._erase(user)

    def _may_erase(self, user: User) -> bool:
        count = len(self.context.store.sessions.ids(Selection(user_id=user.id)))
        sessions = {0: "", 1: " and one recorded session"}.get(count, f" and {count} sessions")
        question = f"This erases {user.name}, with their profiles{sessions}. It cannot be undone."
        return confirm(self, "Delete this user?", question, "Delete", danger=True)

    def _erase(self, user: User) -> None:
        if self.context.user and self.context.user.id == user.id:
            # Or their pulse would go on being recorded, as a guest's.
            self.context.set_recording(False)
            self.context.set_user(None)
        users = self.context.store.users
        self._details.setEnabled(False)
        run_task(self, lambda: users.delete(user.id), self._erased, self._erased)

    def _erased(self, error: Exception | None) -> None:
        self._details.setEnabled(True)
        self._reload(self.context.user)
        with self.context.reporting():
            if error:
                raise error
            self.context.notify("The user and their data are erased.", "good")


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
