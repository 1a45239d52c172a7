"""How a sensor's link is doing: the wave as it arrives, and the facts."""

from __future__ import annotations

from PySide6.QtWidgets import QFormLayout, QWidget

from ppgmonitor.live.feeds import pulse_feed
from ppgmonitor.live.history import History
from ppgmonitor.live.link_facts import link_facts
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import LinkState
from ppgmonitor.ui.widgets import STRETCH, Label, SweepTrace, column, scrolling

_HINT = "Connect starts measuring. Test shows what the sensor sends, and stores nothing."


class LinkView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values: dict[str, Label] = {}
        self.trace = SweepTrace(title="Pulse wave", span_s=6)
        self._history: History | None = None
        self._hint = Label(_HINT, "muted", wrap=True)
        self._form = QFormLayout()
        self._form.setVerticalSpacing(4)
        facts = QWidget()
        facts.setLayout(column(self._hint, self._form, STRETCH))
        self.setLayout(column((self.trace, 2), (scrolling(facts), 3), margin=(0, 8)))

    def show_measurement(self, measurement: Measurement | None) -> None:
        info = measurement.info if measurement else None
        is_live = measurement is not None and measurement.link.state is LinkState.CONNECTED
        history = (
            measurement.history if measurement and is_live and info and info.has_wave else None
        )
        if history is not self._history:
            self._history = history
            self.trace.follow(pulse_feed(history) if history else None)
        self.trace.setVisible(history is not None)
        self._hint.setVisible(measurement is None)
        if measurement is None:
            self._show_facts({})
        else:
            self._show_facts(link_facts(info, measurement.link, measurement.device_reading))

    def advance(self) -> None:
        if self._history is not None and self.isVisible():
            self.trace.advance(self._history.end_s)

    def _show_facts(self, facts: dict[str, str]) -> None:
        if list(facts) != list(self.values):
            while self._form.rowCount():
                self._form.removeRow(0)
            self.values = {heading: Label(elide=True) for heading in facts}
            for heading, label in self.values.items():
                self._form.addRow(Label(heading, "muted"), label)
        for heading, value in facts.items():
            self.values[heading].setText(value)
