"""Tries pairs of EMA corners on still signal, and scores each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.engine.presets import Preset, profile_stages
from ppgmonitor.filters import Filter, candidate_bank
from ppgmonitor.model import Array
from ppgmonitor.monitor.calibration.still_signal import Stretch
from ppgmonitor.monitor.pulse_score import average_pulse, pulse_snr_db, shape_error

# Without these bounds the heaviest filtering would always win.
MOST_DELAY_S = 0.070
MOST_SHAPE_ERROR = 0.25

SETTLING_S = 1.0  # at the start of each stretch, left out of the score
_TAIL_BEATS = 0.7  # of a beat, needed after its peak

Corners = tuple[float, float]  # smoothing and baseline, in hertz


@dataclass(frozen=True, eq=False)
class Trial:
    """One entry per candidate. The first is the yardstick: the preset's own corners."""

    corners: list[Corners]
    snr_db: Array
    delay_s: Array
    shape_error: Array

    @property
    def allowed(self) -> NDArray[np.bool_]:
        """Which keep within the bounds, or at least do no worse than the yardstick."""
        prompt = self.delay_s <= max(MOST_DELAY_S, self.delay_s[0])
        true = self.shape_error <= max(MOST_SHAPE_ERROR, self.shape_error[0])
        return np.asarray(prompt & true)


def corners_of(preset: Preset) -> Corners | None:
    """Return the corners that a profile would replace, if the preset has both stages."""
    smoother, remover = profile_stages(preset)
    return (smoother.corner_hz, remover.corner_hz) if smoother and remover else None


def filter_stretch(
    stretch: Stretch, rate_hz: float, preset: Preset, corners: Sequence[Corners]
) -> tuple[Array, Array]:
    """Return each candidate's delay, and (frames, 1 + candidates) of output.

    The first column is the preset without its two EMA stages: the shape to be true to.
    """
    raw = np.concatenate([second.raw for second in stretch])
    others = [stage for stage in preset.stages if stage not in profile_stages(preset)]
    filtered, delays_s = candidate_bank(preset, corners, raw, rate_hz)
    return delays_s, np.column_stack([Filter(others, rate_hz).process(raw), filtered])


def _whole_beats(stretch: Stretch) -> Array:
    """Return the peaks whose beats lie in the settled part, timed from the stretch's start."""
    peaks_s = np.concatenate([second.beat_times_s for second in stretch]) - stretch[0].times_s[0]
    tail_s = _TAIL_BEATS * 60 / (stretch[-1].reading.hr_bpm or 60)
    return np.asarray(peaks_s[(peaks_s >= SETTLING_S) & (peaks_s <= len(stretch) - tail_s)])


def _without_drift(shapes: Array) -> Array:
    """Take from each mean beat the line through its ends, which is the baseline's slope."""
    levelled = shapes - np.linspace(shapes[0], shapes[-1], len(shapes))
    return np.asarray(levelled - levelled.mean(axis=0))


def try_corners(
    stretches: Sequence[Stretch], rate_hz: float, preset: Preset, candidates: Sequence[Corners]
) -> Trial | None:
    """Score the preset's corners and `candidates`. Return None with too few beats or no corners."""
    if (own := corners_of(preset)) is None:
        return None
    corners = [own, *candidates]
    delays_s, parts = zip(
        *(filter_stretch(s, rate_hz, preset, corners) for s in stretches), strict=True
    )
    starts_s = np.cumsum([0, *map(len, parts[:-1])]) / rate_hz
    beats_s = np.concatenate(
        [_whole_beats(s) + t for s, t in zip(stretches, starts_s, strict=True)]
    )
    values = np.concatenate(parts)
    times_s = np.arange(len(values)) / rate_hz
    _, shapes = average_pulse(times_s, values, beats_s)
    if not len(shapes):
        return None
    shapes = _without_drift(shapes)
    return Trial(
        corners,
        pulse_snr_db(times_s, values[:, 1:], beats_s),
        delays_s[0],
        shape_error(shapes[:, 0], shapes[:, 1:]),
    )
