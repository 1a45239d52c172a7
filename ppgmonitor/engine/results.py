"""Makes `Results` of the native engine's arrays, and puts them end to end."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ppgmonitor import _native
from ppgmonitor.model import Array, Beat, InputError, Reading, Results, Signals, Table


@functools.cache
def _beat_type(channels: int) -> np.dtype[np.void]:
    per_channel = [(name, np.float64, (channels,)) for name in ("ac", "dc")]
    return np.dtype([*_native.BEAT_FACTS.descr, *per_channel])


def results_from(frames: Array, beats: NDArray[np.uint8], readings: NDArray[np.void]) -> Results:
    channels = (frames.shape[1] - 2) // 3
    raw, filtered, baseline = (
        frames[:, start : start + channels] for start in range(2, frames.shape[1], channels)
    )
    return Results(
        Signals(frames[:, 0], raw, filtered, baseline, frames[:, 1].astype(np.uint8)),
        Table(Beat, beats.view(_beat_type(channels))),
        Table(Reading, readings),
    )


def no_signals(channels: int) -> Signals:
    none = np.empty((0, channels))
    return Signals(np.empty(0), none, none, none, np.empty(0, np.uint8))


def join_results(parts: Iterable[Results]) -> Results:
    """Put one or more results of one stream end to end."""
    if not (every := list(parts)):
        raise InputError("there are no results to join; what run() yields can be read only once")
    columns = (
        np.concatenate([getattr(part.signals, field.name) for part in every])
        for field in dataclasses.fields(Signals)
    )
    return Results(
        Signals(*columns),
        Table.join(part.beats for part in every),
        Table.join(part.readings for part in every),
    )
