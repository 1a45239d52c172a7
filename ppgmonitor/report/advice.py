"""A result in a visitor's words, the same on the kiosk's screen and on their sheet."""

from __future__ import annotations

from typing import NamedTuple

from ppgmonitor.model import Rhythm
from ppgmonitor.model.session_result import Flag, Range, SessionResult, Spo2Basis, Verdict
from ppgmonitor.model.vitals import KIOSK_TILES, Vital
from ppgmonitor.text.translation import _

_SHAPES = {
    Verdict.VERY_LOW: "▼▼",
    Verdict.LOW: "▼",
    Verdict.IN_RANGE: "✓",
    Verdict.HIGH: "▲",
    Verdict.VERY_HIGH: "▲▲",
}


class ValueInWords(NamedTuple):
    name: str
    figure: str  # empty if the value is withheld
    unit: str
    verdict: str  # a shape and a word
    tone: str  # a colour of the themes
    range: str
    note: str


class ResultAdvice(NamedTuple):
    finding: str
    action: str
    tone: str


def listed_vitals(result: SessionResult) -> list[Vital]:
    """A clean pulse often carries no clear breathing, so that is not promised with dashes."""
    offered = (vital for vital in KIOSK_TILES if vital in result.values)
    return [v for v in offered if v is not Vital.BREATHING or result.values[v] is not None]


def verdict_tone(verdict: Verdict | None) -> str:
    if verdict is None:
        return "text"
    return "good" if verdict is Verdict.IN_RANGE else "error" if verdict.is_urgent else "warning"


def marked_figure(result: SessionResult, vital: Vital) -> str:
    """Return such as "155 ▲▲" for a list, where a value in range has no mark."""
    value, verdict = result.values.get(vital), result.verdict(vital)
    if value is None:
        return "–"
    mark = _SHAPES[verdict] if verdict and verdict is not Verdict.IN_RANGE else ""
    return f"{vital.spec.figure(value)} {mark}".strip()


def flags_text(result: SessionResult) -> str:
    return ", ".join(_(flag.text) for flag in result.flags)


def value_in_words(result: SessionResult, vital: Vital) -> ValueInWords:
    tile, value, verdict = KIOSK_TILES[vital], result.values.get(vital), result.verdict(vital)
    if value is None:
        return ValueInWords(_(tile.name), "", _("Not clear enough to show"), "", "faint", "", "")
    said, tone = f"{_SHAPES[verdict]} {_(verdict.value)}" if verdict else "", verdict_tone(verdict)
    note = _(result.rhythm.text) if vital is Vital.PULSE else ""
    if vital is Vital.PULSE and result.rhythm is Rhythm.IRREGULAR and tone in ("good", "text"):
        said, tone, note = f"◆ {note}", "warning", ""
    if vital is Vital.SPO2 and result.spo2_basis is Spo2Basis.UNCALIBRATED:
        note = _("Uncalibrated estimate")
    elif vital is Vital.SPO2 and result.spo2_basis is Spo2Basis.DEVICE:
        note = _("As the sensor reports it")
    limits = _range_in_words(result.ranges.get(vital, Range()))
    figure = vital.spec.figure(value)
    return ValueInWords(_(tile.name), figure, _(tile.unit), said, tone, limits, note)


def _range_in_words(limits: Range) -> str:
    low, high = limits.nearest
    if low and high:
        return _("Range: {low} to {high}").format(low=low, high=high)
    if low:
        return _("Range: {low} or more").format(low=low)
    return _("Range: up to {high}").format(high=high) if high else _("No range is set")


def advice_for(result: SessionResult) -> ResultAdvice:
    irregular = ""
    if Flag.IRREGULAR in result.flags:
        irregular = _("Your pulse was irregular. This is not a diagnosis.")
    if Flag.URGENT in result.flags:
        finding = _("A value is far outside its range.")
        action = _(
            "Sit down, and speak to a member of staff now. If you feel unwell, call for help."
        )
        return ResultAdvice(f"{finding} {irregular}".strip(), action, "error")
    if result.flags:
        finding = "" if result.flags == (Flag.IRREGULAR,) else _("A value is outside its range.")
        action = _("Rest, measure again, and speak to a member of staff before you leave.")
        return ResultAdvice(f"{finding} {irregular}".strip(), action, "warning")
    action = _("If you feel unwell, tell a member of staff, whatever the numbers say.")
    if all(result.verdict(v) for v, value in result.values.items() if value is not None):
        return ResultAdvice(_("The values shown are in range."), action, "good")
    return ResultAdvice(_("Ask a member of staff what these values mean for you."), action, "info")
