"""A sensor on the input of a sound card."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator

import numpy as np

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.protocols.sound_receiver import CARRIER, DIRECT, SoundReceiver
from ppgmonitor.devices.reports import Arrival, Listening, Progress
from ppgmonitor.devices.transports import Found
from ppgmonitor.devices.transports.audio_io import Capture, capturing, list_inputs
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, InputError

PROTOCOL_NAMES = (DIRECT, CARRIER)

_OUTPUT_HZ = 250.0
_PATIENCE_S = 10.0
_NOTE_SPACING_S = 1.0
_SILENCE_HINT = "unmute it, and allow this program to use the microphone"


def look() -> list[Found]:
    names = dict.fromkeys(card.name for card in list_inputs())
    return [Found("audio", name, name) for name in names]


class Link:
    def __init__(self, address: str, options: DeviceOptions, console: Console) -> None:
        if options.protocol == DIRECT and options.carrier_hz:
            raise InputError("a direct signal has no carrier; leave out one of the two options")
        self._wanted = address
        self._options = options
        self._console = console
        self._output_hz = min(max(options.rate_hz or _OUTPUT_HZ, 2 * MIN_RATE_HZ), MAX_RATE_HZ)

    def listen(self) -> Generator[Arrival, None, None]:
        yield Arrival(time.monotonic(), [Progress("Opening the sound input…")])
        mode, tone_hz = self._options.protocol, self._options.carrier_hz
        with capturing(self._wanted, tone_hz, self._console) as (card, capture):
            # By name from now on: after an unplugging, its number may be the laptop's microphone.
            self._wanted = name = card.name
            link = Listening(f"Sound input {name}", f"audio:{name}", _PATIENCE_S, _SILENCE_HINT)
            yield Arrival(time.monotonic(), [link])
            receiver = SoundReceiver(card.rate_hz, self._output_hz, mode, tone_hz)
            yield from self._stream(capture, receiver)

    def _stream(self, capture: Capture, receiver: SoundReceiver) -> Iterator[Arrival]:
        noted_s = 0.0
        while True:
            time_s, block, has_lost = capture.take()
            if block is None:
                yield Arrival(time_s)
                continue
            yield Arrival(time_s, list(receiver.feed(block, after_loss=has_lost)))
            if time_s - noted_s >= _NOTE_SPACING_S:
                noted_s, carrier_hz = time_s, receiver.carrier_hz
                carried = f"carrier at {carrier_hz:.0f} Hz" if carrier_hz else "no carrier"
                self._console.note(f"peak {np.abs(block).max():.1%} of full scale, {carried}")
