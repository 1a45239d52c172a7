"""Publishes a measurement's results by Lab Streaming Layer."""

from __future__ import annotations

from importlib.util import find_spec

from ppgmonitor.devices import lsl_out
from ppgmonitor.devices.lsl_library import MISSING
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.model import InputError, StreamInfo


def require_lsl() -> None:
    if find_spec("pylsl") is None:
        raise InputError(MISSING)


class Publisher:
    """A listener that keeps an outlet open for each run of the measurement, until `close`."""

    def __init__(self, measurement: Measurement, name: str = "ppgmonitor") -> None:
        require_lsl()
        self._measurement = measurement
        self._name = name
        self._outlet: lsl_out.LslOutlet | None = None
        measurement.add_listener(self._hear)

    def close(self) -> None:
        self._measurement.remove_listener(self._hear)
        self._close_outlet()

    def _hear(self, update: Update) -> None:
        info = self._measurement.history.info
        if info is not None and update.results is not None:
            (self._outlet or self._open_outlet(info)).push(update.results)
        if update.last:
            self._close_outlet()

    def _open_outlet(self, info: StreamInfo) -> lsl_out.LslOutlet:
        try:
            self._outlet = lsl_out.LslOutlet(info, self._name)
        except InputError:
            self.close()  # so that it is said once, and not at every step
            raise
        return self._outlet

    def _close_outlet(self) -> None:
        if self._outlet is not None:
            self._outlet.close()
            self._outlet = None
