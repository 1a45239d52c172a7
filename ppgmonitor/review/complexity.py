"""Non-linear measures of a series of intervals."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgmonitor.model import Array

FEWEST_INTERVALS = 50
_TEMPLATE_BEATS = 2
_TOLERANCE_SD = 0.2
_DFA_BEATS = range(4, 12)


def sample_entropy(series_ms: Array) -> float | None:
    """Richman and Moorman (2000). No template reaches across a NaN."""
    if len(series_ms) <= _TEMPLATE_BEATS:
        return None
    templates = sliding_window_view(series_ms, _TEMPLATE_BEATS + 1)
    templates = templates[~np.isnan(templates).any(axis=1)]
    if len(templates) < FEWEST_INTERVALS:
        return None
    from scipy.spatial import KDTree

    tolerance_ms = _TOLERANCE_SD * np.nanstd(series_ms, ddof=1)
    shorter, longer = (
        tree.count_neighbors(tree, tolerance_ms, p=np.inf) - len(templates)
        for tree in (KDTree(templates[:, :-1]), KDTree(templates))
    )
    return math.log(shorter / longer) if longer and tolerance_ms else None


def dfa_alpha1(intervals_ms: Array) -> float | None:
    """The short-term exponent of detrended fluctuation analysis (Peng et al., 1995)."""
    if len(intervals_ms) < FEWEST_INTERVALS:
        return None
    profile = np.cumsum(intervals_ms - intervals_ms.mean())
    fluctuations = np.array(
        [detrended(sliding_window_view(profile, n)[:: n // 2]).std() for n in _DFA_BEATS]
    )
    if fluctuations.min() < 1e-6:
        return None
    return float(np.polyfit(np.log(_DFA_BEATS), np.log(fluctuations), 1)[0])


def detrended(segments: Array) -> Array:
    """Take each row's straight line out."""
    ramp = np.linspace(-1, 1, segments.shape[1])
    slopes = segments @ ramp / (ramp @ ramp)
    return np.asarray(segments - segments.mean(axis=1, keepdims=True) - np.outer(slopes, ramp))
