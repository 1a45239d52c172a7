"""The first page: the three uses, and the ways to get a signal."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QComboBox, QWidget

from ppgmonitor.devices.simulator import SCENARIOS
from ppgmonitor.live.sources import open_source
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.kiosk.offer import offer_kiosk
from ppgmonitor.ui.live.controls import UserButton
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import STRETCH, Button, Glyph, Label, column, confirm, row


class Tile(Button):
    """A large button with a picture, a title and a sentence."""

    def __init__(
        self, icon: str, token: str, title: str, text: str, on_click: Callable[[], object]
    ) -> None:
        super().__init__("", on_click, kind="tile")
        self.setAccessibleName(title)
        self.setAccessibleDescription(text)
        parts = (Glyph(icon, token, 34), Label(title, "heading"), Label(text, "muted", wrap=True))
        for part in parts:
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setLayout(column(*parts, STRETCH, spacing=9, margin=18))

    def sizeHint(self) -> QSize:
        return QSize(theme().px(270), theme().px(170))


class StartPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.kiosk_tile = Tile(
            "users",
            "pulse",
            "Kiosk",
            "Visitors check their own pulse, and staff see the day's results.",
            lambda: offer_kiosk(context, self),
        )
        self.bench_tile = Tile(
            "bench",
            "breathing",
            "Bench",
            "Test a sensor, and compare filters on its signal.",
            lambda: context.show_page("bench"),
        )
        self.recordings_tile = Tile(
            "sessions",
            "spo2",
            "Recordings",
            "Find, replay, export and print what has been measured.",
            lambda: context.show_page("sessions"),
        )
        self.sensor_button = Button(
            "Connect a sensor",
            lambda: context.show_page("connect"),
            icon="sensor",
            kind="primary",
            tip="Bluetooth, USB serial, a sound card or a lab stream",
        )
        self.file_button = Button(
            "Open a file…",
            context.open_file,
            icon="folder",
            tip="CSV, EDF, WFDB and more. You can also drop one on this window.",
        )
        self.demo_button = Button(
            "Watch the demo",
            lambda: self._simulate("demo"),
            icon="play",
            tip="A simulated 90-second tour of motion, heat and lost contact",
        )
        self.scenarios = QComboBox(placeholderText="Simulate…")
        self.scenarios.setAccessibleName("Simulate a scenario")
        self.scenarios.addItems([name for name in SCENARIOS if name != "demo"])
        self.scenarios.setMaxVisibleItems(12)
        self.scenarios.textActivated.connect(self._simulate)
        self._lay_out()

    def _lay_out(self) -> None:
        tiles = (self.kiosk_tile, self.bench_tile, self.recordings_tile)
        sources = (self.sensor_button, self.file_button, self.demo_button, self.scenarios)
        name = row(Glyph("ppgmonitor", size_px=52), Label("ppgmonitor", "display"), spacing=14)
        promise = (
            "Pulse, oxygen and breathing from light, shown only while the signal supports them."
        )
        middle = QWidget()
        middle.setLayout(
            column(
                column(name, Label(promise, "muted", wrap=True), spacing=10),
                row(*((tile, 1) for tile in tiles), spacing=14),
                column(
                    Label("Or go straight to the monitor", "muted"),
                    row(*sources, STRETCH, Label("Measure as", "muted"), UserButton(self.context)),
                ),
                spacing=24,
            )
        )
        self.setLayout(column(STRETCH, row(STRETCH, middle, STRETCH), STRETCH, margin=24))

    def enter(self, *_: Any, **arguments: Any) -> None:
        self.scenarios.setCurrentIndex(-1)

    def _simulate(self, scenario: str) -> None:
        running = self.context.station.running
        warning = "A sensor is being measured. The simulation would take its place."
        if (
            running
            and running.from_sensor
            and not confirm(self, "Stop measuring?", warning, "Simulate")
        ):
            return
        with self.context.reporting():
            self.context.start_measurement(open_source(f"sim:{scenario}"))
