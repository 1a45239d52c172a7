"""The latest raw packets of a link, in both directions, for bringing up a new sensor."""

from __future__ import annotations

import threading
import time
from collections import deque
from dataclasses import dataclass

KEPT_ENTRIES = 500
KEPT_BYTES = 256


@dataclass(frozen=True)
class ConsoleEntry:
    number: int
    time_s: float
    mark: str  # "<" received, ">" sent, "#" a note
    label: str
    data: bytes = b""
    length: int = 0  # before `data` was shortened

    def line(self, as_text: bool = False) -> str:
        """Show the bytes in hex, or as ASCII with escapes."""
        shown = repr(self.data)[2:-1] if as_text else self.data.hex(" ")
        more = f"… ({self.length} bytes)" if self.length > len(self.data) else ""
        parts = (f"{self.time_s:8.3f}", self.mark, self.label, shown, more)
        return " ".join(part for part in parts if part)


class Console:
    """Safe to use from any thread."""

    def __init__(self) -> None:
        self._entries: deque[ConsoleEntry] = deque(maxlen=KEPT_ENTRIES)
        self._lock = threading.Lock()
        self._began_s = time.monotonic()

    def received(self, data: bytes, label: str = "") -> None:
        self._add("<", label, data)

    def sent(self, data: bytes, label: str = "") -> None:
        self._add(">", label, data)

    def note(self, text: str) -> None:
        self._add("#", text, b"")

    def since(self, number: int = 0) -> list[ConsoleEntry]:
        """Return the kept entries after the one with this number, which count from 1."""
        with self._lock:
            return [entry for entry in self._entries if entry.number > number]

    def _add(self, mark: str, label: str, data: bytes) -> None:
        with self._lock:
            number = self._entries[-1].number + 1 if self._entries else 1
            time_s = time.monotonic() - self._began_s
            entry = ConsoleEntry(number, time_s, mark, label, data[:KEPT_BYTES], len(data))
            self._entries.append(entry)
