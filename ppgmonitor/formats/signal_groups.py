"""Files that describe their signals, each with a name, a unit and a rate."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ppgmonitor.formats.limits import MAX_FILE_RATE_HZ
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.safe_output import number_cells
from ppgmonitor.formats.tracks import Track, evenly, head_of, scaled, side_by_side
from ppgmonitor.ingest.channel_choice import ChannelChoice, choose_channels
from ppgmonitor.ingest.options import PREVIEW_ROWS, OpenOptions, Preview, previewing
from ppgmonitor.ingest.rate import is_same_rate
from ppgmonitor.ingest.units import HEAD_SAMPLES, axes_by_unit, scale_to_g
from ppgmonitor.ingest.wave_finding import (
    narrowed,
    only_wave,
    recognised_waves,
    unexplained,
)
from ppgmonitor.model import MIN_RATE_HZ, InputError

_PREVIEW_SIGNALS = 64
_NUMBER_UNITS = ("bpm", "/min", "1/min")


@dataclass(frozen=True, eq=False)
class Group:
    """Signals that are sampled together. `read` makes a track of some of them."""

    names: Sequence[str]
    units: Sequence[str]
    rate_hz: float
    read: Callable[[Sequence[int]], Track]


@dataclass(frozen=True)
class _Signal:
    group: Group
    index: int


def open_groups(format_name: str, groups: Sequence[Group], options: OpenOptions) -> Contents:
    """Choose the pulse waves and the accelerometer. All groups are on one clock."""
    signals = [_Signal(group, i) for group in groups for i in range(len(group.names))]
    names = [name for group in groups for name in group.names]
    units = [unit for group in groups for unit in group.units]
    with previewing(lambda: _preview(signals, names)):
        choice, notes = _choose(signals, names, options)
    # The fastest wave sets the times, and the others follow it.
    waves = [signals[i] for i in choice.columns]
    own_rate_hz = max(wave.group.rate_hz for wave in waves)
    order = sorted(range(len(waves)), key=lambda i: waves[i].group.rate_hz != own_rate_hz)
    pulse = _track([waves[i] for i in order])

    motion = None
    if axes := choice.axes or axes_by_unit(units):
        motion = _track([signals[i] for i in axes])
        label = units[axes[0]] or names[axes[0]]
        to_g, remarks = scale_to_g(label, head_of(motion, HEAD_SAMPLES, 3).values)
        motion, notes = (scaled(motion, to_g) if to_g else None), notes + remarks

    if options.rate_hz is None:
        _check_rate(own_rate_hz, choice)
    elif options.rate_hz != own_rate_hz:
        pulse = evenly(pulse, options.rate_hz)
        notes.append(f"--rate {options.rate_hz:g} replaces the file's own {own_rate_hz:g} Hz")
        if motion and not is_same_rate(options.rate_hz, own_rate_hz):
            motion, notes = None, [*notes, "the accelerometer was left out: its clock differs"]
    channels = tuple(choice.channels[i] for i in order)
    rate_hz = options.rate_hz or own_rate_hz
    taken = {*choice.columns, *(axes or ())}
    others = tuple(
        (names[i], units[i], _lazy_track(signal))
        for i, signal in enumerate(signals)
        if i not in taken and is_same_rate(rate_hz, own_rate_hz)
    )
    return Contents(
        format_name, channels, rate_hz, pulse, False, motion, tuple(notes), others=others
    )


def _lazy_track(signal: _Signal) -> Track:
    return lambda tally: signal.group.read([signal.index])(tally)


def _choose(
    signals: list[_Signal], names: list[str], options: OpenOptions
) -> tuple[ChannelChoice, list[str]]:
    if not names:
        raise InputError("it holds no signals")
    if options.channels is not None:
        return choose_channels(names, options.channels), []
    fast = [i for i, signal in enumerate(signals) if signal.group.rate_hz >= MIN_RATE_HZ]
    if choice := recognised_waves(names):
        usable = narrowed(choice, fast)
        return usable if usable.columns else choice, []
    units = [signal.group.units[signal.index].strip().lower() for signal in signals]
    return only_wave(names, [i for i in unexplained(names, fast) if units[i] not in _NUMBER_UNITS])


def _check_rate(rate_hz: float, choice: ChannelChoice) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_FILE_RATE_HZ:
        raise InputError(
            f"'{choice.channels[0].name}' is sampled at {rate_hz:g} Hz, and the rate must lie "
            f"between {MIN_RATE_HZ:g} and {MAX_FILE_RATE_HZ:,} Hz"
        )


def _track(signals: Sequence[_Signal]) -> Track:
    runs = [
        (group, [signal.index for signal in run])
        for group, run in itertools.groupby(signals, key=lambda signal: signal.group)
    ]
    slowest_hz = max(min(group.rate_hz for group, _ in runs), 1.0)
    tracks = [group.read(indexes) for group, indexes in runs]
    return side_by_side(tracks, [len(indexes) for _, indexes in runs], 1.5 / slowest_hz)


def _preview(signals: list[_Signal], names: list[str]) -> Preview:
    shown = signals[:_PREVIEW_SIGNALS]
    values = np.full((PREVIEW_ROWS, len(shown)), np.nan)
    for i, signal in enumerate(shown):
        head = head_of(_track([signal]), PREVIEW_ROWS, 1)
        values[: len(head), i] = head.values[:, 0]
    rows = tuple(zip(*(number_cells(column, "%.6g") for column in values.T), strict=True))
    return Preview(tuple(names[: len(shown)]), rows, values)
