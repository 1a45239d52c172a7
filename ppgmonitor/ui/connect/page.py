"""The connect page: sensors on the left, the chosen one on the right."""

from __future__ import annotations

import dataclasses
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QLineEdit, QStackedWidget

from ppgmonitor.devices.device import Device
from ppgmonitor.devices.discovery import LOCAL_KINDS, Scanner
from ppgmonitor.devices.transports import Found
from ppgmonitor.live import known_sensors
from ppgmonitor.live.known_sensors import SensorChoice
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import LinkState, LinkStatus
from ppgmonitor.ui.connect.sensor_list import SensorList
from ppgmonitor.ui.connect.sensor_panel import SensorPanel
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.widgets import STRETCH, EmptyState, Label, Notice, column, page_layout, row

REFRESH_MS = 200
_TYPING_HINT = "Or type /dev/ttyUSB0, COM3, ble:Polar…"


def _linked(found: Found, link: LinkStatus) -> Found:
    return dataclasses.replace(found, signal_dbm=link.signal_dbm, battery_pct=link.battery_pct)


class ConnectPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self._scanner = Scanner()
        self._known: list[SensorChoice] = []
        self._choice: SensorChoice | None = None
        self._pending: SensorChoice | None = None  # started here, and not yet heard from
        self._leaves_when_heard = False
        self._test_run: Measurement | None = None
        self.sensors, self.panel, self.problems = SensorList(), SensorPanel(), Notice()
        self.activity = Label(role="muted")
        self.typed = QLineEdit(placeholderText=_TYPING_HINT)
        self.typed.setAccessibleName("Port or source")
        self.show_all = QCheckBox("All Bluetooth devices")
        self.lab_streams = QCheckBox("Lab streams (uses the network)")
        self._right = QStackedWidget()
        self._timer = QTimer(self, interval=REFRESH_MS)
        self._lay_out()
        self._wire()

    def _lay_out(self) -> None:
        advice = "Switch it on or plug it in, and it appears."
        self._right.addWidget(EmptyState("sensor", "Choose a sensor", advice))
        self._right.addWidget(self.panel)
        filters = row(self.show_all, self.lab_streams, STRETCH, spacing=14)
        left = column((self.sensors, 1), self.problems, self.typed, filters)
        body = row((left, 1), (self._right, 1), spacing=14)
        page_layout(self, "Sensors", self.activity).addLayout(body, 1)

    def _wire(self) -> None:
        self._timer.timeout.connect(self.refresh)
        self.sensors.itemSelectionChanged.connect(self._choose_selected)
        self.sensors.itemActivated.connect(self._connect)
        self.typed.textEdited.connect(self._choose_typed)
        self.typed.returnPressed.connect(self._connect_typed)
        self.lab_streams.toggled.connect(self._scan)
        self.panel.start.clicked.connect(self._connect)
        self.panel.test.clicked.connect(self._test)
        self.panel.stop.clicked.connect(self.context.stop_measurement)
        self.context.updated.connect(self._on_update)

    def enter(self, *_: Any, **arguments: Any) -> None:
        self._known = known_sensors.from_stored(self.context.preference(known_sensors.PREFERENCE))
        self._scan()
        self.refresh()
        if first := self._in_use() or self._choice or next(iter(self._known), None):
            self.sensors.select(first.source)
        self.sensors.setFocus()
        self._timer.start()

    def leave(self) -> None:
        self._timer.stop()
        self._scanner.look_for(())

    def shut_down(self) -> None:
        self.leave()

    def refresh(self) -> None:
        found = [f for f in self._scanner.found() if f.is_likely or self.show_all.isChecked()]
        # A Bluetooth sensor in use does not advertise, and the last one may just be asleep.
        for choice in filter(None, (*self._known[:1], self._in_use())):
            if all(each.source != choice.source for each in found):
                found.insert(0, Found(choice.kind, choice.address, choice.name or choice.address))
        remarks = {choice.source: "last used" for choice in self._known[:1]}
        measurement, in_use = self.context.measurement, self._in_use()
        if measurement and in_use and measurement.link.state is LinkState.CONNECTED:
            remarks[in_use.source] = "in use"
            found = [
                _linked(f, measurement.link) if f.source == in_use.source else f for f in found
            ]
        self.sensors.show_found(found, remarks)
        problems = map(sentence, self._scanner.problems().values())
        self.problems.show_text("\n".join(problems), "warning")
        is_empty = self._scanner.has_looked and not found
        self.activity.setText("None in reach yet; scanning…" if is_empty else "Scanning…")
        self.panel.show_measurement(self._measurement_of_choice())

    def _scan(self) -> None:
        self._scanner.look_for((*LOCAL_KINDS, *["lsl"] * self.lab_streams.isChecked()))

    def _in_use(self) -> SensorChoice | None:
        measurement = self.context.measurement
        if measurement is None or not isinstance(device := measurement.source, Device):
            return None
        return known_sensors.choice_of(device, measurement.info)

    def _measurement_of_choice(self) -> Measurement | None:
        in_use = self._in_use()
        is_chosen = in_use and self._choice and in_use.source == self._choice.source
        return self.context.measurement if is_chosen else None

    def _choose_selected(self) -> None:
        if found := self.sensors.selected:
            self.typed.clear()
            self._choose(SensorChoice(found.kind, found.address, found.name))

    def _choose_typed(self, text: str) -> None:
        self.sensors.clearSelection()
        self._choose(known_sensors.typed_choice(text))

    def _choose(self, choice: SensorChoice | None) -> None:
        self._right.setCurrentIndex(choice is not None)
        if choice is not None:
            earlier = filter(None, (self._in_use(), *self._known))
            same = next((each for each in earlier if each.source == choice.source), choice)
            choice = dataclasses.replace(choice, options=same.options)
            self.panel.show_choice(choice)
        self._choice = choice
        self.panel.show_measurement(self._measurement_of_choice())

    def _connect_typed(self) -> None:
        if self._choice is None:
            self.context.notify(
                "Give a port, or begin with ble:, audio:, camera: or lsl:.", "warning"
            )
        self._connect()

    def _connect(self) -> None:
        self._start(is_test=False)

    def _test(self) -> None:
        self._start(is_test=True)

    def _start(self, *, is_test: bool) -> None:
        if self._choice is None:
            return
        with self.context.reporting():
            choice = dataclasses.replace(self._choice, options=self.panel.options.options())
            running = self._measurement_of_choice()
            is_up = running and not running.finished and choice == self._in_use()
            # A measurement that is already what was asked for is not cut short.
            if not is_up or (running is self._test_run and not is_test):
                record = False if is_test else None
                started = self.context.start_measurement(choice.open(), show=False, record=record)
                self._test_run = started if is_test else None
            self._pending, self._leaves_when_heard = choice, not is_test
            self.refresh()

    def _on_update(self) -> None:
        self.panel.link.advance()
        measurement, pending = self.context.measurement, self._pending
        if pending is None or measurement is None or pending != self._in_use():
            self._pending = None
        elif measurement.link.state is LinkState.CONNECTED:
            self._pending = None
            self._remember(pending)
            if self._leaves_when_heard and self.isVisible():
                self.context.show_page("monitor")

    def _remember(self, choice: SensorChoice) -> None:
        stored = known_sensors.with_latest(
            self.context.preference(known_sensors.PREFERENCE), choice
        )
        self.context.set_preference(known_sensors.PREFERENCE, stored)
        self._known = known_sensors.from_stored(stored)
