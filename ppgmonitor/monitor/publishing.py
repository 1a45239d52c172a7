"""Publishes a measurement's results by Lab Streaming Layer."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from ppgmonitor.model import InputError
from ppgmonitor.monitor.measurement import Measurement, Update

if TYPE_CHECKING:
    from ppgmonitor.devices.lsl_out import LslOutlet


def require_lsl() -> None:
    if find_spec("pylsl") is None:
        raise InputError("Lab Streaming Layer needs an extra: pip install 'ppgmonitor[lsl]'")


class Publisher:
    """A listener that keeps an outlet open for each run of the measurement, until `close`."""

    def __init__(self, measurement: Measurement, name: str = "ppgmonitor") -> None:
        require_lsl()
        self._measurement = measurement
        self._name = name
        self._outlet: LslOutlet | None = None
        measurement.add_listener(self._hear)

    def close(self) -> None:
        self._measurement.remove_listener(self._hear)
        self._close_outlet()

    def _hear(self, update: Update) -> None:
        info = self._measurement.history.info
        if update.results is not None and info is not None:
            if self._outlet is None:
                from ppgmonitor.devices.lsl_out import LslOutlet

                self._outlet = LslOutlet(info, self._name)
            self._outlet.push(update.results)
        if update.last:
            self._close_outlet()

    def _close_outlet(self) -> None:
        if self._outlet is not None:
            self._outlet.close()
            self._outlet = None
