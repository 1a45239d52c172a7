"""A running measurement: source, then taps, then the engine, then listeners."""

from __future__ import annotations

import dataclasses
import math
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from ppgmonitor.engine import Settings
from ppgmonitor.live.history import History
from ppgmonitor.live.intake import FINAL_STATES, Intake, Prepare, RawEvent, Run, Tap
from ppgmonitor.live.player import Player
from ppgmonitor.live.vitals import SETTLING_READING, Shown, VitalBoard, no_data_reading
from ppgmonitor.model import (
    DeviceReading,
    EngineLoad,
    Frames,
    InputError,
    LinkState,
    LinkStatus,
    LiveSource,
    Marker,
    Packet,
    Reading,
    Recording,
    Results,
    SourceEvent,
    StreamInfo,
    Temperature,
)
from ppgmonitor.model.vitals import Vital

__all__ = ["Listener", "Measurement", "RawEvent", "Tap", "Update"]

SILENCE_S = 2.5
HEADLESS_STEP_S = 0.05
MOST_UNREAD_FRAMES = 2048  # a player waits here, so that no speed can overrun the engine's rings
LONGEST_HOLD_S = 1.0
_SILENT = LinkStatus(LinkState.LOST, "No data is arriving.")


@dataclass(frozen=True, eq=False)
class Update:
    """What one step found. Times count from the first frame."""

    reading: Reading  # the one in force, also while nothing arrives
    vitals: Mapping[Vital, Shown]
    link: LinkStatus
    now_s: float
    clock_s: float  # runs on in silence
    results: Results | None = None
    readings: tuple[Reading, ...] = ()  # new since the last step
    packets: tuple[Packet, ...] = ()  # new, other than frames
    began: bool = False  # the first since the start or a restart
    last: bool = False  # before a restart or the end; `final_state` is set
    finished: bool = False
    problems: tuple[str, ...] = ()


Listener = Callable[[Update], None]


