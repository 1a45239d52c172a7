"""The engine, run on a native thread between two lock-free rings."""

from __future__ import annotations

import threading

from ppgmonitor import _native
from ppgmonitor.engine import bridge
from ppgmonitor.engine.checks import PacketCheck
from ppgmonitor.engine.results import results_from
from ppgmonitor.engine.settings import Settings
from ppgmonitor.model import (
    Acceleration,
    EngineLoad,
    Frames,
    InputError,
    Packet,
    Results,
    StreamInfo,
    Temperature,
    TemperatureSite,
)


class LiveEngine:
    """Gives the same results as `Pipeline`, without making the caller wait for them.

    Any thread may call any method. `state` is a saved one, and is ignored if it does not fit.
    `check_units` is as for `Pipeline`.
    """

    def __init__(
        self,
        info: StreamInfo,
        settings: Settings | None = None,
        *,
        state: bytes | None = None,
        check_units: bool = True,
    ) -> None:
        self._info = info
        self._settings = settings = settings or Settings()
        # A ring has one writer and one reader. The engine's own thread takes neither lock.
        self._writing = threading.Lock()
        self._reading = threading.Lock()
        self._native = _native.Worker(
            bridge.native_sensor(info),
            bridge.native_tuning(info, settings),
            bridge.native_chain(info, settings),
            bridge.state_from_bytes(state),
        )
        self._check = PacketCheck(info, check_units)
        self._is_finished = False

    @property
    def delay_s(self) -> float:
        """How far a filtered upstroke lags the raw one."""
        return self._native.delay_s()

    @property
    def load(self) -> EngineLoad:
        return EngineLoad(*self._native.load())

    def push(self, packet: Packet, *, wait: bool = False) -> None:
        """Queue a packet. What does not fit counts as an overrun, unless told to `wait`."""
        with self._writing:
            self._require_running("push")
            match self._check.checked(packet):
                case Frames(times_s, values):
                    self._native.push_frames(times_s, values, wait)
                case Acceleration(times_s, values_g):
                    self._native.push_acceleration(times_s, values_g, wait)
                case Temperature(time_s, celsius, site):
                    is_skin = site is TemperatureSite.SKIN
                    self._native.push_temperature(time_s, celsius, is_skin, wait)

    def configure(self, settings: Settings) -> None:
        """Change the settings after the packets queued so far. A new filter chain fades in."""
        with self._writing:
            self._require_running("configure")
            tuning = bridge.native_tuning(self._info, settings)
            chain = bridge.changed_chain(self._info, self._settings, settings)
            self._native.configure(tuning, chain)
            self._settings = settings

    def settle(self) -> None:
        """Wait until the packets queued so far have been worked through."""
        self._native.settle()

    def poll(self) -> Results:
        """Return what has become known since the last call, at once.

        If the thread has failed, this raises its error once the earlier results have been taken.
        """
        with self._reading:
            return results_from(*self._native.poll())

    def finish(self) -> Results:
        """Work through the queue, end the thread and return all that is left."""
        with self._writing, self._reading:
            self._is_finished = True
            return results_from(*self._native.finish())

    def save_state(self) -> bytes:
        """Return the filters' state, after `finish`."""
        return bridge.state_to_bytes(self._native.save())

    def _require_running(self, call: str) -> None:
        if self._is_finished:
            raise InputError(f"{call}() came after finish(); make a new LiveEngine")
