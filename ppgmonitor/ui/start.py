"""The first page: the ways to get a signal."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QComboBox, QWidget

from ppgmonitor.devices.simulator import SCENARIOS
from ppgmonitor.live.sources import open_source
from ppgmonitor.ui.context import AppContext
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
        return QSize(theme().px(250), theme().px(190))


class StartPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.sensor_tile = Tile(
            "sensor",
            "pulse",
            "Connect a sensor",
            "Bluetooth, USB serial, a sound card or a lab stream.",
            lambda: context.show_page("connect"),
        )
        self.file_tile = Tile(
            "folder",
            "spo2",
            "Open a file",
            "CSV, EDF, WFDB and more. You can also drop one on this window.",
            context.open_file,
        )
        self.demo_tile = Tile(
            "pulse",
            "breathing",
            "Watch the demo",
            "A simulated 90-second tour of motion, heat and lost contact.",
            lambda: self._simulate("demo"),
        )
        self.scenarios = QComboBox(placeholderText="Simulate…")
        self.scenarios.setAccessibleName("Simulate a scenario")
        self.scenarios.addItems([name for name in SCENARIOS if name != "demo"])
        self.scenarios.setMaxVisibleItems(12)
        self.scenarios.textActivated.connect(self._simulate)
        self._lay_out()

    def _lay_out(self) -> None:
        tiles = (self.sensor_tile, self.file_tile, self.demo_tile)
        name = row(Glyph("ppgmonitor", size_px=52), Label("ppgmonitor", "display"), spacing=14)
        promise = (
            "Pulse, oxygen and breathing from light, shown only while the signal supports them."
        )
        middle = QWidget()
        middle.setLayout(
            column(
                column(name, Label(promise, "muted", wrap=True), spacing=10),
                row(*((tile, 1) for tile in tiles), spacing=14),
                row(
                    Label("Measure as", "muted"), UserButton(self.context), STRETCH, self.scenarios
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
