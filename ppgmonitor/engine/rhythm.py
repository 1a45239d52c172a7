"""The rhythm of many seconds in one finding, for files, playback, the kiosk and the report."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ppgmonitor.model import Rhythm
from ppgmonitor.text.translation import _

RHYTHM_WINDOW_S = 30.0  # a reading's rhythm describes this much of the past


@dataclass(frozen=True)
class RhythmSummary:
    """Of the seconds in which the rhythm was judged."""

    prevailing: Rhythm = Rhythm.UNKNOWN
    irregular_pct: float | None = None

    @property
    def text(self) -> str:
        """In words. An irregular episode is named even where another rhythm prevails."""
        if self.irregular_pct and self.irregular_pct < 99.5:
            share = max(1, round(self.irregular_pct))
            return _("Irregular pulse for {share} % of the time").format(share=share)
        return _(self.prevailing.text)


def summarise_rhythm(rhythms: ArrayLike) -> RhythmSummary:
    """Sum up one `Rhythm` for each second. Of two equally frequent ones, the less regular wins."""
    seconds = np.bincount(np.asarray(rhythms, np.intp), minlength=len(Rhythm))
    seconds[Rhythm.UNKNOWN] = 0
    if not seconds.any():
        return RhythmSummary()
    prevailing = max(Rhythm, key=lambda rhythm: (seconds[rhythm], rhythm))
    return RhythmSummary(prevailing, float(100 * seconds[Rhythm.IRREGULAR] / seconds.sum()))
