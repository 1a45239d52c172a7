"""The plots of a profile: its score against each α, and the pulse before and after."""

from __future__ import annotations

import numpy as np

from ppgmonitor.calibration.evidence import Evidence
from ppgmonitor.filters import alpha_for
from ppgmonitor.model import AlphaProfile
from ppgmonitor.ui.widgets.plot import Plot

SMOOTHING, BASELINE = 0, 1  # columns of a profile's scores


class ScorePlot(Plot):
    """The score along one corner, with the other held at its chosen value."""

    def __init__(self, varied: int) -> None:
        super().__init__("Smoothing α" if varied == SMOOTHING else "Baseline α", "SNR, dB")
        self._varied = varied
        self.trace = self.curve("raw", 1)
        self.refused = self.dots("muted", 8)
        self.allowed = self.dots("accent", 7)
        self.chosen = self.dots("pulse", 13)
        self.refused.setSymbol("x")
        self.chosen.setSymbol("d")

    def show_profile(self, profile: AlphaProfile) -> None:
        scores = np.array(sorted(profile.scores), float).reshape(-1, 4)
        chosen_hz = profile.smoothing_hz, profile.baseline_hz
        held = 1 - self._varied
        scores = scores[scores[:, held] == chosen_hz[held]]
        corners_hz, snr_db, allowed = scores[:, self._varied], scores[:, 2], scores[:, 3] > 0
        alphas = np.array([alpha_for(corner_hz, profile.rate_hz) for corner_hz in corners_hz])
        self.trace.setData(alphas, snr_db)
        for dots, which in (
            (self.refused, ~allowed),
            (self.allowed, allowed),
            (self.chosen, corners_hz == chosen_hz[self._varied]),
        ):
            dots.setData(alphas[which], snr_db[which])


class PulsePlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.hideAxis("left")
        self.getAxis("bottom").setTicks([[(second, f"{second} s") for second in range(5)]])
        self.before = self.curve("faint", 1)
        self.after = self.curve("pulse", 2)

    def show_evidence(self, evidence: Evidence | None) -> None:
        if evidence is None:
            self.before.clear()
            self.after.clear()
            return
        times_s = np.arange(len(evidence.before)) / evidence.example_rate_hz
        self.before.setData(times_s, np.array(evidence.before))
        self.after.setData(times_s, np.array(evidence.after))
