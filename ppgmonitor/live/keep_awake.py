"""Keeps the computer from going to sleep during a measurement."""

from __future__ import annotations

import threading

MAY_SLEEP = "This computer could not be kept awake. Switch off its automatic sleep."


class KeepAwake:
    """The request is held on a thread, because a desktop can be slow to answer it."""

    def __init__(self) -> None:
        self.with_screen = False
        self.problem = ""
        self._released: threading.Event | None = None

    def hold(self, on: bool) -> None:
        if on and self._released is None:
            self._released = threading.Event()
            threading.Thread(
                target=self._hold_until, args=[self._released], name="awake", daemon=True
            ).start()
        elif not on and self._released:
            self._released.set()
            self._released = None

    def _hold_until(self, released: threading.Event) -> None:
        from wakepy import keep

        request = keep.presenting if self.with_screen else keep.running
        try:
            with request(on_fail="pass") as mode:
                self.problem = "" if mode.active else MAY_SLEEP
                released.wait()
        except Exception:  # whatever the desktop does, the measurement goes on
            self.problem = MAY_SLEEP
