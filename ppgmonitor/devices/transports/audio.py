"""A sensor on the input of a sound card."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator

import numpy as np

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.protocols.sound import Demodulator, find_carrier_hz
from ppgmonitor.devices.reports import (
    Arrival,
    Facts,
    Interrupted,
    Layout,
    Listening,
    Progress,
    Report,
    Samples,
)
from ppgmonitor.devices.transports import Found
from ppgmonitor.devices.transports.audio_io import Capture, SoundInput, capturing, list_inputs
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Array, Channel, InputError

PROTOCOL_NAMES = ("direct", "carrier")

_OUTPUT_HZ = 250.0
_LISTENING_S = 0.6
_PATIENCE_S = 10.0
_FAINT_SHARE = 0.05
_SILENCE_HINT = "unmute it, and allow this program to use the microphone"


def look() -> list[Found]:
    names = dict.fromkeys(card.name for card in list_inputs())
    return [Found("audio", name, name) for name in names]


class Link:
    def __init__(self, address: str, options: DeviceOptions, console: Console) -> None:
        if options.protocol == "direct" and options.carrier_hz:
            raise InputError("a direct signal has no carrier; leave out one of the two options")
        self._wanted = address
        self._console = console
        self._tone_hz = self._carrier_hz = options.carrier_hz
        self._mode = "carrier" if options.carrier_hz else options.protocol
        self._output_hz = min(max(options.rate_hz or _OUTPUT_HZ, 2 * MIN_RATE_HZ), MAX_RATE_HZ)

    def listen(self) -> Generator[Arrival, None, None]:
        yield Arrival(time.monotonic(), [Progress("Opening the sound input…")])
        with capturing(self._wanted, self._tone_hz) as (card, capture):
            # By name from now on: after an unplugging, its number may be the laptop's microphone.
            self._wanted = name = card.name
            title = f"the sound input '{name}'"
            link = Listening(f"Sound input {name}", f"audio:{name}", _PATIENCE_S, _SILENCE_HINT)
            yield Arrival(time.monotonic(), [link])
            sound = yield from self._first_sound(capture, card)
            self._find_mode(sound, card, title)
            yield Arrival(time.monotonic(), self._description(sound, card))
            yield from self._stream(capture, card)

    def _first_sound(self, capture: Capture, card: SoundInput) -> Generator[Arrival, None, Array]:
        blocks: list[Array] = []
        while sum(map(len, blocks)) < _LISTENING_S * card.rate_hz:
            time_s, block, _ = capture.take()
            if block is not None and block.any():
                blocks.append(block)
            yield Arrival(time_s)
        return np.concatenate(blocks)

    def _find_mode(self, sound: Array, card: SoundInput, title: str) -> None:
        """What is found holds for the whole measurement."""
        if self._mode != "direct" and self._carrier_hz is None:
            self._carrier_hz = find_carrier_hz(sound, card.rate_hz)
        if self._mode == "carrier" and self._carrier_hz is None:
            raise UnavailableError(f"There is no carrier tone on {title}; switch the sensor on.")
        if self._carrier_hz and self._carrier_hz > 0.48 * card.rate_hz:
            raise InputError(f"{title} takes carriers up to {0.48 * card.rate_hz:.0f} Hz")
        self._mode = "carrier" if self._carrier_hz else "direct"

    def _description(self, sound: Array, card: SoundInput) -> list[Report]:
        facts = {"protocol": self._mode or "", "card rate": f"{card.rate_hz:g} Hz"}
        if self._carrier_hz:
            facts["carrier"] = f"{self._carrier_hz:.0f} Hz"
        self._console.note(", ".join(facts.values()))
        names = ("Left", "Right") if card.channels == 2 else ("Sound",)
        layout = Layout(
            tuple(map(Channel, names)),
            default=_distinct_channels(sound),
            nominal_hz=self._demodulator(card).rate_hz,
            full_scale=None if self._carrier_hz else (-1.0, 1.0),
        )
        return [Facts(facts), layout]

    def _demodulator(self, card: SoundInput) -> Demodulator:
        return Demodulator(card.rate_hz, self._output_hz, self._carrier_hz)

    def _stream(self, capture: Capture, card: SoundInput) -> Iterator[Arrival]:
        demodulator, count, noted_s = self._demodulator(card), 0, 0.0
        while True:
            time_s, block, has_lost = capture.take()
            # Not even a shorted input is all zeros: this one is muted, or access was refused.
            is_muted = block is not None and not block.any()
            if (has_lost or is_muted) and count:
                demodulator, count = self._demodulator(card), 0
                yield Arrival(time_s, [Interrupted()])
            if block is None or is_muted or not len(values := demodulator.feed(block)):
                yield Arrival(time_s)
                continue
            if time_s - noted_s >= 1:
                noted_s = time_s
                self._console.note(f"peak {np.abs(block).max():.1%} of full scale")
            times_s = (count + np.arange(len(values))) / demodulator.rate_hz
            count += len(values)
            yield Arrival(time_s, [Samples(values, times_s)])


def _distinct_channels(sound: Array) -> tuple[int, ...]:
    """Leave out a side with nothing on it, and the copy that a mono input makes."""
    spreads = sound.std(axis=0)
    if len(spreads) == 1 or np.std(sound[:, 0] - sound[:, 1]) <= _FAINT_SHARE * spreads.max():
        return (0,)
    return tuple(i for i, spread in enumerate(spreads) if spread >= _FAINT_SHARE * spreads.max())
