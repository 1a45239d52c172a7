"""What is to be simulated: the person, the sensor, and what goes wrong when."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ppgmonitor.devices.simulator.course import Course, Polyline
from ppgmonitor.model import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, InputError, Marker, Role
from ppgmonitor.model.errors import check_range

MAX_DURATION_S = 7 * 24 * 3600.0


class Trouble(StrEnum):
    MOTION = "motion"  # restless, with no rhythm
    STEPS = "steps"  # rhythmic, at the scenario's cadence
    INTERFERENCE = "interference"  # a burst of mains hum and noise
    DROPS = "drops"  # single frames go missing
    GAP = "gap"  # nothing arrives
    SLOWED = "slowed"  # every other frame is left out
    HOT = "hot"  # the same, and the chip reports why
    SLIPPING = "slipping"  # the level slides away and the pulse fades
    FINGER_OFF = "finger-off"
    SATURATED = "saturated"
    NO_PULSE = "no-pulse"  # the finger stays on
    DROPOUTS = "dropouts"  # single frames read `dropout_counts`
    GLITCHES = "glitches"  # one frame of each packet reads too high
    HOLE = "hole"  # the first channel has no values


class Impostor(StrEnum):
    LAMP = "lamp"  # whose flicker the sample rate has folded down
    DIMMER = "dimmer"
    FAN = "fan"
    COUNTER = "counter"
    SWING = "swing"  # a sensor that dangles on its cable


@dataclass(frozen=True)
class Episode:
    """A stretch of trouble. At `strength` 1, motion is 0.4 g and one frame in ten is dropped."""

    trouble: Trouble
    start_s: float = 0.0
    end_s: float = float("inf")
    strength: float = 1.0

    def __post_init__(self) -> None:
        if not self.start_s < self.end_s:
            raise InputError(
                f"an episode must end after it starts, got {self.start_s:g} to {self.end_s:g} s"
            )


@dataclass(frozen=True)
class Scenario:
    """The defaults are a healthy adult at rest, on a good fingertip sensor.

    Fields marked "of the pulse" are shares of the infrared pulse's height at 2 % perfusion.
    """

    name: str = "custom"
    duration_s: float = 60.0
    seed: int = 0

    bpm: Course = 72.0
    variability: float = 0.02  # spread of the intervals, as a share of one
    irregular: bool = False  # as in atrial fibrillation
    dicrotic: float = 0.22  # height of the wave after the notch; 0 leaves no notch
    perfusion_pct: Course = 2.0  # infrared; 0 is no pulse at all
    spo2_pct: Course = 97.0
    resp_per_min: Course = 15.0
    breathing: float = 1.0  # scales its mark on baseline, amplitude and interval

    rate_hz: float = 100.0
    roles: tuple[Role, ...] = (Role.RED, Role.INFRARED, Role.GREEN)
    polarity: int = -1  # raw counts fall at systole, as more blood takes more light
    accelerometer_hz: float | None = 52.0
    noise: float = 0.005  # standard deviation, of the pulse
    drift: float = 0.5  # of the pulse
    mains: float = 0.0  # amplitude, of the pulse
    mains_hz: float = 50.0
    cadence_per_min: Course = 160.0

    episodes: tuple[Episode, ...] = ()
    markers: tuple[Marker, ...] = ()

    premature_every: int = 0  # every nth beat comes early and weak; 2 is bigeminy
    dropped_every: int = 0  # every nth beat is missing, as in a heart block
    dicrotic_s: float = 0.3  # from the systolic peak to the wave after the notch, at 72 bpm
    coupling_hz: float = 0.0  # the corner of a coupling capacitor; 0 keeps the level
    dropout_counts: float = 0.0
    impostor: Impostor | None = None  # takes the pulse's place, at `bpm`

    def __post_init__(self) -> None:
        for field, limits in _LIMITS.items():
            _check(field, getattr(self, field), limits)
        check_range("channels", len(self.roles), (1, MAX_CHANNELS))
        if self.polarity not in (-1, 1):
            raise InputError(f"polarity must be 1 or -1, got {self.polarity}")
        for field in ("premature_every", "dropped_every"):
            if getattr(self, field):
                check_range(field, getattr(self, field), (2, 1000))
        if self.coupling_hz:
            check_range("coupling_hz", self.coupling_hz, (0.1, 2))


_LIMITS = {
    "duration_s": (0.1, MAX_DURATION_S),
    "seed": (0, 2**32),
    "bpm": (30, 240),
    "variability": (0, 0.2),
    "dicrotic": (0, 0.6),
    "perfusion_pct": (0, 20),
    "spo2_pct": (50, 100),
    "resp_per_min": (4, 60),
    "breathing": (0, 4),
    "rate_hz": (MIN_RATE_HZ, MAX_RATE_HZ),
    "accelerometer_hz": (10, MAX_RATE_HZ),
    "noise": (0, 100),
    "drift": (0, 20),
    "mains": (0, 20),
    "mains_hz": (1, 400),
    "cadence_per_min": (20, 300),
    "dicrotic_s": (0.2, 0.5),
}


def _check(field: str, course: Course | None, limits: tuple[float, float]) -> None:
    if course is None:
        return
    line = Polyline(course)
    if not len(line.times_s) or not np.all(np.diff(line.times_s) > 0):
        raise InputError(f"{field} needs points whose times rise, got {course}")
    for value in line.values:
        check_range(field, value, limits)
