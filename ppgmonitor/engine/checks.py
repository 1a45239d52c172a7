"""Checks what a caller pushes, so that the engine never drops it without a word.

A bad signal is a state and passes. What is refused here is a mistake in the calling program, such
as times in milliseconds, from which the engine could give no result at all.
"""

from __future__ import annotations

import datetime
import math
from typing import Any

import numpy as np

from ppgmonitor.model import (
    Acceleration,
    Array,
    Frames,
    InputError,
    Packet,
    StreamInfo,
    Temperature,
)

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_JUDGED_S = 4.0  # of frames at the stream's rate; a fault after that is the sensor's
_LEAST_STEPS = 20
_LONGEST_STEP_S = 0.45  # milliseconds step by 0.5 or more; no pulse shows in so few frames
_LONGEST_MOTION_STEP_S = 2.0
_LARGEST_STAMP_S = 1e12  # the engine drops larger ones
_OTHER_CLOCK_S = 1e7  # no recording lasts for months
_MOST_G = 5.0  # as a median; in m/s², gravity alone puts 5.7 or more on one axis
_UNITS_PER_S = {
    "milliseconds": 1e3,
    "microseconds": 1e6,
    "nanoseconds": 1e9,
    "minutes": 1 / 60,
    "hours": 1 / 3600,
    "days": 1 / 86400,
}


def as_numbers(values: Any, what: str) -> Array:
    """Return real numbers as floats. A masked or missing one becomes NaN."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    try:
        if (found := np.asarray(values)).dtype.kind in "cmMV":
            raise TypeError(f"got {found.dtype}")
        if isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), np.nan, found).astype(float)
        if found.dtype == object and hasattr(values, "isna"):  # pandas' NA is no float
            found = np.where(values.isna(), np.nan, found)
        return found.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None


def _is_zoned(values: Any) -> bool:
    return getattr(getattr(values, "dtype", None), "tz", None) is not None


def is_temporal(values: Any) -> bool:
    """Tell whether these are dates or durations, of numpy, pandas or the standard library."""
    if _is_zoned(values):
        return True
    if (found := np.asarray(values)).dtype != object:
        return found.dtype.kind in "mM"
    return any(isinstance(each, datetime.datetime | datetime.timedelta) for each in found.flat[:50])


def as_seconds(times: Any) -> Array:
    """Return times as floats. Dates become seconds since 1970, and are UTC if they have no zone."""
    if type(times) is np.ndarray and times.dtype == np.float64:
        return times
    if _is_zoned(times):
        times = times.to_numpy("datetime64[ns]")  # in UTC, and without a loop over them
    try:
        found = np.asarray(times)
    except ValueError:
        return as_numbers(times, "times")
    if not is_temporal(found):
        return as_numbers(times, "times")
    if found.dtype == object:
        return np.reshape([_seconds(each) for each in found.flat], found.shape)
    since = found - np.datetime64(0, "s") if found.dtype.kind == "M" else found
    return np.asarray(since / np.timedelta64(1, "s"))


def _seconds(time: object) -> float:
    if time is None or time != time:  # NaN, or pandas' NaT
        return math.nan
    if isinstance(time, datetime.datetime):
        time = (time if time.tzinfo else time.replace(tzinfo=datetime.UTC)) - _EPOCH
    if not isinstance(time, datetime.timedelta):
        raise InputError(f"times must all be dates, or all be numbers, got {time!r} among dates")
    return time.total_seconds()


def _checked_block(times: Any, values: Any, width: int) -> tuple[Array, Array]:
    times_s, values = as_seconds(times), as_numbers(values, "a block's values")
    shape, count = values.shape, times_s.size
    if times_s.ndim != 1 or (shape != (count, width) and (width, shape) != (1, (count,))):
        raise InputError(
            f"a block needs times of shape (n,) and values of shape (n, {width}), "
            f"got {times_s.shape} and {shape}"
        )
    return times_s, values


class PacketCheck:
    """Judges one stream's packets. With `check_units`, also the units of its first seconds."""

    def __init__(self, info: StreamInfo, check_units: bool) -> None:
        self._info = info
        self._wanted = max(round(_JUDGED_S * info.rate_hz), 5 * _LEAST_STEPS) * check_units
        self._stamps_s = np.empty(0)
        self._motion = np.empty((0, 2))  # a stamp, and the size of the largest axis

    def checked(self, packet: object) -> Packet:
        """Return the packet with its times in seconds. A refused one leaves no trace."""
        if isinstance(packet, Frames):
            width = len(self._info.channels)
            packet = Frames(*_checked_block(packet.times_s, packet.values, width))
            if (lacking := self._wanted - len(self._stamps_s)) > 0:
                self._judge(np.append(self._stamps_s, packet.times_s[:lacking]), self._motion)
        elif isinstance(packet, Acceleration):
            packet = Acceleration(*_checked_block(packet.times_s, packet.values_g, 3))
            if (lacking := self._wanted - len(self._motion)) > 0:
                sizes_g = np.abs(packet.values_g[:lacking]).max(axis=1)
                rows = np.column_stack([packet.times_s[:lacking], sizes_g])
                self._judge(self._stamps_s, np.vstack([self._motion, rows]))
        elif isinstance(packet, Temperature):
            time_s, celsius = as_seconds(packet.time_s), as_numbers(packet.celsius, "celsius")
            if time_s.ndim or celsius.ndim:
                raise InputError("a Temperature holds one time and one value")
            packet = Temperature(float(time_s), float(celsius), packet.site)
        elif not isinstance(packet, Packet):
            raise InputError(
                f"push() takes a packet such as Frames(times_s, values), got "
                f"{type(packet).__name__}; for a whole recording, use ppgmonitor.analyze()"
            )
        return packet

    def _judge(self, stamps_s: Array, motion: Array) -> None:
        with np.errstate(all="ignore"):
            _check_frame_times(stamps_s, self._info.rate_hz, len(stamps_s) == self._wanted)
            _check_motion(motion[np.isfinite(motion).all(axis=1)], stamps_s[np.isfinite(stamps_s)])
        self._stamps_s, self._motion = stamps_s, motion


