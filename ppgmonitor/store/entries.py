"""What a session is made of."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

import numpy as np

from ppgmonitor.model import Acceleration, DeviceReading, Frames, Marker, Packet, Temperature
from ppgmonitor.model.session_result import Flag

BLOCK_SAMPLES = 8192  # about a minute at 100 Hz: the least that a seek has to decode


@dataclass(frozen=True)
class SettingsChange:
    """The engine was given other settings here, after the frame stamped `time_s`."""

    time_s: float
    settings_json: str


class EventKind(StrEnum):
    LINK = "link"
    RECORDING = "recording"
    ALARM_RAISED = "alarm.raised"
    ALARM_ENDED = "alarm.ended"
    ALARM_SILENCE = "alarm.silence"
    ALARM_LIMITS = "alarm.limits"  # all of them, as a session begins
    ALARM_LIMIT_CHANGED = "alarm.limit_changed"
    ALARM_SEEN = "alarm.seen"


# Version 0.1.0 stored all of these as "alarm", and only their wording tells them apart.
_FIRST_WORDINGS = {
    "Limits: ": EventKind.ALARM_LIMITS,
    "Limit changed: ": EventKind.ALARM_LIMIT_CHANGED,
    "Ended: ": EventKind.ALARM_ENDED,
    "Alarms silenced": EventKind.ALARM_SILENCE,
    "Silence ended": EventKind.ALARM_SILENCE,
}
_FIRST_ALARMS = re.compile(r"(pulse|spo2) (?:very )?(low|high|lost)")
_FLAG_WORDS = frozenset(Flag)


@dataclass(frozen=True)
class Event:
    """Something that happened during a session, such as an alarm or a lost link."""

    time_s: float
    kind: str  # an `EventKind`
    text: str
    flags: tuple[Flag, ...] = ()  # of the alarms on the vitals that were in force

    @classmethod
    def from_row(cls, time_s: float, kind: str, text: str) -> Event:
        kind, *words = kind.split(" ")
        if kind == "alarm":
            kinds = (each for start, each in _FIRST_WORDINGS.items() if text.startswith(start))
            kind = next(kinds, EventKind.ALARM_RAISED)
            if alarm := _FIRST_ALARMS.match(text.lower().replace("₂", "2")):
                words = ["_".join(alarm.groups())]
                words += [Flag.URGENT] * text.endswith("(high priority)")
        return cls(time_s, kind, text, tuple(Flag(word) for word in words if word in _FLAG_WORDS))

    @property
    def stored_kind(self) -> str:
        """The kind and then the flags, with spaces between them."""
        return " ".join([self.kind, *self.flags])

    @property
    def topic(self) -> str:
        """The kind as exports name it: "alarm", "link" or "recording"."""
        return self.kind.partition(".")[0]


# What is stored in the order of arrival. Entries keep the times of their source's clock.
Entry = Frames | Acceleration | Temperature | DeviceReading | SettingsChange


Timed = TypeVar("Timed", bound=Entry | Marker)


def sample_count(entry: Entry | Packet) -> int:
    return len(entry.times_s) if isinstance(entry, Frames | Acceleration) else 1


def shifted(entry: Timed, zero_s: float) -> Timed:
    """Return the entry with its times counted from `zero_s`."""
    field = "times_s" if isinstance(entry, Frames | Acceleration) else "time_s"
    return dataclasses.replace(entry, **{field: getattr(entry, field) - zero_s})


def joined(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Make one packet of each run of frames: the engine does not care how they were cut."""
    for is_frames, group in itertools.groupby(entries, lambda entry: isinstance(entry, Frames)):
        if not is_frames:
            yield from group
            continue
        run = [entry for entry in group if isinstance(entry, Frames)]
        yield Frames(
            np.concatenate([frames.times_s for frames in run]),
            np.concatenate([frames.values for frames in run]),
        )


def in_blocks(entries: Iterable[Entry]) -> list[list[Entry]]:
    """Group entries into blocks of about `BLOCK_SAMPLES`, with no small one left at the end."""
    blocks: list[list[Entry]] = []
    samples = BLOCK_SAMPLES
    for entry in itertools.chain.from_iterable(map(_in_pieces, entries)):
        if samples >= BLOCK_SAMPLES:
            blocks.append([])
            samples = 0
        blocks[-1].append(entry)
        samples += sample_count(entry)
    if len(blocks) > 1 and samples < BLOCK_SAMPLES / 2:
        blocks[-2:] = [blocks[-2] + blocks[-1]]
    return blocks


def _in_pieces(entry: Entry) -> Iterator[Entry]:
    if not isinstance(entry, Frames | Acceleration):
        yield entry
        return
    values = entry.values if isinstance(entry, Frames) else entry.values_g
    for start in range(0, len(values), BLOCK_SAMPLES):
        piece = slice(start, start + BLOCK_SAMPLES)
        yield type(entry)(entry.times_s[piece], values[piece])
