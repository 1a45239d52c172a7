"""Plays short sounds on the default output, and says so when it cannot."""

from __future__ import annotations

import os
import threading
import time
from typing import Any

import numpy as np

from ppgmonitor.devices import portaudio
from ppgmonitor.model import Array, InputError

SOUND_VARIABLE = "PPGMONITOR_SOUND"
RETRY_S = (2.0, 30.0)  # at first, and at most
# An open stream keeps PortAudio from looking for cards that were plugged in since it started.
_IDLE_S = 2.5
_STALE_S = 2.0  # a sound that could not start by then would only mislead
_NO_DEVICE = "No sound device was found, so alarms are shown but not heard."
_SWITCHED_OFF = f"Sound is switched off by {SOUND_VARIABLE}=off."


class Speaker:
    """No call blocks or raises. A sound replaces the last one of its voice; voices are mixed.

    `problem` is one sentence while nothing can be heard, and empty otherwise.
    """

    def __init__(self, rate_hz: int) -> None:
        self.problem = ""
        self._rate_hz = rate_hz
        self._voices: dict[str, Array] = {}
        self._lock = threading.Lock()
        self._wanted = threading.Event()
        self._closed = threading.Event()
        self._busy_s = -_STALE_S
        self._thread = threading.Thread(target=self._serve, name="speaker", daemon=True)

    def start(self) -> None:
        """Look for the output. Until then PortAudio is left alone."""
        if os.environ.get(SOUND_VARIABLE, "").lower() == "off":
            self.problem = _SWITCHED_OFF
        elif self._thread.ident is None:
            self._thread.start()

    def play(self, samples: Array, voice: str) -> None:
        with self._lock:
            self._voices[voice] = samples
            self._busy_s = time.monotonic()
        self._wanted.set()

    def hush(self, voice: str) -> None:
        with self._lock:
            self._voices.pop(voice, None)

    def close(self) -> None:
        self._closed.set()
        self._wanted.set()
        if self._thread.is_alive():
            self._thread.join(timeout=5)

    def _serve(self) -> None:
        """Open the output at once, so that a missing one is known before the first alarm."""
        retry_s = RETRY_S[0]
        while not self._closed.is_set():
            try:
                self._stream_while_busy()
            except InputError as error:
                self.problem = str(error)
                self._closed.wait(retry_s)
                retry_s = min(2 * retry_s, RETRY_S[1])
            else:
                retry_s = RETRY_S[0]
                self._wanted.clear()
                if not self._voices and not self._closed.is_set():
                    self._wanted.wait()

    def _stream_while_busy(self) -> None:
        sounddevice = portaudio.load_sounddevice()
        with self._lock:
            if time.monotonic() - self._busy_s > _STALE_S:
                self._voices.clear()
        try:
            if self.problem:
                portaudio.rescan()
            with portaudio.in_use():
                self._stream(sounddevice)
        except sounddevice.PortAudioError:
            raise InputError(_NO_DEVICE) from None

    def _stream(self, sounddevice: Any) -> None:
        broken = threading.Event()
        with portaudio.PORTAUDIO_LOCK:
            stream = sounddevice.OutputStream(
                self._rate_hz,
                channels=1,
                dtype="float32",
                latency=0.08,  # the callback needs the interpreter, which drawing also holds
                callback=self._fill,
                finished_callback=broken.set,
            )
        try:
            stream.start()
            self.problem = ""
            while not self._closed.wait(0.1) and time.monotonic() - self._busy_s < _IDLE_S:
                if broken.is_set():
                    raise InputError(_NO_DEVICE)
        finally:
            with portaudio.PORTAUDIO_LOCK:
                stream.close()

    def _fill(self, out: np.ndarray, frames: int, _time: object, _status: object) -> None:
        out.fill(0)
        with self._lock:
            for samples in self._voices.values():
                out[: len(samples), 0] += samples[:frames]
                self._busy_s = time.monotonic()
            self._voices = {
                voice: samples[frames:]
                for voice, samples in self._voices.items()
                if len(samples) > frames
            }
