"""What the first values of a column look like, for when its name does not say."""

from __future__ import annotations

import numpy as np

from ppgmonitor.model import Array

_LEAST_VALUES = 8
_HELD_ROWS = 50
_FLAG_LEVELS = 4
_MOST_TURNS = 8
_RISES_PER_FALL = 4


def known(values: Array) -> Array:
    return values[~np.isnan(values)]


def is_counter(values: Array) -> bool:
    """It goes up by one, and may wrap."""
    steps = np.diff(known(values))
    return len(steps) >= _LEAST_VALUES and bool(np.mean(steps == 1) > 0.85)


def is_clock(values: Array) -> bool:
    """It never falls, but for a stray or a wrap, and its halves advance alike."""
    values = known(values)
    steps = np.diff(values)
    if len(steps) < _LEAST_VALUES or (steps < 0).sum() > len(steps) / 200 or (steps > 0).sum() < 4:
        return False
    if (steps > 0).sum() < _RISES_PER_FALL * (steps < 0).sum() or is_flag(values):
        return False  # a trigger falls as often as it rises
    rises = [np.median(half[half > 0]) for half in np.array_split(steps, 2) if (half > 0).any()]
    # Among the few rows that a live source has shown, the slope of a wave would pass too.
    if len(steps) < _HELD_ROWS and np.mean(np.abs(steps / np.mean(rises) - 1) <= 0.25) < 0.9:
        return False
    return len(rises) == 2 and bool(max(rises) < 4 * min(rises))


def only_rises(values: Array) -> bool:
    return len(values) > 1 and bool((np.diff(values) > 0).all())


def is_flag(values: Array) -> bool:
    return len(np.unique(known(values))) <= _FLAG_LEVELS


def longest_hold(values: Array) -> int:
    changes = np.flatnonzero(np.diff(known(values)))
    return int(np.diff(changes, prepend=-1, append=len(known(values)) - 1).max())


def moving_columns(head: Array, columns: list[int]) -> list[int]:
    """Leave out flags and a device's own numbers, which stand still while another column moves."""
    if len(head) < _HELD_ROWS:
        return columns
    holds = {i: longest_hold(head[:, i]) for i in columns}
    still_from = max(min(_HELD_ROWS, len(head) // 2), 5 * min(holds.values(), default=0))
    moving = [i for i in columns if holds[i] < still_from and not is_flag(head[:, i])]
    return moving or columns


def turns_taken(values: Array) -> int:
    """Return how many signals seem to share the column row by row; mains hum can look the same."""
    values = known(values)
    if len(values) < _HELD_ROWS:
        return 1
    jumps = [np.abs(values[lag:] - values[:-lag]).mean() for lag in range(1, _MOST_TURNS + 1)]
    return next((lag for lag, jump in enumerate(jumps, 1) if jump < 0.1 * jumps[0]), 1)


def may_be_heart_rates(values: Array) -> bool:
    readings = values[values > 0]
    return len(readings) > 0 and _lie_between(readings, 25, 240) and not (values < -1).any()


def may_be_intervals(values: Array) -> bool:
    """In milliseconds or seconds, and jumping from one to the next as no sampled wave does."""
    values = known(values)
    if len(values) < _LEAST_VALUES:
        return False
    steps = np.diff(values)
    return bool(
        (_lie_between(values, 250, 2500) or _lie_between(values, 0.25, 2.5))
        and np.median(np.abs(steps)) > 0.005 * np.median(values)
        and np.median(np.abs(np.diff(steps))) > np.median(np.abs(steps))
        and steps.std() > 0.25 * values.std()
    )


def _lie_between(values: Array, low: float, high: float) -> bool:
    return bool(np.mean((values >= low) & (values <= high)) > 0.95)


def is_pulse_sensor_plot(rows: Array) -> bool:
    """Tell whether bare rows are PulseSensor's `bpm,interval,signal` rather than three signals.

    The first two are small whole numbers that change only once a beat.
    """
    if len(rows) < 2 or rows.shape[1] != 3:
        return False
    are_small = ((rows[:, :2] >= 0) & (rows[:, :2] <= [300, 3000])).all()
    return bool(are_small and np.diff(rows[:, :2], axis=0).any(axis=1).sum() <= len(rows) / 5)
