"""The spectrum of the intervals, by Welch's method and by that of Lomb and Scargle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.model import Array
from ppgmonitor.review.complexity import detrended

VLF_BAND_HZ = (0.0033, 0.04)
LF_BAND_HZ = (0.04, 0.15)
HF_BAND_HZ = (0.15, 0.40)
SEGMENT_S = 120.0  # holds about five of the slowest LF cycles
VLF_SEGMENT_S = 290.0  # what is left of the customary five minutes once the first beat is found
_LONGEST_HOLE_S = 4.0
_LEAST_SEGMENT_COVERAGE = 0.9
_LEAST_LOMB_COVERAGE = 0.75
_GRID_HZ = 4.0
_SPECTRUM_POINTS = 2048
_FREQUENCIES_HZ = np.arange(_SPECTRUM_POINTS // 8 + 1) * _GRID_HZ / _SPECTRUM_POINTS  # to 0.5 Hz


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_hz: Array
    density_ms2_per_hz: Array
    lf_ms2: float
    hf_ms2: float
    used_s: float  # the time that its segments cover

    @property
    def lf_hf(self) -> float | None:
        return self.lf_ms2 / self.hf_ms2 if self.hf_ms2 > 1e-6 else None

    @property
    def lf_nu(self) -> float | None:
        return None if self.lf_hf is None else 100 * self.lf_ms2 / (self.lf_ms2 + self.hf_ms2)

    @property
    def hf_nu(self) -> float | None:
        return None if self.lf_nu is None else 100 - self.lf_nu

    @property
    def vlf_ms2(self) -> float:
        """Of use only if the segments were `VLF_SEGMENT_S` long."""
        return _power_ms2(self.density_ms2_per_hz, VLF_BAND_HZ)


def _power_ms2(density: Array, band_hz: tuple[float, float]) -> float:
    first, end = np.searchsorted(_FREQUENCIES_HZ, band_hz)
    return float(density[first:end].sum() * _FREQUENCIES_HZ[1])


def _spectrum(density: Array, used_s: float) -> Spectrum:
    powers_ms2 = _power_ms2(density, LF_BAND_HZ), _power_ms2(density, HF_BAND_HZ)
    return Spectrum(_FREQUENCIES_HZ, density, *powers_ms2, used_s)


def welch_spectrum(
    times_s: Array, intervals_ms: Array, segment_s: float = SEGMENT_S
) -> Spectrum | None:
    """The mean over those segments of the tachogram that trusted intervals nearly fill."""
    starts_s = _segment_starts(times_s, intervals_ms, segment_s)
    if not len(starts_s):
        return None
    from scipy.interpolate import CubicSpline

    offsets_s = np.arange(round(segment_s * _GRID_HZ)) / _GRID_HZ
    segments_ms = CubicSpline(times_s, intervals_ms)(starts_s[:, None] + offsets_s)
    # Importing scipy.signal for this would take a second.
    taper = np.hanning(len(offsets_s))
    spectra = np.fft.rfft(detrended(segments_ms) * taper, _SPECTRUM_POINTS)
    powers = np.abs(spectra[:, : len(_FREQUENCIES_HZ)]) ** 2
    used_s = segment_s + float(np.diff(starts_s).clip(max=segment_s).sum())
    return _spectrum(2 * powers.mean(axis=0) / (_GRID_HZ * taper @ taper), used_s)


def _segment_starts(times_s: Array, intervals_ms: Array, segment_s: float) -> Array:
    starts_s = [np.empty(0)]
    for run_s in np.split(times_s, np.flatnonzero(np.diff(times_s) > _LONGEST_HOLE_S) + 1):
        if len(run_s) and (spare_s := run_s[-1] - run_s[0] - segment_s) >= 0:
            starts_s.append(
                run_s[0] + np.linspace(0, spare_s, 1 + math.ceil(2 * spare_s / segment_s))
            )
    candidates_s = np.concatenate(starts_s)
    covered_s = np.concatenate([[0], np.cumsum(intervals_ms)]) / 1000
    first, last = np.searchsorted(times_s, [candidates_s, candidates_s + segment_s])
    is_full: NDArray[np.bool_] = (
        covered_s[last] - covered_s[first] >= _LEAST_SEGMENT_COVERAGE * segment_s
    )
    return candidates_s[is_full]


def lomb_spectrum(
    times_s: Array, intervals_ms: Array, segment_s: float = SEGMENT_S
) -> Spectrum | None:
    """Needs no resampling, so it tolerates holes. Segments last from `segment_s` to twice that."""
    if not len(times_s) or (count := int(np.ptp(times_s) // segment_s)) < 1:
        return None
    from scipy.signal import lombscargle

    length_s = float(np.ptp(times_s)) / count
    edges = np.flatnonzero(np.diff(((times_s - times_s[0]) // length_s).clip(max=count - 1))) + 1
    densities = []
    for at_s, part_ms in zip(np.split(times_s, edges), np.split(intervals_ms, edges), strict=True):
        if part_ms.sum() / 1000 >= _LEAST_LOMB_COVERAGE * length_s:
            at_s = at_s - at_s[0]
            level_ms = part_ms - np.polyval(np.polyfit(at_s, part_ms, 1), at_s)
            power = lombscargle(at_s, level_ms, math.tau * _FREQUENCIES_HZ[1:])
            densities.append(np.append(0, 2 * power * part_ms.mean() / 1000))
    return _spectrum(np.mean(densities, axis=0), length_s * len(densities)) if densities else None
