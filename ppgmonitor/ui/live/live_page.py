"""What the monitor and the bench share: a header, and an offer while there is no source."""

from __future__ import annotations

from typing import Any

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.sources import open_source
from ppgmonitor.model import LinkState, Origin
from ppgmonitor.text.phrases import format_duration
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.live.controls import MarkerButton, RecordButton, StopButton, Transport
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import STRETCH, Button, EmptyState, Label, Notice, column, plain_tip, row

BADGES = {
    Origin.LIVE: ("LIVE", "good"),
    Origin.SIMULATED: ("SIMULATED", "warning"),
    Origin.REPLAYED: ("REPLAYED", "info"),
}
_ROOMY_PX = 1080
_LINK_LEVELS = {
    LinkState.CONNECTED: "warning",
    LinkState.CONNECTING: "info",
    LinkState.LOST: "warning",
    LinkState.FAILED: "error",
}


class LivePage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.title = SourceTitle()
        self.link_notice = LinkNotice()
        self.transport = Transport(context)
        self.marker_button = MarkerButton(context)
        self.record_button = RecordButton(context)
        self.stop_button = StopButton(context)
        self.demo_button = Button("Watch the demo", self._play_demo, icon="play")
        connect = Button("Connect a sensor", self._connect, icon="sensor", kind="primary")
        self.empty = EmptyState(
            "pulse",
            "Nothing is being measured",
            "Connect a sensor, or look around with simulated data.",
            connect,
            self.demo_button,
        )
        self._content = QWidget()
        self._entered = False
        context.measurement_changed.connect(self._turn)
        context.updated.connect(self._refresh)

    def lay_out(self, body: QWidget, *tools: QWidget) -> None:
        run = row(self.marker_button, self.record_button, self.stop_button, spacing=4)
        header = row((self.title, 1), self.transport, run, row(*tools, spacing=4), spacing=12)
        self._content.setLayout(column(header, self.link_notice, (body, 1), margin=(10, 8)))
        self.setLayout(column(self.empty, self._content))

    def show_measurement(self, measurement: Measurement) -> None:
        """Called at every step while the page is in view."""

    def enter(self, *_: Any, **arguments: Any) -> None:
        self._entered = True
        self._turn()

    def leave(self) -> None:
        self._entered = False

    def _turn(self) -> None:
        self.empty.setVisible(self.context.measurement is None)
        self._content.setVisible(self.context.measurement is not None)
        self.transport.refresh()
        self._fit_labels()
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_labels()

    def _fit_labels(self) -> None:
        """A small window has no room for every label beside a recording's transport."""
        is_compact = not self.transport.isHidden() and self.width() < theme().px(_ROOMY_PX)
        self.marker_button.set_compact(is_compact)
        self.stop_button.set_compact(is_compact)

    def _refresh(self) -> None:
        measurement = self.context.measurement
        if self._entered and measurement is not None:
            self.title.show_measurement(measurement, self.context.station.lsl_name is not None)
            self.link_notice.show_measurement(measurement)
            self.show_measurement(measurement)

    def _connect(self) -> None:
        self.context.show_page("connect")

    def _play_demo(self) -> None:
        self.context.start_measurement(open_source("demo"), show=False)


class SourceTitle(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.badge = Label(role="badge")
        self.published = Label("On the network", "caption")
        self.published.set_tone("warning")
        self.published.setToolTip("Published by Lab Streaming Layer, for anyone on this network")
        self.name = Label(role="heading", elide=True)
        self.detail = Label(role="caption", elide=True)
        top = row(self.name, self.badge, STRETCH)
        self.setLayout(column(top, row(self.published, (self.detail, 1)), spacing=0))

    def show_badge(self, text: str, tone: str) -> None:
        self.badge.setText(text)
        self.badge.set_tone(tone)
        self.badge.show()

    def show_measurement(self, measurement: Measurement, published: bool) -> None:
        info = measurement.info
        self.published.setVisible(published and not measurement.finished)
        if info is None:
            self.badge.hide()
            self.name.setText("Not connected" if measurement.finished else "Connecting…")
            self.detail.setText("")
            return
        text, tone = BADGES[info.origin]
        if measurement.finished and info.origin is Origin.LIVE:
            text, tone = "ENDED", "muted"
        self.show_badge(text, tone)
        if self.name.text() != (info.name or "Sensor"):
            self.name.setText(info.name or "Sensor")
            facts = (f"{name}: {value}" for name, value in info.facts.items())
            self.name.setToolTip(plain_tip("\n".join([info.name, *facts])))
        now_s = measurement.now_s  # the last frame lies just short of the length
        parts = [format_duration(round(now_s) if measurement.finished else now_s)]
        if info.duration_s:
            parts[0] += f" of {format_duration(info.duration_s)}"
        if measurement.finished:
            parts.append("Ended")
        elif measurement.history.markers:
            parts.append(measurement.history.markers[-1].text)
        self.detail.setText(" · ".join(parts))


class LinkNotice(Notice):
    """Shows the link's message, with its remedy, while no data arrives or the sensor has advice."""

    def show_measurement(self, measurement: Measurement) -> None:
        link = measurement.link
        level = _LINK_LEVELS.get(link.state)
        text = sentence(link.message) if level and link.message else ""
        if text != self.text():
            self.show_text(text, level or "info")
