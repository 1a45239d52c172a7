"""The numbers that the monitor showed at the playhead."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from ppgmonitor.live.notes import note_for
from ppgmonitor.model.vitals import SUMMARY_VITALS
from ppgmonitor.review.moment import moment_at
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.widgets import BigNumber, column, row


class Numbers(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._shown_second = -1
        self.numbers = {vital: BigNumber(vital.spec) for vital in SUMMARY_VITALS}
        pulse, spo2, *others = self.numbers.values()
        small = row(*((number, 1) for number in others))
        self.setLayout(column((pulse, 5), (spo2, 4), (small, 3), spacing=8))
        state.moved.connect(self._follow)
        state.edited.connect(self._refresh)
        self._refresh()

    def _follow(self) -> None:
        if int(self._state.playback.position_s) != self._shown_second:
            self._refresh()

    def _refresh(self) -> None:
        self._shown_second = int(self._state.playback.position_s)
        moment = moment_at(self._state.review, self._shown_second)
        for vital, number in self.numbers.items():
            number.show_value(moment.vitals[vital], note_for(vital, moment))
