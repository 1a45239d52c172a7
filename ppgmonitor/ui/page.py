"""What the shell expects of a page, and the table of pages. A new page is one line in it."""

from __future__ import annotations

from dataclasses import dataclass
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


@dataclass(frozen=True)
class PageEntry:
    target: str  # module:Class, below ppgmonitor.ui; imported on the first visit
    title: str
    icon: str = ""  # a page with an icon has a button on the rail
    under: str = ""  # the others light up this page's button
    is_plain: bool = False  # the status strip shows no engineering figures


PAGES = {
    "start": PageEntry("start:StartPage", "Start", icon="home", is_plain=True),
    "monitor": PageEntry("live.page:MonitorPage", "Monitor", icon="pulse"),
    "bench": PageEntry("bench.page:BenchPage", "Bench", icon="bench"),
    "connect": PageEntry("connect.page:ConnectPage", "Sensors", icon="sensor"),
    "sessions": PageEntry(
        "review.browser:SessionsPage", "Sessions", icon="sessions", is_plain=True
    ),
    "users": PageEntry("users.page:UsersPage", "Users", icon="users", is_plain=True),
    "review": PageEntry("review.page:ReviewPage", "Playback", under="sessions"),
    "calibration": PageEntry("users.calibration:CalibrationPage", "Calibration", under="users"),
    "oximetry": PageEntry("users.oximetry:OximetryPage", "SpO₂ curve", under="connect"),
}
