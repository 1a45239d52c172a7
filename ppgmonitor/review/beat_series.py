"""The beats that a review shows: as found, then edited, then corrected."""

from __future__ import annotations

import functools

import numpy as np

from ppgmonitor.model import Array, Beat, BeatKind, Table
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.review.beat_edits import edited_beats
from ppgmonitor.review.correction import Screening, corrected_beats, screened


class BeatSeries:
    def __init__(self, found: Table[Beat], edits: list[BeatEdit], corrects: bool) -> None:
        self.made_from = found, edits, corrects
        self.edited, self.vouched_s = edited_beats(found, edits)
        self.placed_s = np.array(sorted({e.new_s for e in edits if e.new_s is not None}), float)
        self.beats, self.corrected_s = self.edited, np.empty(0)
        if corrects:
            self.beats, self.corrected_s = corrected_beats(
                self.edited, self._screening, self.vouched_s
            )
        removed_s = [edit.old_s for edit in edits if edit.old_s is not None]
        self.changed_s = np.sort(np.concatenate([removed_s, self.vouched_s, self.corrected_s]))

    @functools.cached_property
    def _screening(self) -> Screening:
        return screened(self.edited)

    @functools.cached_property
    def doubtful_s(self) -> Array:
        """The beats worth a look: those not found normal, and those that end an odd interval."""
        times_s = self.edited.column("time_s")
        is_odd = np.zeros(len(times_s), bool)
        is_odd[self._screening.rows[self._screening.found.any]] = True
        is_odd &= ~np.isin(times_s, self.vouched_s)
        return np.asarray(times_s[is_odd | (self.edited.column("kind") > BeatKind.NORMAL)])
