"""One vital of a result, on a card."""

from __future__ import annotations

from PySide6.QtCore import Qt

from ppgmonitor.live.vitals import Vital
from ppgmonitor.model import Reason
from ppgmonitor.text.translation import N_, _
from ppgmonitor.ui.widgets import Card, Label

# The name, the unit and the colour.
VITALS = {
    Vital.PULSE: (N_("Pulse"), N_("beats a minute"), "pulse"),
    Vital.SPO2: (N_("Blood oxygen"), N_("percent (SpO₂)"), "spo2"),
    Vital.BREATHING: (N_("Breathing"), N_("breaths a minute"), "breathing"),
}


class Tile(Card):
    def __init__(self, vital: Vital) -> None:
        super().__init__()
        self._name, self._unit, self._tone = VITALS[vital]
        # A clean pulse often carries no clear breathing, and the signal is not to blame for that.
        breathing = vital is Vital.BREATHING
        self._excuse = Reason.NO_RHYTHM.text if breathing else N_("Not clear enough to show")
        self.name = Label(role="heading", elide=True)
        self.figure = Label(role="figure")
        self.unit = Label(role="muted", wrap=True)
        self.note = Label(role="caption", wrap=True)
        self.body.addStretch(1)
        for label in (self.name, self.figure, self.unit, self.note):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self.body.addWidget(label)
        self.body.addStretch(1)

    def show_value(self, value: float | None, note: str = "") -> None:
        self.name.setText(_(self._name))
        self.figure.setText("– –" if value is None else f"{value:.0f}")
        self.figure.set_tone("faint" if value is None else self._tone)
        self.unit.setText(_(self._excuse if value is None else self._unit))
        self.note.setText("" if value is None else note)
