"""The engine's filters, for use on their own with numpy blocks.

>>> pulse = Filter([HighPass(corner_hz=0.4), LowPass(corner_hz=8)], rate_hz=100, channels=2)
>>> for block in blocks:  # each (frames, 2)
...     filtered = pulse.process(block)
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ppgmonitor.engine.bank import candidate_bank
from ppgmonitor.engine.checks import as_numbers
from ppgmonitor.engine.firmware import c_header
from ppgmonitor.engine.presets import PRESET_NAMES, Preset, layout_of, load_preset, native_chain
from ppgmonitor.engine.response import Response, response_of
from ppgmonitor.engine.stages import STAGE_TYPES
from ppgmonitor.engine.stages.base import Layout, Stage
from ppgmonitor.engine.stages.ema import (
    EmaBandPass,
    EmaBaseline,
    EmaSmoother,
    alpha_for,
    alpha_for_mean,
    corner_for,
)
from ppgmonitor.engine.stages.iir import BandPass, HighPass, LowPass, MainsNotch
from ppgmonitor.engine.stages.kalman import Kalman
from ppgmonitor.engine.stages.parameters import Parameter
from ppgmonitor.engine.stages.step import StepRemover
from ppgmonitor.engine.stages.wavelet import Wavelet
from ppgmonitor.engine.stages.window import Fir, MovingMean, MovingMedian, SavitzkyGolay
from ppgmonitor.model import Array, Channel, InputError, Role, StreamInfo
from ppgmonitor.model.errors import member_of

__all__ = [
    "PRESET_NAMES",
    "STAGE_TYPES",
    "BandPass",
    "EmaBandPass",
    "EmaBaseline",
    "EmaSmoother",
    "Filter",
    "Fir",
    "HighPass",
    "Innovations",
    "Kalman",
    "LowPass",
    "MainsNotch",
    "MovingMean",
    "MovingMedian",
    "Parameter",
    "Preset",
    "Response",
    "SavitzkyGolay",
    "Stage",
    "StepRemover",
    "Wavelet",
    "alpha_for",
    "alpha_for_mean",
    "candidate_bank",
    "corner_for",
    "firmware_text",
    "load_preset",
    "response",
]

Stages = Preset | str | Stage | Iterable[Stage]  # a text names a preset


@dataclass(frozen=True, eq=False)
class Innovations:
    """A Kalman stage at work. Each array has the shape of the samples."""

    filtered: Array  # by the whole chain
    innovation: Array  # sample minus prediction, in the signal's units
    variance: Array  # v, of the innovations in the sliding window
    predicted_variance: Array  # S, in the same units
    measurement_noise: Array  # R, relative to the signal's variance


class Filter:
    """A row of stages with its state. Use it from one thread at a time.

    `samples` are (frames, channels), or (frames,) for one channel; a sample that is not finite
    repeats the one before. `motion_g` is (frames,): acceleration in g with gravity removed.
    Results do not depend on how the samples are cut into blocks.
    """

    def __init__(self, stages: Stages, rate_hz: float, channels: int | Sequence[Role] = 1) -> None:
        """Given only a count of channels, a coupled Kalman stage pairs the first two."""
        layout = _checked_layout(rate_hz, channels)
        self._chain, self._channels = native_chain(_listed(stages), layout), layout.channels

    @property
    def delay_s(self) -> float:
        """How long a pulse's upstroke takes to come through."""
        return self._chain.delay_s

    def process(self, samples: ArrayLike, motion_g: ArrayLike | None = None) -> Array:
        """Filter the next block."""
        return self._chain.process(*self._block(samples, motion_g))

    def split(self, samples: ArrayLike, motion_g: ArrayLike | None = None) -> tuple[Array, Array]:
        """Filter the next block, and also return what was removed as baseline."""
        return self._chain.split(*self._block(samples, motion_g))

    def innovations(self, samples: ArrayLike, motion_g: ArrayLike | None = None) -> Innovations:
        """Filter the next block, and also return what its first Kalman stage saw."""
        if not self._chain.trace_rows:
            raise InputError("innovations need a Kalman stage, and this filter has none")
        filtered, rows = self._chain.trace(*self._block(samples, motion_g))
        return Innovations(filtered, *(row.reshape(filtered.shape) for row in rows.swapaxes(0, 1)))

    def offline(self, samples: ArrayLike, motion_g: ArrayLike | None = None) -> Array:
        """Filter a whole signal with zero phase. The streaming state stays as it is."""
        return self._chain.split(*self._block(samples, motion_g), offline=True)[0]

    def reset(self) -> None:
        """Forget everything; the next sample primes the state."""
        self._chain.reset()

    def save_state(self) -> bytes:
        return self._chain.save()

    def restore_state(self, state: bytes) -> bool:
        """Return False, and change nothing, if the state is damaged or from other stages."""
        return self._chain.restore(state)

    def _block(self, samples: ArrayLike, motion_g: ArrayLike | None) -> tuple[Array, Array | None]:
        values, width = as_numbers(samples, "samples"), self._channels
        if values.shape[1:] != (width,) and (values.ndim, width) != (1, 1):
            raise InputError(f"samples must have the shape (frames, {width}), got {values.shape}")
        motion = None if motion_g is None else as_numbers(motion_g, "motion_g")
        if motion is not None and motion.shape != values.shape[:1]:
            raise InputError(f"motion_g must have the shape ({len(values)},), got {motion.shape}")
        return values, motion


def response(stages: Stages, rate_hz: float, frequencies_hz: ArrayLike | None = None) -> Response:
    """Return gain, phase and delay; by default from 0.05 Hz up to half the rate."""
    _checked_layout(rate_hz, 1)
    return response_of(_listed(stages), rate_hz, frequencies_hz)


def firmware_text(stages: Stages, rate_hz: float, number_format: str = "float") -> str:
    """Return the coefficients as a C header, in "float" or "q15"."""
    _checked_layout(rate_hz, 1)
    return c_header(_listed(stages), rate_hz, number_format)


def _listed(stages: Stages) -> tuple[Stage, ...]:
    if isinstance(stages, str):
        stages = load_preset(stages)
    if isinstance(stages, Preset):
        return stages.stages
    listed = (stages,) if isinstance(stages, Stage | type) else tuple(stages)
    if not all(isinstance(stage, Stage) for stage in listed):
        raise InputError(f"stages must be a Preset, a Stage or several of those, got {stages!r}")
    return listed


def _checked_layout(rate_hz: float, channels: int | Sequence[Role]) -> Layout:
    if isinstance(channels, Sequence):
        listed = [channels] if isinstance(channels, str) else channels
        roles = [member_of(Role, role, "a channel's role") for role in listed]
    else:
        roles = [Role.RED, Role.INFRARED, *[Role.PPG] * channels][: max(channels, 0)]
    if not roles:
        raise InputError(f"a filter needs at least one channel, got {channels}")
    StreamInfo(tuple(Channel(role, role) for role in roles), rate_hz)  # holds the limits
    return layout_of(roles, rate_hz)
