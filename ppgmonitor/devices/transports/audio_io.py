"""Sound-card inputs through sounddevice, with its errors turned into sentences."""

from __future__ import annotations

import itertools
import math
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppgmonitor.devices import portaudio
from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import LinkError, UnavailableError
from ppgmonitor.devices.transports import Mailbox
from ppgmonitor.devices.transports.audio_names import CARD_NUMBER, lasting_name, output_of
from ppgmonitor.model import Array, InputError

_BLOCK_S = 0.02
_LATENCY_S = 0.2  # room for the moments when Python is busy elsewhere
_WAITING_BLOCKS = 500
# A virtual input, such as ALSA's file plugin, delivers as fast as it is read. It is held to about
# real time, so that nothing of it is lost. A real card is faster only while it catches up.
_FASTEST_PACE = 1.1
_CATCHING_UP_S = 1.0
_ANY_CHANNELS = 128
_PEAK_LIMITS = (1e-12, 1e6)
_TONE_LEVEL = 0.5
_HIGHEST_TONE_SHARE = 0.48  # of the card's rate


@dataclass(frozen=True)
class SoundInput:
    index: int
    name: str
    channels: int
    rate_hz: float
    is_default: bool
    output_index: int | None  # of the same card


def list_inputs() -> list[SoundInput]:
    """List the inputs as they are now, the default one first."""
    try:
        with portaudio.PORTAUDIO_LOCK:
            portaudio.rescan()
            sounddevice = portaudio.load_sounddevice()
            cards, default = sounddevice.query_devices(), sounddevice.default.device[0]
    except InputError as error:
        raise UnavailableError(str(error)) from error
    inputs = [
        SoundInput(
            card["index"],
            lasting_name(card, cards),
            _channels_of(card["max_input_channels"]),
            card["default_samplerate"],
            card["index"] == default,
            output_of(card, cards),
        )
        for card in cards
        if card["max_input_channels"] > 0
    ]
    return sorted(inputs, key=lambda found: not found.is_default)


def _channels_of(offered: int) -> int:
    """An ALSA plugin that takes any number has none of its own, and gives mono best."""
    return 1 if offered >= _ANY_CHANNELS else min(offered, 2)


def find_input(wanted: str) -> SoundInput:
    """`wanted` is a name or a part of one, a number, or nothing for the default input."""
    inputs, key = list_inputs(), wanted.casefold()
    keys = {key, CARD_NUMBER.sub("", key)}
    exact = [found for found in inputs if keys & {found.name.casefold(), str(found.index)}]
    default = [found for found in inputs if found.is_default and key in ("", "default")]
    partial = [found for found in inputs if key in found.name.casefold()]
    # Windows lists each input once for each of its sound interfaces.
    if exact or default or len({found.name for found in partial}) == 1:
        return (exact or default or partial)[0]
    if partial:
        names = "; ".join(found.name for found in partial)
        raise UnavailableError(f"Several sound inputs fit ({names}); give the full name.")
    what = f"no sound input '{wanted}'" if inputs and wanted else "no sound input"
    raise UnavailableError(f"There is {what}; plug the card in, or see 'ppgmonitor devices'.")


def _sound_in(block: Any) -> Array:
    """An input with nothing behind it can deliver whatever lay in memory. That is silence."""
    with np.errstate(invalid="ignore"):
        sound: Array = block.astype(np.float64)
        peak = np.abs(sound).max(initial=0)
    return sound if _PEAK_LIMITS[0] <= peak <= _PEAK_LIMITS[1] else np.zeros_like(sound)


class Capture:
    """The blocks of an open input."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._blocks: Mailbox[tuple[float, Array]] = Mailbox(_WAITING_BLOCKS)
        self._due_s = 0.0
        self.finished = threading.Event()  # the only sign that the card is gone

    def on_block(self, block: Any, _count: int, _time: Any, status: Any) -> None:
        now_s = time.monotonic()
        self._blocks.put((now_s, _sound_in(block)), after_loss=bool(status.input_overflow))
        self._due_s = max(self._due_s, now_s - _CATCHING_UP_S) + _BLOCK_S / _FASTEST_PACE
        if self._due_s > now_s:
            time.sleep(self._due_s - now_s)

    def take(self) -> tuple[float, Array | None, bool]:
        """Return when a block came, the block (n, channels), and whether sound was lost before."""
        item, has_lost = self._blocks.take()
        if item is None and self.finished.is_set():
            raise LinkError(f"The sound input '{self._name}' was unplugged; plug it in again.")
        time_s, block = item or (time.monotonic(), None)
        return time_s, block, has_lost


@contextmanager
def capturing(
    wanted: str, tone_hz: float | None, console: Console
) -> Iterator[tuple[SoundInput, Capture]]:
    """Open an input and, for a sensor whose light the card drives, play its carrier."""
    with ExitStack() as stack:
        with portaudio.PORTAUDIO_LOCK:
            card = find_input(wanted)
            if tone_hz and tone_hz > (highest_hz := _HIGHEST_TONE_SHARE * card.rate_hz):
                raise InputError(f"'{card.name}' takes carriers up to {highest_hz:.0f} Hz")
            stack.enter_context(portaudio.in_use())
            sounddevice, capture = portaudio.load_sounddevice(), Capture(card.name)
            try:
                _start(stack, sounddevice.InputStream(**_input_settings(card, capture)))
            except sounddevice.PortAudioError as error:
                raise UnavailableError(
                    f"The sound card '{card.name}' cannot be opened; close other programs that "
                    "use it, and allow this one to use the microphone."
                ) from error
            try:
                if tone_hz and card.output_index is None:
                    console.note("the card has no output, so the default one plays the carrier")
                if tone_hz:
                    _start(stack, sounddevice.OutputStream(**_tone_settings(card, tone_hz)))
            except sounddevice.PortAudioError:
                console.note("the carrier cannot be played, so the sensor has to make its own")
        yield card, capture


def _input_settings(card: SoundInput, capture: Capture) -> dict[str, Any]:
    return {
        "device": card.index,
        "channels": card.channels,
        "samplerate": card.rate_hz,
        "blocksize": round(card.rate_hz * _BLOCK_S),
        "latency": _LATENCY_S,
        "callback": capture.on_block,
        "finished_callback": capture.finished.set,
    }


def _tone_settings(card: SoundInput, tone_hz: float) -> dict[str, Any]:
    size = round(card.rate_hz * _BLOCK_S)
    starts = itertools.count(0, size)

    def play(block: Any, count: int, _time: Any, _status: Any) -> None:
        turns = (next(starts) + np.arange(count)) * (tone_hz / card.rate_hz)
        block[:, 0] = _TONE_LEVEL * np.sin(math.tau * turns)

    return {
        "device": card.output_index,
        "channels": 1,
        "samplerate": card.rate_hz,
        "blocksize": size,
        "latency": _LATENCY_S,
        "callback": play,
    }


def _start(stack: ExitStack, stream: Any) -> None:
    def close() -> None:
        with portaudio.PORTAUDIO_LOCK, suppress(Exception):
            stream.close()

    stack.callback(close)
    stream.start()
