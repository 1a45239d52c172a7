"""What a session is made of."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ppgmonitor.model import Acceleration, DeviceReading, Frames, Packet, Span, Temperature

BLOCK_SAMPLES = 8192  # about a minute at 100 Hz: the least that a seek has to decode

AnyPacket = TypeVar("AnyPacket", bound=Packet)


@dataclass(frozen=True)
class SettingsChange:
    """The engine was given other settings here, after the frame at `time_s` from the first."""

    time_s: float
    settings_json: str


@dataclass(frozen=True)
class Event:
    """Something that happened during a session, such as an alarm or a lost link."""

    time_s: float
    kind: str
    text: str


# What is stored in the order of arrival. Packets keep the times of their source's clock.
Entry = Frames | Acceleration | Temperature | DeviceReading | SettingsChange


def sample_count(entry: Entry) -> int:
    return len(entry.times_s) if isinstance(entry, Frames | Acceleration) else 1


def shifted(packet: AnyPacket, origin_s: float) -> AnyPacket:
    """Return the packet with its times counted from `origin_s`."""
    if isinstance(packet, Frames | Acceleration):
        return dataclasses.replace(packet, times_s=packet.times_s - origin_s)
    return dataclasses.replace(packet, time_s=packet.time_s - origin_s)  # type: ignore[call-arg]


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


def in_blocks(entries: Iterable[Entry]) -> Iterator[list[Entry]]:
    """Group entries into blocks of about `BLOCK_SAMPLES`. The last may be smaller."""
    block: list[Entry] = []
    samples = 0
    for entry in itertools.chain.from_iterable(map(_in_pieces, entries)):
        block.append(entry)
        samples += sample_count(entry)
        if samples >= BLOCK_SAMPLES:
            yield block
            block, samples = [], 0
    if block:
        yield block


def _in_pieces(entry: Entry) -> Iterator[Entry]:
    if not isinstance(entry, Frames) or len(entry.times_s) <= BLOCK_SAMPLES:
        yield entry
        return
    for start in range(0, len(entry.times_s), BLOCK_SAMPLES):
        piece = slice(start, start + BLOCK_SAMPLES)
        yield Frames(entry.times_s[piece], entry.values[piece])


def span_of(entries: Sequence[Entry]) -> Span | None:
    """Return the first and the latest time of the frames, or of a device's numbers if none."""
    frame_times = [entry.times_s for entry in entries if isinstance(entry, Frames)]
    number_times = [entry.time_s for entry in entries if isinstance(entry, DeviceReading)]
    times_s = np.concatenate(frame_times) if frame_times else np.array(number_times)
    times_s = times_s[np.isfinite(times_s)]
    return Span(float(times_s[0]), float(times_s.max())) if len(times_s) else None
