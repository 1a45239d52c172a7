"""What the engine gives back. Times count from the first frame; a withheld value is None."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model.states import (
    BeatKind,
    Contact,
    Gate,
    RateSource,
    Reason,
    Rhythm,
    SignalState,
    Thermal,
)
from ppgmonitor.model.stream import Array
from ppgmonitor.model.table import Table


@dataclass(frozen=True)
class Reading:
    """Everything confirmed at one whole second."""

    time_s: float
    state: SignalState = SignalState.STARTING

    hr_bpm: float | None = None
    hr_reason: Reason = Reason.NONE
    hr_source: RateSource = RateSource.NONE
    spo2_pct: float | None = None
    spo2_reason: Reason = Reason.NONE
    spo2_ratio: float | None = None  # the ratio of ratios, for fitting a curve
    resp_per_min: float | None = None
    resp_reason: Reason = Reason.NONE
    rmssd_ms: float | None = None
    sdnn_ms: float | None = None
    pnn50_pct: float | None = None
    prv_used_pct: float | None = None  # share of the last minute's intervals that were trusted
    prv_reason: Reason = Reason.NONE
    prv_degraded: bool = False  # the input has slowed, so intervals are coarser
    perfusion_pct: float | None = None  # only where the signal keeps its DC level

    quality: float = 0.0  # 0 to 1
    quality_reason: Reason = Reason.NONE
    motion_g: float | None = None  # gravity removed; None without an accelerometer
    motion: float = 0.0  # 0 to 1, with or without one; the gate closes at 0.5
    gate: Gate = Gate.STILL
    contact: Contact = Contact.UNKNOWN
    channel: int = 0  # the one that beats are taken from
    polarity: int = 0  # +1: systole points up, -1: down, 0: not known yet
    tracked_bpm: float | None = None  # the tracker's best guess, for plots; not a vital
    tracker_confidence: float = 0.0

    input_rate_hz: float | None = None
    interpolated_pct: float = 0.0
    jitter_ms: float = 0.0
    gaps: int = 0  # held or reset, since the start
    dropped_frames: int = 0  # repeated, backward or all-NaN, since the start
    slowed: bool = False
    thermal: Thermal = Thermal.NOT_REPORTED
    temperature_c: float | None = None
    temperature_is_skin: bool = False

    smoothing_alpha: float | None = None  # as motion has moved them; None if the chain has none
    baseline_alpha: float | None = None

    hr_uncertainty_bpm: float | None = None  # the true rate is this near, 9 times in 10
    rhythm: Rhythm = Rhythm.UNKNOWN
    rhythm_reason: Reason = Reason.NONE
    repaired_frames: int = 0  # with a drop-out, a glitch or a hole, since the start


@dataclass(frozen=True)
class Beat:
    time_s: float  # the systolic peak, filter delay removed
    reported_s: float
    interval_ms: float | None = None  # from the previous beat; None unless trusted
    channel: int = 0
    likeness: float | None = None  # template correlation, -1 to 1
    # The pulse's features pause while the gate is closed.
    rise_ms: float | None = None
    width_ms: float | None = None  # at half height
    notch_depth: float | None = None  # as a share of the pulse's height
    ac: tuple[float, ...] = ()  # per channel; NaN where withheld
    dc: tuple[float, ...] = ()
    kind: BeatKind = BeatKind.UNKNOWN


@dataclass(frozen=True, eq=False)
class Signals:
    """Frames of the even grid: `times_s` and `flags` (n,), the rest (n, channels).

    `filtered` lags `raw` by the filter chain's delay. `flags` holds `FrameFlag` bits.
    """

    times_s: Array
    raw: Array
    filtered: Array
    baseline: Array
    flags: NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Results:
    """What has become known since the last call."""

    signals: Signals
    beats: Table[Beat]
    readings: Table[Reading]


@dataclass(frozen=True)
class EngineLoad:
    """How the engine's thread is keeping up."""

    frames: int = 0
    input_overruns: int = 0  # samples that found the input ring full
    output_overruns: int = 0  # results that found the output ring full
    busy_s: float = 0.0  # time spent working, since the start
    latency_s: float = 0.0  # of the latest block, from ring to ring
