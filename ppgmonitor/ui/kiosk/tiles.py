"""One vital of a result, on a card."""

from __future__ import annotations

from PySide6.QtCore import Qt

from ppgmonitor.model import Reason
from ppgmonitor.model.vitals import KIOSK_TILES, Vital
from ppgmonitor.text.translation import N_, _
from ppgmonitor.ui.widgets import Card, Label


class Tile(Card):
    def __init__(self, vital: Vital) -> None:
        super().__init__()
        self._words, self._tone = KIOSK_TILES[vital], vital.spec.colour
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
        self.name.setText(_(self._words.name))
        self.figure.setText("– –" if value is None else f"{value:.0f}")
        self.figure.set_tone("faint" if value is None else self._tone)
        self.unit.setText(_(self._excuse if value is None else self._words.unit))
        self.note.setText("" if value is None else note)
