"""Follows a changing signal by moving a profile's corners a little every few seconds."""

from __future__ import annotations

import dataclasses
import itertools
from collections import deque

import numpy as np

from ppgmonitor.calibration.still_signal import Second, SecondCutter
from ppgmonitor.calibration.trial import Corners, motion_corners, try_corners
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import MAX_PROFILE_HZ
from ppgmonitor.model import AlphaProfile, Results, StreamInfo

EVERY_S = 5
WINDOW_S = 15
STEP = 2 ** (1 / 6)
MOST_STEPS = 3  # from the profile's corners, either way: half an octave
LEAST_GAIN_DB = 0.1

Steps = tuple[int, int]


class Retuner:
    """Scores the neighbouring corners on the latest still signal, as the calibration does."""

    def __init__(self, info: StreamInfo, profile: AlphaProfile) -> None:
        self.profile = profile  # as tuned so far
        self.calibrated = profile
        self._steps: Steps = (0, 0)
        self._info = info
        self.forget_signal()

    def forget_signal(self) -> None:
        """Keep the corners, for the results' clock is about to start anew."""
        self._cutter = SecondCutter(self._info.rate_hz, len(self._info.channels))
        self._stretch: deque[Second] = deque(maxlen=WINDOW_S)

    def add(self, results: Results, settings: Settings) -> bool:
        """Return whether `profile` has changed."""
        before = self._steps
        for second in self._cutter.add(results):
            if second.fault or (self._stretch and not second.follows(self._stretch[-1])):
                self._stretch.clear()
            if not second.fault:
                self._stretch.append(second)
            if len(self._stretch) == WINDOW_S and round(second.reading.time_s) % EVERY_S == 0:
                self._steps = self._best_neighbour(settings)
        if self._steps != before:
            self.profile = self._tuned_profile()
        return self._steps != before

    def _corners(self, steps: Steps) -> Corners:
        smoothing_hz = self.calibrated.smoothing_hz * STEP ** steps[0]
        return smoothing_hz, self.calibrated.baseline_hz * STEP ** steps[1]

    def _best_neighbour(self, settings: Settings) -> Steps:
        smoothing, baseline = ((now, now - 1, now + 1) for now in self._steps)
        near = [
            steps
            for steps in itertools.product(smoothing, baseline)
            if max(map(abs, steps)) <= MOST_STEPS and self._corners(steps)[0] <= MAX_PROFILE_HZ
        ]
        corners = [self._corners(steps) for steps in near]
        trial = try_corners([list(self._stretch)], self._info.rate_hz, settings.preset, corners)
        if trial is None or not trial.allowed[1:].any():
            return self._steps
        scores_db = np.where(trial.allowed, trial.snr_db, -np.inf)[1:]
        scores_db[0] += LEAST_GAIN_DB  # staying put
        return near[int(np.argmax(scores_db))]

    def _tuned_profile(self) -> AlphaProfile:
        rest = self._corners(self._steps)
        moving = motion_corners(rest, self.calibrated.typical_bpm)
        return dataclasses.replace(
            self.calibrated,
            smoothing_hz=rest[0],
            baseline_hz=rest[1],
            motion_smoothing_hz=moving[0],
            motion_baseline_hz=moving[1],
            scores=(),  # they belong to the calibration, and a session stores every change
        )