def _check_frame_times(stamps_s: Array, rate_hz: float, is_complete: bool) -> None:
    if len(stamps_s) <= _LEAST_STEPS:
        return
    known_s = stamps_s[np.isfinite(stamps_s)]
    if len(known_s) < 2:
        if is_complete:
            raise InputError(f"the first {len(stamps_s)} frames have no times, only NaN")
        return
    steps_s = np.diff(np.unique(known_s))
    frames_a_step = len(known_s) / (len(steps_s) + 1)
    step_s = float(np.median(steps_s)) / frames_a_step if len(steps_s) else 0.0
    unit = _unit_of(step_s * rate_hz)
    is_slow = step_s >= _LONGEST_STEP_S and len(steps_s) >= _LEAST_STEPS
    if is_slow or (is_complete and unit and frames_a_step == 1):
        guess = unit or ("sample numbers" if step_s == 1 else "")
        raise InputError(
            f"times must be in seconds, and at {rate_hz:g} Hz step by about {1 / rate_hz:.3g}, "
            f"but these step by {step_s:.3g}" + (f"; they look like {guess}" if guess else "")
        )
    if np.median(np.abs(known_s)) >= _LARGEST_STAMP_S:
        raise InputError(f"times must be in seconds, got {np.median(known_s):.3g}")
    if not is_complete:
        return
    rising = np.count_nonzero(np.diff(np.maximum.accumulate(known_s)))
    if np.mean(np.diff(known_s) < 0) > 0.8:
        raise InputError("times must rise from frame to frame, but these run backwards")
    if rising < len(known_s) / 2 and np.ptp(known_s) * rate_hz < len(known_s) / 3:
        raise InputError(
            f"times must keep rising from one block to the next, but the first {len(stamps_s)} "
            f"frames all lie within {np.ptp(known_s):.3g} s"
        )


def _unit_of(periods_a_step: float) -> str | None:
    """Return the unit in which the stream's period would be such a step."""
    near = (unit for unit, per_s in _UNITS_PER_S.items() if 0.9 < periods_a_step / per_s < 1.1)
    return next(near, None)


def _check_motion(motion: Array, frame_stamps_s: Array) -> None:
    if len(motion) <= _LEAST_STEPS:
        return
    stamps_s, sizes_g = motion.T
    if (step_s := np.median(np.diff(stamps_s))) >= _LONGEST_MOTION_STEP_S:
        raise InputError(f"an accelerometer's times must be in seconds, but step by {step_s:.3g}")
    if (size_g := np.median(sizes_g)) > _MOST_G:
        raise InputError(f"acceleration must be in g, which is 1 at rest, got about {size_g:.3g}")
    if len(frame_stamps_s) > _LEAST_STEPS:
        own_s, frames_s = np.median(stamps_s), np.median(frame_stamps_s)
        if abs(own_s - frames_s) > _OTHER_CLOCK_S:
            raise InputError(
                "acceleration must be on the clock of the frames, but its times are near "
                f"{own_s:.3g} s and theirs near {frames_s:.3g} s"
            )
