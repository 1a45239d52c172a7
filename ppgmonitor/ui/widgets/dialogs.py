"""Questions to the user."""

from __future__ import annotations

import re
from pathlib import Path

from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.buttons import Button
from ppgmonitor.ui.widgets.labels import Label
from ppgmonitor.ui.widgets.layouts import STRETCH, Item, column, row


class Dialog(QDialog):
    """A heading, a body and one action, with Cancel beside it unless `cancel` is empty."""

    def __init__(
        self,
        parent: QWidget | None,
        title: str,
        *body: Item,
        action: str = "OK",
        cancel: str = "Cancel",
        danger: bool = False,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.action = Button(action, self.accept, kind="danger" if danger else "primary")
        self.action.setDefault(not danger)
        buttons = [Button(cancel, self.reject), self.action] if cancel else [self.action]
        heading = Label(title, "heading", wrap=True)
        # A least width on the dialog itself would let it cut off a wider body.
        heading.setMinimumWidth(theme().px(380))
        self.footer = row(STRETCH, *buttons)
        self.setLayout(column(heading, *body, self.footer, spacing=14, margin=20))

    def ask(self) -> bool:
        """Show the dialog once, and return whether its action was chosen."""
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted


def confirm(
    parent: QWidget | None, title: str, text: str, action: str, danger: bool = False
) -> bool:
    return Dialog(parent, title, Label(text, wrap=True), action=action, danger=danger).ask()


def ask_text(
    parent: QWidget | None, title: str, label: str, text: str = "", secret: bool = False
) -> str | None:
    edit = QLineEdit(text)
    edit.setAccessibleName(label)
    edit.selectAll()
    if secret:
        edit.setEchoMode(QLineEdit.EchoMode.Password)
    dialog = Dialog(parent, title, column(Label(label, "muted", wrap=True), edit))
    edit.setFocus()
    return edit.text() if dialog.ask() else None


def ask_save_path(
    parent: QWidget | None, title: str, suggested_name: str, filters: str
) -> Path | None:
    """Ask where to save. A name with no suffix gets that of the chosen filter."""
    name, chosen_filter = QFileDialog.getSaveFileName(parent, title, suggested_name, filters)
    if not name:
        return None
    suffix = re.search(r"\*(\.[\w.]+)", chosen_filter)
    if Path(name).suffix or suffix is None:
        return Path(name)
    path = Path(name + suffix[1])
    # The file dialog could not warn about a name that it never saw.
    question = f"{path.name} exists already."
    if path.exists() and not confirm(parent, "Replace the file?", question, "Replace", True):
        return None
    return path
