"""Plays a recording at its own pace, so that it is a live source like any sensor."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ppgmonitor.model import (
    DeviceReading,
    Frames,
    InputError,
    LinkState,
    LinkStatus,
    Marker,
    Packet,
    Recording,
    SourceEvent,
)

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)  # those on offer in the window
TICK_S = 0.008
LONGEST_WAIT_S = 5.0  # a longer gap keeps its times, but nobody has to sit through it
LONGEST_STRIDE_S = 1.0  # of signal in one packet, however fast it is played
_ROUNDING_S = 1e-9


class _Schedule:
    """Hands out a recording's packets, in their order, as playing time passes."""

    def __init__(self, recording: Recording) -> None:
        self._packets = recording.packets()
        self._info = recording.info
        self._notes: deque[DeviceReading | Marker] = deque()
        self._waiting: Packet | None = None
        self._due_s = np.zeros(0)  # playing time of each sample of the waiting packet
        self._last_time_s = math.nan
        self._last_due_s = 0.0
        self.position_s = 0.0
        self.exhausted = False

    def until(self, playing_s: float) -> Iterator[Packet]:
        """Yield all that falls due before `playing_s`."""
        while not self.exhausted:
            if self._waiting is None:
                yield from self._read_next()
                continue
            count = int(np.searchsorted(self._due_s, playing_s - _ROUNDING_S))
            if count == 0:
                return
            yield self._take(self._waiting, count)
            while self._notes and self._notes[0].time_s <= self.position_s:
                yield self._notes.popleft()

    def _read_next(self) -> Iterator[Packet]:
        packet = next(self._packets, None)
        if packet is None:
            yield from self._notes
            self.exhausted = True
        elif len(stamps_s := self._info.stamps_of(packet)):
            self._hold(packet, stamps_s)
        elif isinstance(packet, DeviceReading | Marker):
            # The engine ignores these, so they may wait for their time without changing a result.
            self._notes.append(packet)
        elif not isinstance(packet, Frames):
            yield packet

    def _hold(self, packet: Packet, times_s: np.ndarray) -> None:
        with np.errstate(invalid="ignore"):
            steps_s = np.nan_to_num(np.diff(times_s, prepend=self._last_time_s))
        self._due_s = self._last_due_s + np.cumsum(steps_s.clip(0.0, LONGEST_WAIT_S))
        self._last_time_s, self._last_due_s = times_s[-1], self._due_s[-1]
        self._waiting = packet

    def _take(self, packet: Packet, count: int) -> Packet:
        self._due_s = self._due_s[count:]
        self._waiting = None
        if not isinstance(packet, Frames):
            self.position_s = self._last_time_s
            return packet
        if len(self._due_s):
            self._waiting = Frames(packet.times_s[count:], packet.values[count:])
        if math.isfinite(packet.times_s[count - 1]):
            self.position_s = float(packet.times_s[count - 1])
        return Frames(packet.times_s[:count], packet.values[:count])


class Player:
    """A `LiveSource` made of a recording. `speed` and `paused` may be set from any thread.

    A `manual` player has no thread of its own, and moves only by `step`.
    """

    def __init__(self, recording: Recording, speed: float = 1.0, *, manual: bool = False) -> None:
        self.recording = recording
        self.speed = speed
        self.paused = False
        self._manual = manual
        self._schedule = _Schedule(recording)
        self._playing_s = 0.0
        self._emit: Callable[[SourceEvent], None] | None = None
        self._lock = threading.RLock()
        self._over = threading.Event()

    @property
    def speed(self) -> float:
        """Seconds of signal per second; `math.inf` is as fast as they can be taken."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not speed > 0:
            raise InputError(f"the speed must be above 0, got {speed:g}")
        self._speed = speed

    @property
    def position_s(self) -> float:
        """The recording's time of the last frame sent."""
        return self._schedule.position_s

    def start(self, emit: Callable[[SourceEvent], None]) -> None:
        self._emit = emit
        if self._manual:
            self._announce(emit)
        else:
            threading.Thread(target=self._play, args=(emit,), name="player", daemon=True).start()

    def stop(self) -> None:
        self._over.set()
        with self._lock:
            self._emit = None

    def step(self, seconds: float) -> None:
        """Send this much more of the recording, on the calling thread, paused or not."""
        with self._lock:
            if self._emit is None or self._over.is_set():
                return
            self._playing_s += seconds
            try:
                for packet in self._schedule.until(self._playing_s):
                    self._emit(packet)
            except (InputError, OSError) as error:
                self._end(LinkStatus(LinkState.FAILED, str(error)))
            if self._schedule.exhausted:
                self._end(LinkStatus(LinkState.ENDED, "The recording has ended."))

    def _announce(self, emit: Callable[[SourceEvent], None]) -> None:
        with self._lock:
            if not self._over.is_set():
                emit(self.recording.info)
                emit(LinkStatus(LinkState.CONNECTED))

    def _end(self, status: LinkStatus) -> None:
        with self._lock:
            if self._emit is not None and not self._over.is_set():
                self._over.set()
                self._emit(status)

    def _play(self, emit: Callable[[SourceEvent], None]) -> None:
        try:
            self._announce(emit)
            self._keep_pace()
        finally:
            # If playing has not ended by now, an error stopped it. Report that as a failure.
            self._end(LinkStatus(LinkState.FAILED, "The recording could not be played on."))

    def _keep_pace(self) -> None:
        last_s = time.monotonic()
        owed_s = 0.0
        while not self._over.wait(0.0 if owed_s else TICK_S):
            now_s = time.monotonic()
            # After a stall, such as the computer's sleep, go on from here rather than race.
            elapsed_s = min(max(now_s - last_s, _ROUNDING_S), 1.0)
            last_s = now_s
            speed = self._speed
            owed_s = 0.0 if self.paused else min(owed_s + elapsed_s * speed, speed, 3600.0)
            stride_s = min(owed_s, LONGEST_STRIDE_S)
            owed_s -= stride_s
            if stride_s:
                self.step(stride_s)
