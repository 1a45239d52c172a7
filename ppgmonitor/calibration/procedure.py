"""The calibration itself: gather 30 s of still, good signal, and choose the corners."""

from __future__ import annotations

import itertools
import statistics
import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ppgmonitor.calibration.outcome import Outcome, evidence_of
from ppgmonitor.calibration.still_signal import Second, SecondCutter, Stretch
from ppgmonitor.calibration.trial import Trial, motion_corners, try_corners
from ppgmonitor.engine.presets import load_preset
from ppgmonitor.live.measurement import Update
from ppgmonitor.model import (
    AlphaProfile,
    InputError,
    Reason,
    Results,
    Rhythm,
    SignalState,
    StreamInfo,
)

NEEDED_S = 30
SHORTEST_STRETCH_S = 4  # a shorter one holds too few whole beats, and does not count
SMOOTHING_GRID_HZ = (1.5, 2.0, 2.5, 3.2, 4.0, 5.0, 6.3, 8.0, 9.5)
BASELINE_GRID_HZ = (0.15, 0.25, 0.35, 0.5, 0.65, 0.8, 1.0, 1.25)


class Calibration:
    """`add` a `Pipeline`'s results, or `hear` a `Measurement`, until it is `complete`."""

    def __init__(self, info: StreamInfo) -> None:
        if not info.has_wave:
            raise InputError("this device sends only numbers, and calibration needs a pulse trace")
        self.fault = Reason.SETTLING  # why it is paused, or NONE while seconds count
        self.info = info
        self._cutter = SecondCutter(info.rate_hz, len(info.channels))
        self._stretches: list[list[Second]] = []
        self._faults: Counter[Reason] = Counter()

    @property
    def good_s(self) -> int:
        return sum(map(len, self._usable()))

    @property
    def complete(self) -> bool:
        return self.good_s >= NEEDED_S

    @property
    def end_s(self) -> float:
        """When the last second that counts ended."""
        return max((stretch[-1].reading.time_s for stretch in self._usable()), default=0.0)

    def add(self, results: Results) -> None:
        for second in self._cutter.add(results):
            if self.complete:
                return
            self.fault = second.fault
            if second.fault:
                self._faults[second.fault] += 1
            elif self._stretches and second.follows(self._stretches[-1][-1]):
                self._stretches[-1].append(second)
            else:
                self._stretches = [*self._usable(), [second]]

    def hear(self, update: Update) -> None:
        """Listen to a `Measurement`, which also knows when nothing arrives."""
        if update.results:
            self.add(update.results)
        if update.reading.state is SignalState.NO_DATA:
            self.fault = Reason.NO_DATA

    def outcome(self) -> Outcome:
        """Return the profile, or raise `InputError` with what was wrong with the signal."""
        if not self.complete:
            raise InputError(self._shortfall())
        preset, stretches = load_preset("default"), self._usable()
        grid = list(itertools.product(SMOOTHING_GRID_HZ, BASELINE_GRID_HZ))
        trial = try_corners(stretches, self.info.rate_hz, preset, grid)
        if trial is None:
            raise InputError("no profile was made: the signal holds too few whole beats")
        best = int(np.argmax(np.where(trial.allowed, trial.snr_db, -np.inf)))
        if not trial.snr_db[best] > 0:
            raise InputError(
                "no profile was made: the pulse must be stronger than the noise and drift, "
                f"but its SNR was {trial.snr_db[best]:.1f} dB"
            )
        profile = _profile(stretches, self.info.rate_hz, trial, best)
        evidence = evidence_of(max(stretches, key=len), self.info.rate_hz, preset, trial, best)
        return Outcome(profile, evidence)

    def _usable(self) -> list[list[Second]]:
        return [stretch for stretch in self._stretches if len(stretch) >= SHORTEST_STRETCH_S]

    def _shortfall(self) -> str:
        faults = [reason for reason, _ in self._faults.most_common() if reason != Reason.SETTLING]
        cause = faults[0].text.lower() if faults else "it ended too soon"
        return (
            f"no profile was made: {NEEDED_S} s of still, good signal are needed, "
            f"and there were {self.good_s} s ({cause})"
        )


def _typical_amplitude(seconds: Sequence[Second], channel: int) -> float:
    heights = np.concatenate([s.heights for s in seconds if s.reading.channel == channel])
    known = heights[np.isfinite(heights)]
    return float(np.median(known)) if len(known) else 0.0


def _profile(stretches: Sequence[Stretch], rate_hz: float, trial: Trial, best: int) -> AlphaProfile:
    seconds = [second for stretch in stretches for second in stretch]
    readings = [second.reading for second in seconds]
    channel, polarity = statistics.mode((each.channel, each.polarity) for each in readings)
    typical_bpm = statistics.median(reading.hr_bpm for reading in readings if reading.hr_bpm)
    scores = zip(trial.corners, trial.snr_db.tolist(), trial.allowed.tolist(), strict=True)
    return AlphaProfile(
        *trial.corners[best],
        *motion_corners(trial.corners[best], typical_bpm),
        polarity=polarity,
        channel=channel,
        typical_bpm=typical_bpm,
        typical_amplitude=_typical_amplitude(seconds, channel),
        rate_hz=rate_hz,
        calibrated_unix_s=time.time(),
        scores=tuple(sorted({(*pair, round(snr_db, 2), ok) for pair, snr_db, ok in scores})),
        even_pulse=all(each.rhythm in (Rhythm.UNKNOWN, Rhythm.REGULAR) for each in readings),
    )
