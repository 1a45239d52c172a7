"""Putting markers back among the packets that they were set between."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator

from ppgmonitor.model import DeviceReading, Frames, Marker, Packet


def merge_markers(packets: Iterable[Packet], markers: deque[Marker]) -> Iterator[Packet]:
    """Yield each marker, of those in order of time, just after the frame at or before it."""
    for packet in packets:
        if isinstance(packet, Frames):
            yield from _frames_around_markers(packet, markers)
            continue
        while isinstance(packet, DeviceReading) and markers and markers[0].time_s < packet.time_s:
            yield markers.popleft()
        yield packet
    yield from markers


def _frames_around_markers(frames: Frames, markers: deque[Marker]) -> Iterator[Packet]:
    while markers and (is_later := frames.times_s > markers[0].time_s).any():
        if cut := int(is_later.argmax()):
            yield Frames(frames.times_s[:cut], frames.values[:cut])
            frames = Frames(frames.times_s[cut:], frames.values[cut:])
        yield markers.popleft()
    yield frames
