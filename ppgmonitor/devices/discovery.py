"""Looks for sensors. It listens and lists, but opens no port and connects to nothing."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable

from ppgmonitor.devices.errors import LinkError
from ppgmonitor.devices.transports import KINDS, Found, transport_of
from ppgmonitor.model import InputError

# Lab Streaming Layer asks the network, so it is looked for only on request.
LOCAL_KINDS = ("ble", "serial", "audio", "camera")
_ADVERTISED_FOR_S = 10.0  # one scan can miss a Bluetooth device that is still there
_PAUSE_AFTER_PROBLEM_S = 3.0


def look_once(kind: str) -> tuple[list[Found], str]:
    """Return what there is of one kind or, in one sentence, why that cannot be told."""
    try:
        return transport_of(kind).look(), ""
    except (LinkError, InputError) as error:
        return [], str(error)
    except Exception as error:  # one broken driver must not hide the other kinds
        return [], f"{KINDS[kind].title}: the search failed ({error}); see 'ppgmonitor doctor'."


class Scanner:
    """Keeps looking, each kind on a thread of its own. No call blocks."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._stops: dict[str, threading.Event] = {}
        self._seen: dict[str, dict[str, tuple[float, Found]]] = {}
        self._problems: dict[str, str] = {}

    def look_for(self, kinds: Iterable[str]) -> None:
        """Look for these kinds and no others; none stops the scanner."""
        wanted = set(kinds)
        with self._lock:
            for kind in self._stops.keys() - wanted:
                self._stops.pop(kind).set()
                self._seen.pop(kind, None)
                self._problems.pop(kind, None)
            for kind in wanted - self._stops.keys():
                stop = self._stops[kind] = threading.Event()
                threading.Thread(
                    target=self._keep_looking, args=(kind, stop), name="scanner", daemon=True
                ).start()

    @property
    def has_looked(self) -> bool:
        """Whether every kind has had its first look."""
        with self._lock:
            return self._stops.keys() <= self._seen.keys()

    def found(self) -> list[Found]:
        """In an order that does not change with the signal, so that a list keeps still."""
        with self._lock:
            found = [each for seen in self._seen.values() for _, each in seen.values()]
        order = list(KINDS)
        return sorted(found, key=lambda each: (not each.is_likely, order.index(each.kind)))

    def problems(self) -> dict[str, str]:
        with self._lock:
            return {kind: self._problems[kind] for kind in KINDS if self._problems.get(kind)}

    def _keep_looking(self, kind: str, stop: threading.Event) -> None:
        while not stop.is_set():
            found, problem = look_once(kind)
            with self._lock:
                if not stop.is_set():
                    self._note(kind, found, problem)
            stop.wait(max(KINDS[kind].pause_s, _PAUSE_AFTER_PROBLEM_S * bool(problem)))

    def _note(self, kind: str, found: list[Found], problem: str) -> None:
        now_s = time.monotonic()
        lately = {
            address: (seen_s, each)
            for address, (seen_s, each) in self._seen.get(kind, {}).items()
            if kind == "ble" and not problem and now_s - seen_s < _ADVERTISED_FOR_S
        }
        self._seen[kind] = lately | {each.address: (now_s, each) for each in found}
        self._problems[kind] = problem
