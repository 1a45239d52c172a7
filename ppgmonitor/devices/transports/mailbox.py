"""Hands what a driver's thread receives to the device's thread, in bounded memory."""

from __future__ import annotations

import queue
from typing import Generic, TypeVar

HEARTBEAT_S = 0.1

Item = TypeVar("Item")


class Mailbox(Generic[Item]):
    """One thread puts, one takes. Putting never blocks: what finds no room is lost."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._queue: queue.SimpleQueue[tuple[Item, bool]] = queue.SimpleQueue()
        self._has_lost = False

    def put(self, item: Item, *, after_loss: bool = False) -> None:
        if self._queue.qsize() >= self._size:
            self._has_lost = True
        else:
            self._queue.put((item, after_loss or self._has_lost))
            self._has_lost = False

    def take(self) -> tuple[Item | None, bool]:
        """Wait one heartbeat at most. Return the item, and whether any was lost just before it."""
        try:
            return self._queue.get(timeout=HEARTBEAT_S)
        except queue.Empty:
            return None, False
