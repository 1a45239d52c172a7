"""Turns a sound input's blocks into samples, and keeps finding out how the pulse is carried."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.protocols.sound import CARRIER_WIDTH_HZ, Demodulator, find_carrier_hz
from ppgmonitor.devices.reports import Facts, Interrupted, Layout, Report, Samples
from ppgmonitor.model import Array, Channel

DIRECT, CARRIER = "direct", "carrier"

_FIRST_LOOK_S = 0.6
_LOOK_S = 1.5
_LONGEST_REST_S = 2.0  # between two pulses; digital silence for longer is a muted input
_FAINT_SHARE = 0.05


class SoundReceiver:
    """`mode` is `DIRECT`, `CARRIER`, or None to detect it. A given `carrier_hz` is never left."""

    def __init__(
        self, rate_hz: float, output_hz: float, mode: str | None, carrier_hz: float | None
    ) -> None:
        self.carrier_hz = carrier_hz
        self._rate_hz, self._output_hz, self._mode = rate_hz, output_hz, mode
        self._is_searching = mode != DIRECT and carrier_hz is None
        self._has_doubted = False
        self._demodulator: Demodulator | None = None
        self._count = 0
        self._unseen: list[Array] = []
        self._silent_frames = 0

    def feed(self, block: Array, *, after_loss: bool = False) -> Iterator[Report]:
        """Take sound (n, channels). Raises `UnavailableError` if a wanted carrier is missing."""
        if after_loss:
            yield from self._start_again()
        if not block.any():
            self._silent_frames += len(block)
            return
        silent_frames, self._silent_frames = self._silent_frames, 0
        if silent_frames > _LONGEST_REST_S * self._rate_hz:
            yield from self._start_again()
        elif silent_frames and (self._demodulator or self._unseen):
            block = np.concatenate((np.zeros((silent_frames, block.shape[1])), block))
        if self._demodulator is None:
            if (sound := self._gather(block, _FIRST_LOOK_S)) is None:
                return
            yield from self._describe(sound)
            block = sound
        elif self._is_searching and (sound := self._gather(block, _LOOK_S)) is not None:
            yield from self._reconsider(sound)
        yield from self._samples(block)

    def _gather(self, block: Array, seconds: float) -> Array | None:
        self._unseen.append(block)
        if sum(map(len, self._unseen)) < seconds * self._rate_hz:
            return None
        sound, self._unseen = np.concatenate(self._unseen), []
        return sound

    def _describe(self, sound: Array) -> Iterator[Report]:
        if self._is_searching:
            self.carrier_hz = find_carrier_hz(sound, self._rate_hz)
        if self._mode == CARRIER and self.carrier_hz is None:
            raise UnavailableError("There is no carrier tone on the input; switch the sensor on.")
        self._demodulator = self._new_demodulator()
        facts = {
            "protocol": CARRIER if self.carrier_hz else DIRECT,
            "card rate": f"{self._rate_hz:g} Hz",
        }
        yield Facts(facts | ({"carrier": f"{self.carrier_hz:.0f} Hz"} if self.carrier_hz else {}))
        names = ("Left", "Right") if sound.shape[1] == 2 else ("Sound",)
        yield Layout(
            tuple(map(Channel, names)),
            default=_distinct_channels(sound),
            nominal_hz=self._demodulator.rate_hz,
            full_scale=None if self.carrier_hz else (-1.0, 1.0),
        )

    def _reconsider(self, sound: Array) -> Iterator[Report]:
        """The sensor may be switched on late, or its oscillator drift. Two looks must say so."""
        found_hz = find_carrier_hz(sound, self._rate_hz)
        differs = abs((found_hz or 0) - (self.carrier_hz or 0)) > CARRIER_WIDTH_HZ
        doubts = differs and (found_hz is not None or self._mode != CARRIER)
        if doubts and self._has_doubted:
            self.carrier_hz = found_hz
            yield from self._start_again()
        else:
            self._has_doubted = doubts

    def _start_again(self) -> Iterator[Report]:
        self._unseen, self._has_doubted = [], False
        if self._demodulator is not None:
            self._demodulator, self._count = self._new_demodulator(), 0
            yield Interrupted()

    def _new_demodulator(self) -> Demodulator:
        return Demodulator(self._rate_hz, self._output_hz, self.carrier_hz)

    def _samples(self, sound: Array) -> Iterator[Report]:
        if self._demodulator and len(values := self._demodulator.feed(sound)):
            times_s = (self._count + np.arange(len(values))) / self._demodulator.rate_hz
            self._count += len(values)
            yield Samples(values, times_s)


def _distinct_channels(sound: Array) -> tuple[int, ...]:
    """Leave out a side with nothing on it, and the copy that a mono input makes."""
    spreads = sound.std(axis=0)
    if len(spreads) == 1 or np.std(sound[:, 0] - sound[:, 1]) <= _FAINT_SHARE * spreads.max():
        return (0,)
    return tuple(i for i, spread in enumerate(spreads) if spread >= _FAINT_SHARE * spreads.max())
