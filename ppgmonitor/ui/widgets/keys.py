"""Keys that act on a whole page."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QAbstractButton, QComboBox, QWidget


def on_space(owner: QWidget, action: Callable[[], object]) -> None:
    """Give Space an action while `owner` is in view. A control with the focus keeps the key."""

    def pressed() -> None:
        focused = owner.window().focusWidget()
        if isinstance(focused, QAbstractButton):
            focused.click()
        elif isinstance(focused, QComboBox):
            focused.showPopup()
        else:
            action()

    QShortcut("Space", owner).activated.connect(pressed)
