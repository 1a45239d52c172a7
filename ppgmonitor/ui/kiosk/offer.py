"""The main window's way into the kiosk."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QWidget

from ppgmonitor.live import known_sensors
from ppgmonitor.live.sources import open_source
from ppgmonitor.model import LiveSource
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import Button, Dialog, Label, row

_WHAT_HAPPENS = (
    "Visitors measure themselves, on the full screen. Staff need a PIN to see the visits and to "
    "come back to this window. You choose it at the first start."
)


def _sources(context: AppContext) -> list[tuple[str, Callable[[], LiveSource | None]]]:
    sources: list[tuple[str, Callable[[], LiveSource | None]]] = []
    if running := context.station.running:
        name = running.info.name if running.info else "The sensor"
        sources.append((f"{name} (in use now)", context.station.source_again))
    known = known_sensors.from_stored(context.preference(known_sensors.PREFERENCE))
    sources += [(choice.name or choice.source, choice.open) for choice in known]
    return [*sources, ("Simulated visitors, to try it out", lambda: open_source("sim:visitors"))]


def offer_kiosk(context: AppContext, parent: QWidget) -> None:
    def connect_another() -> None:
        dialog.reject()
        context.show_page("connect")

    sources, choice = _sources(context), QComboBox()
    choice.setAccessibleName("Sensor")
    choice.addItems([name for name, _ in sources])
    stops = " The present measurement and its alarms will stop." if context.station.running else ""
    another = Button("Connect another", connect_another, icon="sensor")
    body = Label(_WHAT_HAPPENS + stops, wrap=True), row((choice, 1), another)
    dialog = Dialog(parent, "Run the kiosk", *body, action="Start the kiosk")
    if dialog.ask():
        with context.reporting():
            context.store.require_writable()
            if source := sources[choice.currentIndex()][1]():
                context.kiosk_requested.emit(source)
