"""How clean a filtered pulse is, and how true to its shape, judged without a reference signal.

What repeats from beat to beat is the pulse, and what does not is noise, drift included.
`values` is always (frames, versions): one channel on an even grid, filtered in several ways.
"""

from __future__ import annotations

import numpy as np

from ppgmonitor.model import Array

LEAST_BEATS = 4
_BEFORE_PEAK = 0.3  # share of a beat's window
_SHORT_BEAT_PERCENTILE = 25  # a window of this length seldom holds the next beat
_LONGEST_BEAT_S = 2.0
_TINY = 1e-30


def _beat_windows(times_s: Array, values: Array, beat_times_s: Array) -> tuple[Array, Array]:
    """Return times from the peak, and (beats, frames, versions) with the mean level removed."""
    nothing = np.empty(0), np.empty((0, 0, values.shape[1]))
    if len(beat_times_s) < LEAST_BEATS or len(times_s) < 2:
        return nothing
    step_s = (times_s[-1] - times_s[0]) / (len(times_s) - 1)
    length_s = min(np.percentile(np.diff(beat_times_s), _SHORT_BEAT_PERCENTILE), _LONGEST_BEAT_S)
    length = max(3, round(float(length_s / step_s)))
    offsets = np.arange(length) - round(_BEFORE_PEAK * length)
    frames = np.rint((beat_times_s - times_s[0]) / step_s).astype(int)[:, None] + offsets
    frames = frames[(frames[:, 0] >= 0) & (frames[:, -1] < len(times_s))]
    if len(frames) < LEAST_BEATS:
        return nothing
    windows = values[frames]
    return offsets * step_s, windows - windows.mean(axis=(0, 1))


def _unit(shapes: Array) -> Array:
    return np.asarray(shapes / np.sqrt((shapes**2).sum(axis=0) + _TINY))


def average_pulse(times_s: Array, values: Array, beat_times_s: Array) -> tuple[Array, Array]:
    """Return times from the peak (m,) and the mean beat (m, versions); empty with too few beats."""
    offsets_s, windows = _beat_windows(times_s, values, beat_times_s)
    return offsets_s, windows.sum(axis=0) / max(1, len(windows))


def pulse_snr_db(times_s: Array, values: Array, beat_times_s: Array) -> Array:
    """Return each version's pulse power over its noise power; NaN with too few beats.

    Each beat may have its own height, as breathing changes that, and may be a little early or
    late, as peaks are not timed exactly. A delay that all beats share does not matter.
    """
    _, windows = _beat_windows(times_s, values, beat_times_s)
    if not len(windows):
        return np.full(values.shape[1], np.nan)
    shape = _unit(windows.mean(axis=0))
    slope = np.gradient(shape, axis=0)
    slope = _unit(slope - shape * (slope * shape).sum(axis=0))
    heights, shifts = (np.einsum("bfv,fv->bv", windows, part) for part in (shape, slope))
    noise = (windows**2).sum(axis=1) - heights**2 - shifts**2
    pulse_power = heights.mean(axis=0) ** 2 + _TINY
    return np.asarray(10 * np.log10(pulse_power / np.maximum(noise.mean(axis=0), _TINY)))


def shape_error(reference: Array, shapes: Array) -> Array:
    """Return the RMS difference of each of `shapes` (m, versions) from `reference` (m,).

    It is a share of the reference's RMS, at the height and delay that fit best.
    """
    finer = 8  # so that a delay need not be a whole number of frames
    spectra = np.fft.rfft(_unit(shapes), axis=0) * np.fft.rfft(_unit(reference)).conj()[:, None]
    correlation = finer * np.fft.irfft(spectra, finer * len(reference), axis=0).max(axis=0)
    return np.asarray(np.sqrt(np.clip(1 - correlation**2, 0, 1)))
