"""How far motion may move a profile's corners."""

from __future__ import annotations

from ppgmonitor.calibration.trial import Corners
from ppgmonitor.engine.presets import MAX_PROFILE_HZ
from ppgmonitor.filters import alpha_for, corner_for

_NOMINAL_RATE_HZ = 100.0
_SMOOTHING_ALPHA_RISE = 0.15  # at that rate, as for any motion-adaptive smoother
_LEAST_BASELINE_RISE = 1.25


def motion_corners(rest: Corners, typical_bpm: float) -> Corners:
    """Return the corners in full motion.

    The baseline remover may rise to the resting pulse's frequency. Much higher, it would take the
    pulse away with the baseline.
    """
    smoothing_hz, baseline_hz = rest
    alpha = alpha_for(smoothing_hz, _NOMINAL_RATE_HZ) + _SMOOTHING_ALPHA_RISE
    return (
        round(min(corner_for(alpha, _NOMINAL_RATE_HZ), MAX_PROFILE_HZ), 3),
        round(max(typical_bpm / 60, _LEAST_BASELINE_RISE * baseline_hz), 3),
    )
