"""The states that the engine reports. The numbers match cpp/vitals/states.hpp."""

from __future__ import annotations

from enum import IntEnum, IntFlag


def N_(text: str) -> str:
    """Mark a text for translation where it is defined. `_` translates it where it is shown."""
    return text


class _State(IntEnum):
    @property
    def word(self) -> str:
        """The name used in result files."""
        return self.name.lower()


class SignalState(_State):
    STARTING = 0
    MEASURING = 1
    MOTION = 2
    NO_PULSE = 3
    NO_CONTACT = 4
    SATURATED = 5
    NO_DATA = 6


class Gate(_State):
    STILL = 0
    MOVING = 1
    GATED = 2
    RECOVERING = 3


class Contact(_State):
    UNKNOWN = 0
    ON = 1
    SLIPPING = 2
    OFF = 3
    SATURATED = 4


class Thermal(_State):
    NOT_REPORTED = 0
    NORMAL = 1
    SLOWED = 2  # the rate dropped, but nothing says that heat is the cause
    WARM = 3
    HOT = 4


class RateSource(_State):
    NONE = 0
    BEATS = 1
    TRACKER = 2


class Rhythm(_State):
    """How evenly the pulse has come over the last half minute. It is no diagnosis."""

    UNKNOWN = 0
    REGULAR = 1
    PREMATURE_BEATS = 2
    IRREGULAR = 3

    @property
    def text(self) -> str:
        """The rhythm in plain words."""
        return ("", N_("Regular pulse"), N_("Premature beats"), N_("Irregular pulse"))[self]


class BeatKind(_State):
    UNKNOWN = 0  # stored by a version that did not mark beats
    NORMAL = 1
    PREMATURE = 2
    DOUBTFUL = 3


class Reason(_State):
    """Why a value is withheld, or what limits the quality."""

    NONE = 0
    SETTLING = 1
    NO_DATA = 2
    NO_CONTACT = 3
    SATURATED = 4
    MOTION = 5
    NO_PULSE = 6
    NOISY = 7
    WEAK = 8
    SLIPPING = 9
    NEEDS_RED_IR = 10
    OUT_OF_RANGE = 11
    FEW_BEATS = 12
    NO_RHYTHM = 13
    NO_LEVEL = 14
    IRREGULAR = 15
    # SpO₂ keeps its value beside this reason, because a true desaturation looks the same. Show
    # both, and let the alarm sound.
    COLOURS_SWAPPED = 16
    LOW_RATE = 17

    @property
    def text(self) -> str:
        """The reason in plain words."""
        return _REASON_TEXTS[self]


_REASON_TEXTS = {
    Reason.NONE: "",
    Reason.SETTLING: N_("Settling"),
    Reason.NO_DATA: N_("No data arriving"),
    Reason.NO_CONTACT: N_("No skin contact"),
    Reason.SATURATED: N_("Sensor saturated"),
    Reason.MOTION: N_("Too much motion"),
    Reason.NO_PULSE: N_("No pulse found"),
    Reason.NOISY: N_("Noisy signal"),
    Reason.WEAK: N_("Weak pulse"),
    Reason.SLIPPING: N_("Sensor slipping"),
    Reason.NEEDS_RED_IR: N_("Needs red and infrared"),
    Reason.OUT_OF_RANGE: N_("Outside the sensor's curve"),
    Reason.FEW_BEATS: N_("Too few clean beats"),
    Reason.NO_RHYTHM: N_("No clear breathing rhythm"),
    Reason.NO_LEVEL: N_("Needs the signal's DC level"),
    Reason.IRREGULAR: N_("Irregular pulse"),
    Reason.COLOURS_SWAPPED: N_("Red and IR may be swapped"),
    Reason.LOW_RATE: N_("Sample rate too low"),
}


class FrameFlag(IntFlag):
    """What happened to a frame of the even grid. The bits match cpp/timing/grid.hpp."""

    INTERPOLATED = 1  # fills in for a missing frame
    HELD = 2  # repeats the last value across a gap: draw it as a gap
    RESUMED = 4  # the first after a gap too long to fill
    GATED = 8
    REPAIRED = 16  # a drop-out, a glitch or a hole was replaced in some channel
