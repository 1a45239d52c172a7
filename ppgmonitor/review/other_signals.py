"""What a recording holds beside the pulse, such as an ECG, breathing or the accelerometer."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.formats import FileRecording
from ppgmonitor.model import Array, Recording, Span
from ppgmonitor.review.copying import Progress
from ppgmonitor.review.review import Review
from ppgmonitor.review.scope import rows_around

_MOST_DRAWN = 100_000  # samples; a view with more shows each second's range


@dataclass(frozen=True, eq=False)
class OtherSignal:
    times_s: Array
    values: NDArray[np.float32]

    @functools.cached_property
    def _ranges(self) -> tuple[Array, Array]:
        firsts = np.flatnonzero(np.diff(np.floor(self.times_s), prepend=-np.inf))
        pairs = [each.reduceat(self.values, firsts) for each in (np.fmin, np.fmax)]
        return np.repeat(self.times_s[firsts], 2), np.column_stack(pairs).ravel().astype(float)

    def within(self, view: Span) -> tuple[Array, Array]:
        rows = rows_around(self.times_s, view)
        if rows.stop - rows.start <= _MOST_DRAWN:
            return self.times_s[rows], self.values[rows].astype(float)
        times_s, values = self._ranges
        rows = rows_around(times_s, view)
        return times_s[rows], values[rows]


Loader = Callable[[Progress], OtherSignal]


def other_signals(review: Review, recording: Recording | None) -> dict[str, Loader]:
    """Return a reader for each signal, by its title. A signal is read only if it is wanted."""
    loaders: dict[str, Loader] = {}
    if isinstance(recording, FileRecording):
        for title in recording.other_titles:
            loaders[title] = functools.partial(_of_file, recording, title)
    for axis, name in enumerate("xyz" * review.info.has_acceleration):
        loaders[f"Acceleration {name}, g"] = functools.partial(_of_axis, review, axis)
    return loaders


def _of_file(recording: FileRecording, title: str, progress: Progress) -> OtherSignal:
    return _joined(list(recording.other_signal(title, progress)))


def _of_axis(review: Review, axis: int, progress: Progress) -> OtherSignal:
    parts = []
    for frames, motion in review.traces.raw(review.whole):
        parts.append((motion.times_s, motion.values_g[:, axis]))
        progress(float(frames.times_s[-1]) / max(review.duration_s, 1.0))
    return _joined(parts)


def _joined(parts: list[tuple[Array, Array]]) -> OtherSignal:
    times_s = np.concatenate([np.empty(0), *(times_s for times_s, _ in parts)])
    limit = np.finfo(np.float32).max
    values = np.concatenate([np.empty(0), *(values for _, values in parts)]).clip(-limit, limit)
    return OtherSignal(times_s, values.astype(np.float32))
