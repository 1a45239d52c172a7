"""The line above the traces: what is being measured, and what is wrong with the link."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import LinkState, Origin
from ppgmonitor.text.phrases import format_duration
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.widgets import STRETCH, Label, Notice, column, plain_tip, row

BADGES = {
    Origin.LIVE: ("LIVE", "good"),
    Origin.SIMULATED: ("SIMULATED", "warning"),
    Origin.REPLAYED: ("REPLAYED", "info"),
}
_LINK_LEVELS = {LinkState.CONNECTING: "info", LinkState.LOST: "warning", LinkState.FAILED: "error"}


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

    def show_measurement(self, measurement: Measurement, published: bool) -> None:
        info = measurement.info
        self.published.setVisible(published and not measurement.finished)
        self.badge.setVisible(info is not None)
        if info is None:
            self.name.setText("Not connected" if measurement.finished else "Connecting…")
            self.detail.setText("")
            return
        text, tone = BADGES[info.origin]
        if measurement.finished and info.origin is Origin.LIVE:
            text, tone = "ENDED", "muted"
        self.badge.setText(text)
        self.badge.set_tone(tone)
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
    """Shows the link's message, with its remedy, for as long as no data arrives."""

    def show_measurement(self, measurement: Measurement) -> None:
        link = measurement.link
        level = _LINK_LEVELS.get(link.state)
        text = sentence(link.message) if level and link.message else ""
        if text != self.text():
            self.show_text(text, level or "info")
