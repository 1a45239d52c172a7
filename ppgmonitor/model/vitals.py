"""The table of vitals: all that the window, terminal, files, LSL, kiosk and report know of each."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from ppgmonitor.model.states import N_


@dataclass(frozen=True)
class Quantity:
    """How a number is displayed."""

    title: str
    unit: str
    colour: str  # a key of the themes
    least_range: float  # of a trend's axis, so that a steady value draws a flat line
    decimals: int = 0  # on screen; files get two more
    ceiling: float = math.inf
    statistic: str = ""  # where the title leaves open what is computed

    def figure(self, value: float) -> str:
        return f"{value:.{self.decimals}f}"

    def axis_range(self, lowest: float, highest: float) -> tuple[float, float]:
        """Return the limits of a trend's axis, for values that lie between these two."""
        lacking = max(0.0, self.least_range - (highest - lowest))
        high = min(highest + lacking / 2, max(highest, self.ceiling))
        return max(0.0, min(lowest, high - self.least_range)), high


@dataclass(frozen=True)
class KioskTile:
    """A vital in a visitor's words."""

    name: str
    unit: str
    least_share: float  # of a spot check's good seconds must have a value


@dataclass(frozen=True, kw_only=True)
class VitalSpec(Quantity):
    full_name: str  # in the report
    term: str  # in a line of text; a vital without one is left out of such lines and summaries
    lsl_unit: str
    reason_field: str  # of `Reading`: why the value is withheld
    is_main: bool = False  # it has a trend in playback and in the report
    kiosk: KioskTile | None = None

    def phrase(self, value: float) -> str:
        """Return such as "pulse 72 bpm"."""
        return f"{self.term} {self.figure(value)} {self.unit}".replace(" /", "/")


class Vital(StrEnum):
    """Each value is a field of `Reading`. Outputs follow this order, so a new row goes last."""

    spec: VitalSpec

    def __new__(cls, field: str, spec: VitalSpec) -> Self:
        vital = str.__new__(cls, field)
        vital._value_, vital.spec = field, spec
        return vital

    # fmt: off
    PULSE = "hr_bpm", VitalSpec(
        "Pulse", N_("bpm"), colour="pulse", least_range=20, is_main=True,
        full_name=N_("Pulse rate"), term="pulse", lsl_unit="bpm", reason_field="hr_reason",
        kiosk=KioskTile(N_("Pulse"), N_("beats a minute"), least_share=1.0),
    )
    SPO2 = "spo2_pct", VitalSpec(
        "SpO₂", "%", colour="spo2", least_range=6, ceiling=100, is_main=True,
        full_name="SpO2", term="SpO2", lsl_unit="percent", reason_field="spo2_reason",
        kiosk=KioskTile(N_("Blood oxygen"), N_("percent (SpO₂)"), least_share=0.5),
    )
    BREATHING = "resp_per_min", VitalSpec(
        "Breathing", N_("/min"), colour="breathing", least_range=10, is_main=True,
        full_name=N_("Breathing rate"), term="breathing", lsl_unit="1/min",
        reason_field="resp_reason",
        # It takes many beats, so it is found late in a spot check.
        kiosk=KioskTile(N_("Breathing"), N_("breaths a minute"), least_share=0.15),
    )
    PRV = "rmssd_ms", VitalSpec(
        "PRV", "ms", colour="prv", least_range=20, statistic="RMSSD",
        full_name="PRV (RMSSD)", term="RMSSD", lsl_unit="ms", reason_field="prv_reason",
    )
    PERFUSION = "perfusion_pct", VitalSpec(
        "Perfusion", "%", colour="perfusion", least_range=1, decimals=1,
        full_name=N_("Perfusion index"), term="", lsl_unit="percent", reason_field="hr_reason",
    )
    # fmt: on


MAIN_VITALS = tuple(vital for vital in Vital if vital.spec.is_main)
SUMMARY_VITALS = tuple(vital for vital in Vital if vital.spec.term)
KIOSK_TILES = {vital: tile for vital in Vital if (tile := vital.spec.kiosk)}


def with_new_fields(released: Iterable[str]) -> tuple[str, ...]:
    """Return an output's columns as they were released, and then what the table has gained."""
    return tuple(dict.fromkeys([*released, *(vital.value for vital in Vital)]))
