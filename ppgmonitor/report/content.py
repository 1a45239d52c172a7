"""What a report says, apart from how it is laid out."""

from __future__ import annotations

import functools
import tomllib
from dataclasses import dataclass

from ppgmonitor.model import Array, Origin, Span
from ppgmonitor.model.vitals import Quantity
from ppgmonitor.paths import resource_path
from ppgmonitor.review import Variability
from ppgmonitor.text.translation import N_

Fact = tuple[str, str]  # a label and its text
BANNERS = {Origin.SIMULATED: N_("Simulated data"), Origin.REPLAYED: N_("Replayed data")}


@functools.cache
def print_colour(key: str) -> str:
    """Return a colour of the light theme, which is made for print."""
    return str(tomllib.loads(resource_path("themes", "light.toml").read_text())[key])


@dataclass(frozen=True)
class VitalRow:
    """One line of the table of vitals. An empty `value` was withheld, and `note` says why."""

    name: str
    unit: str
    colour: str
    value: str
    spread: str = ""
    coverage_pct: float = 0.0
    note: str = ""


@dataclass(frozen=True, eq=False)
class Trend:
    """A vital over time, with NaN where it was withheld."""

    title: str
    colour: str
    times_s: Array
    values: Array
    quantity: Quantity


@dataclass(frozen=True, eq=False)
class Strip:
    """A few seconds of the pulse, with systole upward and NaN in gaps."""

    caption: str
    colour: str
    times_s: Array
    values: Array
    beat_times_s: Array


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    subject: str  # who was measured
    span: Span
    value_heading: str
    banner: str = ""  # says so if the data was not measured live
    facts: tuple[Fact, ...] = ()
    vitals: tuple[VitalRow, ...] = ()
    trends: tuple[Trend, ...] = ()
    gated: tuple[Span, ...] = ()
    excluded: tuple[Span, ...] = ()
    strip: Strip | None = None
    variability: tuple[Fact, ...] = ()
    intervals: Variability | None = None  # to be drawn
    oximetry: tuple[Fact, ...] = ()
    edits: tuple[Fact, ...] = ()
    settings: tuple[Fact, ...] = ()
    notes: str = ""
    events: tuple[tuple[float, str], ...] = ()
    attention: tuple[str, ...] = ()  # the session's flags, and a visit's result
    alarms: tuple[tuple[float, str], ...] = ()  # as they were raised
