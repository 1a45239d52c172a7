"""Everything about the chosen sensor, with the buttons that start it."""

from __future__ import annotations

from PySide6.QtWidgets import QTabWidget

from ppgmonitor.devices.device import Device
from ppgmonitor.live.known_sensors import SensorChoice
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import LinkState, LinkStatus
from ppgmonitor.ui.connect.console_view import ConsoleView
from ppgmonitor.ui.connect.link_view import LinkView
from ppgmonitor.ui.connect.options_form import OptionsForm
from ppgmonitor.ui.connect.roles_form import RolesForm
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.widgets import Button, Card, Label, Notice, row, scrolling


def _news(link: LinkStatus) -> tuple[str, str]:
    if link.state is LinkState.CONNECTED:
        return "Connected: data is arriving.", "good"
    text = sentence(link.message or "Connecting…")
    if link.state is LinkState.FAILED:
        return text, "error"
    return text, "info" if text.endswith("…") else "warning"


class SensorPanel(Card):
    def __init__(self) -> None:
        super().__init__()
        self.name = Label(role="heading", elide=True)
        self.test = Button("Test", tip="See what the sensor sends, without storing it")
        self.stop = Button("Disconnect")
        self.start = Button("Connect", kind="primary")
        self.notice = Notice()
        self.link, self.roles = LinkView(), RolesForm()
        self.options, self.console = OptionsForm(), ConsoleView()
        self.roles.changed.connect(self.options.channels.setText)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.link, "Link")
        self.tabs.addTab(scrolling(self.roles), "Channels")
        self.tabs.addTab(scrolling(self.options), "Options")
        self.tabs.addTab(self.console, "Raw packets")
        self.body.addLayout(row((self.name, 1), self.stop, self.test, self.start))
        self.body.addWidget(self.notice)
        self.body.addWidget(self.tabs, 1)

    def show_choice(self, choice: SensorChoice) -> None:
        self.name.setText(choice.name or choice.source)
        self.options.show_options(choice.kind, choice.options)

    def show_measurement(self, measurement: Measurement | None) -> None:
        """`measurement` is this sensor's latest, if it has one."""
        source = measurement.source if measurement else None
        device = source if isinstance(source, Device) else None
        running = measurement if measurement and not measurement.finished else None
        if measurement and (running or measurement.link.state is LinkState.FAILED):
            self.notice.show_text(*_news(measurement.link))
        else:
            self.notice.clear()
        self.start.set_text("Measure" if running and running.info else "Connect")
        self.stop.setVisible(running is not None)
        self.link.show_measurement(running)
        self.roles.show_selection(device.selection if device else None)
        self.console.follow(device.console if device else None)
