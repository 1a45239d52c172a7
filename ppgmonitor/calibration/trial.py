"""Scores pairs of EMA corners on still signal, and sets how far motion may move a pair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.calibration.pulse_score import average_pulse, pulse_snr_db, shape_error
from ppgmonitor.calibration.still_signal import Stretch
from ppgmonitor.engine.presets import MAX_PROFILE_HZ, Preset, profile_stages
from ppgmonitor.filters import (
    EmaBaseline,
    EmaSmoother,
    Filter,
    alpha_for,
    candidate_bank,
    corner_for,
)
from ppgmonitor.model import Array

# Without these bounds the heaviest filtering would always win.
MOST_DELAY_S = 0.070
# Each stage is judged alone, or the lead of one could hide the lag of the other.
MOST_SHAPE_ERRORS = (0.10, 0.25)  # by the smoother, and by the baseline remover
# As a share of the pulse's frequency. A higher corner exaggerates the dicrotic wave.
MOST_BASELINE_SHARE = 0.5

SETTLING_S = 1.0  # at the start of each stretch, left out of the score
_TAIL_BEATS = 0.7  # of a beat, needed after its peak

Corners = tuple[float, float]  # smoothing and baseline, in hertz

_NOMINAL_RATE_HZ = 100.0
_SMOOTHING_ALPHA_RISE = 0.15  # at that rate, as for any motion-adaptive smoother
_LEAST_BASELINE_RISE = 1.25


@dataclass(frozen=True, eq=False)
class Trial:
    """One entry per candidate. The first is the reference: the preset's own corners."""

    corners: list[Corners]
    snr_db: Array
    delay_s: Array
    stage_errors: Array  # (candidates, 2): the shape error of each stage alone
    shape_error: Array  # of both together
    pulse_hz: float

    @property
    def allowed(self) -> NDArray[np.bool_]:
        """Which keep within the bounds, or at least do no worse than the reference."""
        prompt = self.delay_s <= max(MOST_DELAY_S, self.delay_s[0])
        true = self.stage_errors <= np.maximum(MOST_SHAPE_ERRORS, self.stage_errors[0])
        baselines_hz = np.array(self.corners)[:, 1]
        low = baselines_hz <= max(MOST_BASELINE_SHARE * self.pulse_hz, baselines_hz[0])
        return np.asarray(prompt & true.all(axis=1) & low)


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


def _alike(outputs: Array, stretch: Stretch) -> Array:
    """Give stretches one sign and size, for each may come from another channel."""
    return np.asarray(outputs * stretch[0].reading.polarity / (outputs[:, 1].std() or 1.0))


def _whole_beats(stretch: Stretch) -> Array:
    """Return the peaks whose beats lie in the settled part, timed from the stretch's start."""
    peaks_s = np.concatenate([second.beat_times_s for second in stretch]) - stretch[0].times_s[0]
    tail_s = _TAIL_BEATS * 60 / (stretch[-1].reading.hr_bpm or 60)
    return np.asarray(peaks_s[(peaks_s >= SETTLING_S) & (peaks_s <= len(stretch) - tail_s)])


def _shape_errors(pulse: Array, rate_hz: float, corners: Sequence[Corners]) -> Array:
    """Return (candidates, 3): what the smoother, the remover and both do to a repeating `pulse`."""
    level = pulse - np.linspace(pulse[0], pulse[-1], len(pulse))  # less the baseline's slope
    level -= level.mean()
    unit_delay = np.exp(-2j * np.pi * np.fft.rfftfreq(len(level)))
    smoothers, removers = (
        np.array([kind(corner_hz=hz).transfer(unit_delay, rate_hz) for hz in corners_hz])
        for kind, corners_hz in zip(
            (EmaSmoother, EmaBaseline), zip(*corners, strict=True), strict=True
        )
    )
    filtered = (
        np.fft.irfft(np.fft.rfft(level) * transfer, len(level)).T
        for transfer in (smoothers, removers, smoothers * removers)
    )
    return np.column_stack([shape_error(level, shapes) for shapes in filtered])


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
    values = np.concatenate([_alike(*pair) for pair in zip(parts, stretches, strict=True)])
    times_s = np.arange(len(values)) / rate_hz
    _, pulse = average_pulse(times_s, values[:, :1], beats_s)
    if not len(pulse):
        return None
    errors = _shape_errors(pulse[:, 0], rate_hz, corners)
    snr_db = pulse_snr_db(times_s, values[:, 1:], beats_s)
    pulse_bpm = np.median([second.reading.hr_bpm or 0 for each in stretches for second in each])
    return Trial(corners, snr_db, delays_s[0], errors[:, :2], errors[:, 2], float(pulse_bpm) / 60)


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
