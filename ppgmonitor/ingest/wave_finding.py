"""Finding the pulse waves among a source's columns, and saying why there are none."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from ppgmonitor.ingest import shapes
from ppgmonitor.ingest.channel_choice import ChannelChoice, choose_channels, list_columns
from ppgmonitor.ingest.column_names import (
    Quantity,
    axis_of,
    bare_words,
    is_heart_rate,
    is_interval,
    is_other_quantity,
    is_time,
    quantity_of,
    role_of,
    words_of,
)
from ppgmonitor.ingest.options import NeedsChoice, NotAWaveform
from ppgmonitor.ingest.units import is_unix_time
from ppgmonitor.model import MAX_CHANNELS, Array, Role

CHOOSE = "choose with --channels"
OVERRULE = "if a column is a pulse wave after all, name it with --channels"

_NUMBERED = re.compile(r"(ch|chan|channel|pd|slot)[ _]?\d+", re.IGNORECASE)
_LED = re.compile(r"ledc?[ _]?\d+", re.IGNORECASE)
_PROCESSED = re.compile(r"filt.*|clean(ed)?|smooth.*|norm.*|detrend.*|ac|[blh]pf|amp(litude)?")
_LEVEL = re.compile(r"dc|baseline|trend|offset")
_PULSE = re.compile(r"puls[eo]?|cardiac")


def picked(names: Sequence[str], columns: Sequence[int]) -> ChannelChoice:
    return choose_channels(names, ",".join(f"{_label(names[i])}#{i + 1}" for i in columns))


def narrowed(choice: ChannelChoice, usable: Collection[int]) -> ChannelChoice:
    kept = [pair for pair in zip(choice.columns, choice.channels, strict=True) if pair[0] in usable]
    return replace(choice, columns=tuple(i for i, _ in kept), channels=tuple(c for _, c in kept))


def _label(name: str) -> str:
    """A lone letter was not recognised as a colour, and must not become one now."""
    return f"{(len(name) > 1 and role_of(name)) or Role.PPG}="


def recognised_waves(names: Sequence[str]) -> ChannelChoice | None:
    """Return the columns that are pulse waves by name, or None."""
    choice = _recognised(names)
    if len(choice.columns) > MAX_CHANNELS:
        cause = f"it has {len(choice.columns)} pulse channels, and the limit is {MAX_CHANNELS}"
        raise NeedsChoice("channels", cause, CHOOSE)
    return choice if choice.columns else None


def _recognised(names: Sequence[str]) -> ChannelChoice:
    choice = choose_channels(names)
    if all(channel.role is Role.AMBIENT for channel in choice.channels):
        # Beside an ambient light reading, numbered channels are optical too.
        kinds = (_LED, _NUMBERED) if choice.channels else (_LED,)
        numbered = [i for i, name in enumerate(names) if any(k.fullmatch(name) for k in kinds)]
        if not numbered:
            return ChannelChoice()
        choice = picked(names, sorted([*numbered, *choice.columns]))
    by_role = defaultdict(list)
    for column, channel in zip(choice.columns, choice.channels, strict=True):
        by_role[channel.role].append(column)
    return narrowed(choice, [i for each in by_role.values() for i in _rawest(names, each)])


def _has_word(name: str, word: re.Pattern[str]) -> bool:
    return any(map(word.fullmatch, words_of(name)))


def _rawest(names: Sequence[str], columns: Sequence[int]) -> list[int]:
    """Leave out what was worked out from another of the columns, like ir_dc beside ir."""

    def steps_from_raw(name: str) -> int:
        is_level = _has_word(name, _LEVEL) or name.lower().endswith("spo2")
        return 2 if is_level else _has_word(name, _PROCESSED)

    least = min(steps_from_raw(names[i]) for i in columns)
    return [i for i in columns if steps_from_raw(names[i]) == least]


def unexplained(names: Sequence[str], columns: Sequence[int]) -> list[int]:
    """Return those of `columns` whose names leave open what they are."""
    return [
        i for i in columns if not is_other_quantity(names[i]) and role_of(names[i]) != Role.AMBIENT
    ]


def _likeliest(names: Sequence[str], columns: Sequence[int]) -> list[int]:
    pulses = [i for i in columns if _has_word(names[i], _PULSE)]
    worded = [i for i in columns if len("".join(bare_words(names[i]))) > 1]
    signals = [i for i in worded if quantity_of(names[i]) is Quantity.SIGNAL]
    return _rawest(names, pulses or signals or columns)


def likely_waves(names: Sequence[str]) -> list[int]:
    """Return the likeliest of the columns whose names do not rule out a pulse wave."""
    candidates = unexplained(names, range(len(names)))
    return _likeliest(names, candidates) if candidates else []


def live_waves(names: Sequence[str], columns: Sequence[int]) -> tuple[int, ...]:
    """Choose among `columns` as for a file, but take every candidate where a file would ask."""
    waves = _recognised([name if i in columns else "" for i, name in enumerate(names)]).columns
    if not waves and (candidates := unexplained(names, columns)):
        waves = tuple(_likeliest(names, candidates))
    return waves


def is_time_column(names: Sequence[str], column: int, values: Array) -> bool:
    """Tell whether a column of numbers holds times: by its name, or by how it rises."""
    name = names[column]
    if is_time(name):
        return True
    is_wave = role_of(name) and not {"t", "ts", "time"} & set(words_of(name))
    if len(names) == 1 or is_wave or (column > 0 and is_other_quantity(name)):
        return False
    is_row_count = shapes.is_counter(values) and not is_unix_time(shapes.known(values)[0] * 1e-3)
    return shapes.is_clock(values) and not is_row_count


def only_wave(names: Sequence[str], candidates: Sequence[int]) -> tuple[ChannelChoice, list[str]]:
    """Take the one column that may be the pulse, and say so."""
    if not candidates:
        raise no_wave(names)
    candidates = _likeliest(names, candidates)
    if len(candidates) > 1:
        listed = list_columns([names[i] or str(i + 1) for i in candidates])
        raise NeedsChoice("channels", f"it is not clear which of {listed} is the pulse", CHOOSE)
    name = names[candidates[0]] or f"column {candidates[0] + 1}"
    return picked(names, candidates), [f"'{name}' was taken as the pulse wave"]


def no_wave(names: Sequence[str]) -> NotAWaveform:
    kinds = (
        (is_interval, "beat intervals, not a waveform"),
        (is_heart_rate, "heart rates, not a waveform"),
        (lambda name: axis_of(name) is not None, "an accelerometer but no pulse waveform"),
    )
    held = next((text for is_kind, text in kinds if any(map(is_kind, names))), "no pulse waveform")
    return NotAWaveform(f"it holds {held} (columns: {list_columns(names)})", OVERRULE)