class Measurement:
    """All methods belong to one thread, the one that calls `step`.

    Taps hear every raw event before the engine does, on the source's thread, and must not block.
    Listeners hear an `Update` at every step, whatever another of them raises. `prepare` chooses the
    settings and the filter state once the stream is known, since a profile belongs to a sensor.
    """

    def __init__(
        self,
        source: LiveSource,
        settings: Settings | None = None,
        *,
        state: bytes | None = None,
        prepare: Prepare | None = None,
        inline: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.source = source
        self.finished = False
        self.final_state: bytes | None = None
        self._clock = clock
        self._intake = Intake(settings or Settings(), state, prepare, inline)
        self._listeners: list[Listener] = []
        self._faulty: list[Listener] = []
        self._started = False
        self._heard_s = clock()
        self._silent = False
        self._stepped_s = 0.0
        self._unread_frames = 0
        self._may_go_on = threading.Event()
        self._owner = threading.get_ident()
        self._stopping = False
        self._turn_to(None)

    @classmethod
    def stepped(
        cls, recording: Recording, settings: Settings | None = None, prepare: Prepare | None = None
    ) -> Measurement:
        """Return a measurement without threads or a wall clock, which moves only by `advance`."""
        measurement = cls(
            Player(recording, manual=True), settings, prepare=prepare, inline=True, clock=float
        )
        measurement._clock = lambda: measurement._stepped_s
        return measurement

    @property
    def info(self) -> StreamInfo | None:
        run = self._intake.run
        return run.info if run else None

    @property
    def settings(self) -> Settings:
        return self._intake.settings

    @property
    def initial_state(self) -> bytes | None:
        run = self._intake.run
        return run.initial_state if run else None

    @property
    def origin_s(self) -> float | None:
        """The time of the first frame, on the source's clock."""
        run = self._intake.run
        return run.origin_s if run else None

    @property
    def link(self) -> LinkStatus:
        link = self._intake.link
        if self._silent and link.state is LinkState.CONNECTED:
            return dataclasses.replace(link, state=_SILENT.state, message=_SILENT.message)
        return link

    @property
    def now_s(self) -> float:
        return self.history.end_s

    @property
    def from_sensor(self) -> bool:
        return not isinstance(self.source, Player)

    @property
    def speed(self) -> float:
        """Seconds of signal per second: 1 for a sensor, and 0 in a pause."""
        return 0.0 if self.paused else getattr(self.source, "speed", 1.0)

    @property
    def paused(self) -> bool:
        return isinstance(self.source, Player) and self.source.paused and not self.finished

    @property
    def load(self) -> EngineLoad:
        return self._run.engine.load if self._run else EngineLoad()

    @property
    def delay_s(self) -> float:
        """How far the filtered signal lags the raw one."""
        return self._run.engine.delay_s if self._run else 0.0

    @property
    def device_reading(self) -> DeviceReading | None:
        return self._board.device_reading

    def add_tap(self, tap: Tap) -> None:
        self._intake.add_tap(tap)

    def remove_tap(self, tap: Tap) -> None:
        self._intake.remove_tap(tap)

    def add_listener(self, listener: Listener) -> None:
        self._listeners = [*self._listeners, listener]

    def remove_listener(self, listener: Listener) -> None:
        self._listeners = [other for other in self._listeners if other != listener]

    def configure(self, settings: Settings) -> None:
        """Change the settings between two packets, with no transient."""
        self._intake.configure(settings)

    def mark(self, text: str) -> Marker | None:
        """Set a marker at the latest frame, if there is one."""
        return self._intake.mark(text)

    def restart(
        self,
        settings: Settings | None = None,
        *,
        state: bytes | None = None,
        taps: Iterable[Tap] = (),
    ) -> None:
        """Forget all that was measured and go on over the same link. `taps` hear what follows."""
        if self.finished:
            return
        old = self._intake.restart(settings, state, taps)
        if old is not None:
            self._collect(old, last=True)
            self._turn_to(self._intake.run)

    def start(self) -> None:
        if not self._started:
            self._started = True
            self._owner = threading.get_ident()
            self._heard_s = self._clock()
            self.source.start(self._receive)

    def step(self) -> Update:
        """Collect what is new and tell the listeners. If the source has ended, stop."""
        if self._intake.link.state in FINAL_STATES:
            self.stop()
        if not self.finished:
            self._collect(self._intake.run)
        return self._update

    def advance(self, seconds: float) -> Update:
        """Play this much more of a recording, with a step at least every half second of it."""
        if not isinstance(self.source, Player):
            raise TypeError("only a recording can be advanced")
        self.start()
        while True:
            stride_s = min(seconds, 0.5)
            seconds -= stride_s
            self._stepped_s += stride_s
            self.source.step(stride_s)
            update = self.step()
            if update.finished or seconds <= 0:
                return update

    def stop(self) -> None:
        """Let go of the source, drain the engine and give the listeners their last update."""
        if self._stopping:
            return
        self._stopping = True
        self._may_go_on.set()
        if self._started:
            self.source.stop()
        self._intake.receive(LinkStatus(LinkState.ENDED))
        self.finished = True
        self._collect(self._intake.run, last=True)

    def run(self, seconds: float | None = None, until: Callable[[], bool] | None = None) -> None:
        """Measure until the source ends, `seconds` of wall time pass, or `until()` holds."""
        try:
            self.start()
            start_s = time.monotonic()
            while not self.step().finished and not (until and until()):
                if seconds is not None and time.monotonic() - start_s >= seconds:
                    break
                time.sleep(HEADLESS_STEP_S)
        finally:
            self.stop()
        self.raise_if_failed()

    def raise_if_failed(self) -> None:
        """Raise `InputError` for a source that failed, and `EngineError` for the engine."""
        if self.link.state is LinkState.FAILED:
            raise self._intake.failure or InputError(self.link.message)

    def _receive(self, event: SourceEvent) -> None:
        can_wait = not self.from_sensor
        if not isinstance(event, LinkStatus | Temperature | Marker):
            self._heard_s = self._clock()
        self._intake.receive(event, wait=can_wait)
        if can_wait and isinstance(event, Frames) and threading.get_ident() != self._owner:
            self._unread_frames += len(event.times_s)
            if self._unread_frames >= MOST_UNREAD_FRAMES:
                self._may_go_on.clear()
                if not self._stopping:
                    self._may_go_on.wait(LONGEST_HOLD_S)

    def _turn_to(self, run: Run | None) -> None:
        self._run = run
        self._began = run is not None
        self.history = History(run.info if run else None)
        self._board = VitalBoard(self.history.info)
        self._moved = (self._clock(), 0.0)  # when the signal's time last advanced, and to what
        self._latest = self.reading = SETTLING_READING
        self.vitals: Mapping[Vital, Shown] = self._board.shown(SETTLING_READING, 0.0)

    def _collect(self, run: Run | None, last: bool = False) -> None:
        if run is not self._run:
            self._turn_to(run)
        results = self._take_results(last)
        packets = self._run.take_packets() if self._run else ()
        readings = self._absorb(results, packets)
        self._judge_silence()
        problems = self._intake.problems
        began, self._began = self._began, False
        update = self._update = Update(
            self.reading,
            self.vitals,
            self.link,
            self.now_s,
            self._clock(),
            results,
            readings,
            packets,
            began,
            last,
            self.finished,
            tuple(problems.popleft() for _ in range(len(problems))),
        )
        self._tell(update)

    def _tell(self, update: Update) -> None:
        """Serve every listener before any one's failure is passed on."""
        errors: list[tuple[Listener, Exception]] = []
        for listener in self._listeners:
            try:
                listener(update)
            except Exception as error:
                errors.append((listener, error))
        for listener, raised in errors:
            if not isinstance(raised, InputError) and listener not in self._faulty:
                self._faulty.append(listener)  # it stays on, but is reported only once
                self._intake.problems.append(f"a part of the monitor failed: {raised!r}")
                warnings.warn(f"{listener!r} raised {raised!r}", RuntimeWarning, stacklevel=1)
        if refusal := next((each for _, each in errors if isinstance(each, InputError)), None):
            raise refusal

    def _take_results(self, last: bool) -> Results | None:
        if self._run is None:
            return None
        engine = self._run.engine
        self._unread_frames = 0
        self._may_go_on.set()
        try:
            results = engine.finish() if last else engine.poll()
            if last:
                self.final_state = engine.save_state()
        except Exception as error:  # whatever ended the engine's thread
            self._intake.fail(error)
            return None
        return results

    def _absorb(self, results: Results | None, packets: tuple[Packet, ...]) -> tuple[Reading, ...]:
        readings = tuple(results.readings) if results else ()
        if results:
            self.history.add_results(results)
            self.history.delay_s = self.delay_s
        self.history.add_packets(packets)
        for each in (*readings, *packets):
            if isinstance(each, Reading | DeviceReading):
                self._board.note(each)
        if readings:
            self._latest = readings[-1]
        return readings

    def _judge_silence(self) -> None:
        clock_s = self._clock()
        if self.paused:
            self._heard_s = clock_s
        # Frames that the engine cannot use, such as those of a stuck clock, confirm nothing either.
        if self.paused or self.now_s != self._moved[1]:
            self._moved = (clock_s, self.now_s)
        limit_s = SILENCE_S + self._intake.link.grace_s
        self._silent = clock_s - self._heard_s > limit_s
        stalled_s = math.inf if self.finished else clock_s - self._moved[0]
        absent = stalled_s > limit_s or self._intake.link.state is LinkState.LOST
        self.reading = no_data_reading(self._latest) if absent else self._latest
        self.vitals = self._board.shown(self.reading, self.now_s + (stalled_s if absent else 0))
