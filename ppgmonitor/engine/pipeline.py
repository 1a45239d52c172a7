"""The engine, run on the caller's own thread."""

from __future__ import annotations

from collections.abc import Iterator

from ppgmonitor import _native
from ppgmonitor.engine import bridge
from ppgmonitor.engine.checks import PacketCheck
from ppgmonitor.engine.results import results_from
from ppgmonitor.engine.settings import Settings
from ppgmonitor.model import (
    Acceleration,
    Frames,
    InputError,
    Packet,
    Recording,
    Results,
    StreamInfo,
    Temperature,
    TemperatureSite,
)


class Pipeline:
    """Turns one stream's packets into filtered frames, beats and one reading a second.

    The results depend on the order of the packets, and not on how they are cut. With
    `signals=False` the frames are left out. Use it from one thread at a time.

    `check_units` refuses a stream whose first times cannot be seconds. Turn it off for a sensor's
    own stamps, whose faults should only be counted in the readings.
    """

    def __init__(
        self,
        info: StreamInfo,
        settings: Settings | None = None,
        *,
        signals: bool = True,
        check_units: bool = True,
    ) -> None:
        self._info = info
        self._settings = settings = settings or Settings()
        self._native = _native.Pipeline(
            bridge.native_sensor(info),
            bridge.native_tuning(info, settings),
            bridge.native_chain(info, settings),
            signals,
        )
        self._check = PacketCheck(info, check_units)

    @property
    def delay_s(self) -> float:
        """How far a filtered upstroke lags the raw one."""
        return self._native.delay_s()

    def push(self, packet: Packet) -> Results:
        """Take a packet and return what has become known. Markers and device readings pass by."""
        match self._check.checked(packet):
            case Frames(times_s, values):
                self._native.push_frames(times_s, values)
            case Acceleration(times_s, values_g):
                self._native.push_acceleration(times_s, values_g)
            case Temperature(time_s, celsius, site):
                self._native.push_temperature(time_s, celsius, site is TemperatureSite.SKIN)
        return results_from(*self._native.collect())

    def finish(self) -> Results:
        """Return the last frames and beats, which were waiting for more input."""
        self._native.finish()
        return results_from(*self._native.collect())

    def configure(self, settings: Settings) -> None:
        """Change the settings from the next frame on. A new filter chain fades in."""
        tuning = bridge.native_tuning(self._info, settings)
        self._native.configure(tuning, bridge.changed_chain(self._info, self._settings, settings))
        self._settings = settings

    def save_state(self) -> bytes:
        """Return the filters' state."""
        return bridge.state_to_bytes(self._native.save())

    def restore_state(self, state: bytes) -> bool:
        """Take up a saved state. Return False, and change nothing, if it is another chain's."""
        return self._native.restore(bridge.state_from_bytes(state))


def _through(pipeline: Pipeline, recording: Recording) -> Iterator[Results]:
    for packet in recording.packets():
        yield pipeline.push(packet)
    yield pipeline.finish()


def run(
    recording: Recording,
    settings: Settings | None = None,
    *,
    offline: bool = False,
    signals: bool = False,
    check_units: bool = True,
) -> Iterator[Results]:
    """Run a whole recording through a new pipeline, and yield the results piece by piece.

    `offline` looks ahead: it filters with zero phase and decodes each rate's whole track. It reads
    the recording twice and holds its frames in memory.
    """
    if not (hasattr(recording, "info") and hasattr(recording, "packets")):
        raise InputError(
            f"run() takes a recording, such as open_recording(path), got "
            f"{type(recording).__name__}; ppgmonitor.analyze() takes paths and arrays"
        )
    pipeline = Pipeline(recording.info, settings, signals=signals, check_units=check_units)
    if offline:
        first_pass = Pipeline(recording.info, settings, signals=False, check_units=check_units)
        first_pass._native.remember()
        for _ in _through(first_pass, recording):
            pass
        pipeline._native.learn_from(first_pass._native)
    yield from _through(pipeline, recording)
