"""The table of pages. A new page is one file and one line here."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class PageEntry:
    target: str  # module:Class, below ppgmonitor.ui; imported on the first visit
    title: str
    icon: str = ""  # a page with an icon has a button on the rail
    under: str = ""  # the others light up this page's button


PAGES = {
    "start": PageEntry("start:StartPage", "Start", icon="home"),
    "monitor": PageEntry("live.page:MonitorPage", "Monitor", icon="pulse"),
    "bench": PageEntry("bench.page:BenchPage", "Bench", icon="bench"),
    "connect": PageEntry("connect.page:ConnectPage", "Sensors", icon="sensor"),
    "sessions": PageEntry("review.browser:SessionsPage", "Sessions", icon="sessions"),
    "users": PageEntry("users.page:UsersPage", "Users", icon="users"),
    "review": PageEntry("review.page:ReviewPage", "Playback", under="sessions"),
    "calibration": PageEntry("users.calibration:CalibrationPage", "Calibration", under="users"),
    "oximetry": PageEntry("users.oximetry:OximetryPage", "SpO₂ curve", under="connect"),
}
