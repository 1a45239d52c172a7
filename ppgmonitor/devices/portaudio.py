"""The one way to PortAudio, which sound input and sound output share."""

from __future__ import annotations

import atexit
import functools
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ppgmonitor.model import InputError

# PortAudio is not thread-safe: hold this to list devices and to open or close a stream.
PORTAUDIO_LOCK = threading.RLock()
_users: list[object] = []
_EXIT_WAIT_S = 2.0


def load_sounddevice() -> Any:
    """Import sounddevice, which starts PortAudio. Never call this on the Bluetooth thread."""
    with PORTAUDIO_LOCK:
        try:
            import sounddevice
        except (OSError, ImportError) as error:
            remedy = (
                "install it (on Debian and Ubuntu: sudo apt install libportaudio2)"
                if sys.platform == "linux"
                else "reinstall it with: pip install --force-reinstall sounddevice"
            )
            raise InputError(f"Sound needs the PortAudio library; {remedy}.") from error
        except Exception as error:  # its own error class cannot be imported either
            raise InputError(
                f"PortAudio did not start ({error}); check the system's sound settings."
            ) from error
        _guard_the_exit()
    return sounddevice


@functools.cache
def _guard_the_exit() -> None:
    """sounddevice ends PortAudio at exit, which crashes any thread that is then inside it."""

    def wait_for_other_threads() -> None:
        deadline_s = time.monotonic() + _EXIT_WAIT_S
        while _users and time.monotonic() < deadline_s:
            time.sleep(0.02)
        PORTAUDIO_LOCK.acquire(timeout=_EXIT_WAIT_S)

    atexit.register(wait_for_other_threads)  # registered after sounddevice's, so run before it


@contextmanager
def in_use() -> Iterator[None]:
    """Keep `rescan` from restarting PortAudio under an open stream."""
    user = object()
    with PORTAUDIO_LOCK:
        _users.append(user)
    try:
        yield
    finally:
        with PORTAUDIO_LOCK:
            _users.remove(user)


def rescan() -> None:
    """Notice cards that came or went. PortAudio looks only as it starts, so this restarts it."""
    with PORTAUDIO_LOCK:
        running = "sounddevice" in sys.modules
        sounddevice = load_sounddevice()
        if running and not _users:
            if sounddevice._initialized:
                sounddevice._terminate()
            sounddevice._initialize()
