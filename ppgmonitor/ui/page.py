"""What the shell expects of a page."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

if TYPE_CHECKING:
    from ppgmonitor.ui.context import AppContext


class Page(QWidget):
    """Built on its first visit, and kept until the window closes."""

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self.context = context

    def enter(self, *_: Any, **arguments: Any) -> None:
        """The page has come into view, with the arguments given to `show_page`."""

    def leave(self) -> None:
        """Another page is about to take its place."""

    def may_close(self) -> bool:
        """The user wants to quit. A page that would lose their work asks them first."""
        return True

    def shut_down(self) -> None:
        """The window is closing."""
