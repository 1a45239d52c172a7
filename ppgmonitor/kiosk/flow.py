"""Takes each visitor from the welcome to a result, and back to the start by itself."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto

from ppgmonitor.engine import Settings
from ppgmonitor.kiosk.presence import FingerDetector
from ppgmonitor.kiosk.settings import KioskSettings
from ppgmonitor.kiosk.spot_check import PATIENCE_S, Advice, SpotCheck
from ppgmonitor.kiosk.visit import Visit, VisitRecording
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.model import LinkState, Reading, SignalState, StreamInfo
from ppgmonitor.model.session_result import USUAL_RANGES, Ranges
from ppgmonitor.store import User

PLACE_S = 30.0
REPLACE_S = 10.0  # short, so that a stranger does not finish what a signed-in user began
FAILED_S = 15.0
SPARE_S = 45.0  # a visit may take twice its good time, and this much more
_LONGEST_STRIDE_S = 5.0  # a jump of the sensor's clock ends no visit


class Stage(Enum):
    UNAVAILABLE = auto()  # the sensor is not delivering
    WELCOME = auto()
    PLACE = auto()
    MEASURING = auto()
    RESULT = auto()
    FAILED = auto()


class Failure(Enum):
    NO_FINGER = auto()
    FINGER_LIFTED = auto()
    MOTION = auto()
    NO_PULSE = auto()
    SENSOR_LOST = auto()
    PULSE_LOST = auto()  # with no sign that the finger came off


Setup = Callable[[User | None, StreamInfo], Settings]


class KioskFlow:
    """A listener of its measurement, whose engine it restarts cold before and after each visit.

    `setup` gives the engine's settings for a user or for a guest, and `ranges_for` their limits.
    """

    def __init__(
        self,
        measurement: Measurement,
        settings: KioskSettings,
        setup: Setup,
        ranges_for: Callable[[User | None], Ranges] = lambda user: USUAL_RANGES,
    ) -> None:
        self.settings = settings
        self.stage = Stage.UNAVAILABLE
        self.visit: Visit | None = None
        self.failure: Failure | None = None
        self.setback: Failure | None = None  # why the count has started again, if it has
        self.held = False  # somebody is at a keypad or in the settings: start no visit unasked
        self.on_update: Callable[[Update], None] = lambda update: None  # once it has been acted on
        self._setup = setup
        self._ranges_for = ranges_for
        self._presence = FingerDetector()
        self._now = _Moment(0.0, 0.0)
        self._signal_s = 0.0
        self._entered = self._visit_began = self._now
        self._moving_s = 0
        self._restarting = self._restarted = False
        self.attach(measurement)

    def attach(self, measurement: Measurement) -> None:
        """Go on with this measurement, as the last has ended."""
        self.measurement = measurement
        measurement.add_listener(self._hear)

    @property
    def available(self) -> bool:
        measurement = self.measurement
        return measurement.info is not None and measurement.link.state is LinkState.CONNECTED

    @property
    def has_finger(self) -> bool:
        return bool(self._presence.touching)

    @property
    def left_s(self) -> float:
        """How long until this stage ends by itself, if nothing else happens."""
        if self.stage is Stage.MEASURING:
            return 2 * self.settings.good_s + SPARE_S - self._now.since(self._visit_began)
        limits_s = {
            Stage.PLACE: REPLACE_S if self.setback else PLACE_S,
            Stage.RESULT: self.settings.result_s,
            Stage.FAILED: FAILED_S,
        }
        return limits_s.get(self.stage, float("inf")) - self._now.since(self._entered)

    @property
    def overdue(self) -> bool:
        """Whether a finger may well be on by now, with no pulse to show for it."""
        waited_s = self._now.since(self._entered)
        unsure = self._presence.touching is None
        return self.stage is Stage.PLACE and unsure and waited_s >= PATIENCE_S

    def begin(self, user: User | None = None) -> None:
        """Start a visit, for a guest or for a user who has given their code."""
        if self.available:
            self.failure, self.setback, self._moving_s = None, None, 0
            self._visit_began = self._now
            self._start_afresh(user)

    def retry(self) -> None:
        self.begin(self.visit.user if self.visit else None)

    def disown(self, visit: Visit) -> None:
        """It is not the user whose code or name was given, so nothing of theirs may apply."""
        visit.user, visit.ranges = None, self._ranges_for(None)
        if visit is self.visit and visit.result is None:
            self.begin()

    def linger(self) -> None:
        """Give a visitor who is busy with the result its whole time again."""
        if self.stage is Stage.RESULT:
            self._entered = self._now

    def finish(self) -> None:
        """Forget the visitor, and go back to the start."""
        if self.stage in (Stage.PLACE, Stage.MEASURING):
            self._wipe_engine()
        self.visit, self.failure, self.setback = None, None, None
        self._enter(Stage.WELCOME if self.available else Stage.UNAVAILABLE)

    def _enter(self, stage: Stage) -> None:
        self.stage, self._entered = stage, self._now

    def _hear(self, update: Update) -> None:
        if self._restarting:  # the old run's last update, in the middle of a change
            return
        stride_s = min(max(update.now_s - self._signal_s, 0.0), _LONGEST_STRIDE_S)
        self._signal_s = update.now_s
        self._now = _Moment(update.clock_s, self._now.signal_s + stride_s)
        self._restarted = False
        for reading in update.readings:
            if not self._restarted:  # the remaining readings belong to the previous visitor
                self._read(reading, update)
        self._mind_link()
        if self.left_s <= 0:
            self._time_out()
        self.on_update(update)

    def _read(self, reading: Reading, update: Update) -> None:
        self._presence.observe(reading, self.measurement.history)
        if self.stage in (Stage.PLACE, Stage.MEASURING):
            self._measure(reading, update)
        elif self._presence.is_new and self.available and not self.held:
            self.begin()
            self._enter(Stage.MEASURING)

    def _measure(self, reading: Reading, update: Update) -> None:
        visit = self.visit
        assert visit is not None
        if self.stage is Stage.PLACE:
            if self.setback and self._presence.looks_covered is False:
                self.setback = Failure.FINGER_LIFTED
            if not self._presence.touching:
                return
            if not self.setback:
                self._visit_began = self._now
            self._enter(Stage.MEASURING)
        elif self._presence.touching is False or reading.state is SignalState.NO_DATA:
            # The next finger may be somebody else's, so nothing measured so far may count.
            self.setback = self._cause_of_loss(reading, visit.check)
            self._start_afresh(visit.user)
            return
        visit.check.add(reading, update.vitals)
        self._moving_s += visit.check.advice is Advice.HOLD_STILL
        visit.result = visit.check.result()
        if visit.result:
            self._wipe_engine()
            self._enter(Stage.RESULT)

    def _cause_of_loss(self, reading: Reading, check: SpotCheck) -> Failure:
        covered = self._presence.looks_covered
        if covered is False or (covered is None and reading.state is SignalState.NO_CONTACT):
            return Failure.FINGER_LIFTED
        return Failure.MOTION if check.has_just_moved(reading.time_s) else Failure.PULSE_LOST

    def _mind_link(self) -> None:
        available = self.available
        if self.stage in (Stage.UNAVAILABLE, Stage.WELCOME):
            self.stage = Stage.WELCOME if available else Stage.UNAVAILABLE
        elif self.stage in (Stage.PLACE, Stage.MEASURING) and not available:
            self._fail(Failure.SENSOR_LOST)

    def _time_out(self) -> None:
        if self.stage is Stage.PLACE:
            self._fail(self.setback or Failure.NO_FINGER)
        elif self.stage is Stage.MEASURING:
            restless = self._moving_s >= self.settings.good_s / 2
            self._fail(Failure.MOTION if restless else Failure.NO_PULSE)
        else:
            self.finish()

    def _fail(self, failure: Failure) -> None:
        self.failure = failure
        self._wipe_engine()
        if failure not in (Failure.MOTION, Failure.NO_PULSE):
            self.visit = None  # they may have left, and "try again" must not greet the next by name
        self._enter(Stage.FAILED)

    def _start_afresh(self, user: User | None) -> None:
        info = self.measurement.info
        assert info is not None
        self._stop_recording()
        check = SpotCheck(self.settings.good_s)
        self.visit = Visit(user, self._setup(user, info), VisitRecording(info), check)
        self.visit.ranges = self._ranges_for(user)
        self._restart(self.visit.settings, self.visit.recording)
        self._enter(Stage.PLACE)

    def _wipe_engine(self) -> None:
        self._stop_recording()
        self._presence.occupy()
        if info := self.measurement.info:
            self._restart(self._setup(None, info))

    def _restart(self, settings: Settings, *tapes: VisitRecording) -> None:
        self._restarting = True
        try:
            self.measurement.restart(settings, taps=tapes)
        finally:
            self._restarting, self._restarted = False, True

    def _stop_recording(self) -> None:
        if self.visit:
            self.measurement.remove_tap(self.visit.recording)


class _Moment:
    """A wall-clock time, which runs on without data, and a signal time, which suits a replay."""

    def __init__(self, clock_s: float, signal_s: float) -> None:
        self.clock_s = clock_s
        self.signal_s = signal_s

    def since(self, earlier: _Moment) -> float:
        return max(self.clock_s - earlier.clock_s, self.signal_s - earlier.signal_s)
