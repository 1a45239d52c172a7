"""A sample rate that a table's comments or column names state."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ppgmonitor.formats.tables.cells import number_of
from ppgmonitor.ingest.column_names import role_of, words_of

_VALUE = r"(?P<value>\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)"
_THEN = r"""\s*(?:[\[(_]?(?:in )?(?P<early>k?hz|sps|[mµu]?s)[\])]?)?(?:[\s:=,;"']|is |of |at )*"""
_RATE_WORDS = (
    r"samp\w*?[ _-]?(?:rate|freq(?:uency)?)|sampled|frame[ _]?rate|abtast(?:rate|frequenz)"
    r"|(?<![a-z])(?:fs|f_s|sr|srate|sfreq|fps)"
)
_VAGUE_RATE = re.compile(rf"^\W*(?:rate|freq(?:uency)?){_THEN}{_VALUE}\s*(?P<unit>k?hz|bpm)?")
_AVERAGING = re.compile(r"(?:averag(?:e|ing)|avg|smp_ave|decimation)\W{0,3}(\d+)(?![\d.])")
_STEP_WORDS = r"samp\w*?[ _-]?(?:interval|period)|^\W*(?:interval|dt)"
_STATEMENTS = (
    (False, re.compile(rf"(?:{_RATE_WORDS}){_THEN}{_VALUE}\s*(?P<unit>k?hz|bpm)?")),
    (False, re.compile(rf"{_VALUE}\s*(?P<unit>sps|fps|samples ?(?:/|per) ?s)(?P<early>)")),
    (True, re.compile(rf"(?:{_STEP_WORDS}){_THEN}{_VALUE}\s*(?P<unit>[mµu]?s)?")),
    (True, re.compile(rf"{_VALUE}\s*(?P<unit>m?s)(?:ec)?/sample(?P<early>)")),
)
_BARE_HERTZ = re.compile(rf"(?<![-–\d.,]){_VALUE}\s*(?P<unit>k?hz)(?P<early>)")
_NOT_SAMPLING = re.compile(r"filter|pass|notch|cut|band|mains|line|power|clock|carrier|[lhb]pf")
_FACTORS = {"khz": 1e3, "s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6}


def stated_rates_hz(preamble: Sequence[str], *, is_labelled: bool = False) -> list[float]:
    """Return each different rate that is stated; of several, those said of the pulse wave.

    With `is_labelled`, a bare "50 Hz" is not enough.
    """
    lines = [line[:1000] for line in preamble]
    found = [(line, rate_hz) for line in lines for rate_hz in _statements(line.lower())]
    if not found and not is_labelled:
        found = [
            (line, _rate_hz(bare, is_step=False))
            for line in lines
            if not _NOT_SAMPLING.search(line.lower())
            for bare in _BARE_HERTZ.finditer(line.lower())
        ]
    of_pulse = [rate_hz for line, rate_hz in found if any(map(_names_pulse, words_of(line)))]
    rates_hz = of_pulse or [rate_hz for _, rate_hz in found]
    return sorted({float(f"{rate_hz:.6g}") for rate_hz in rates_hz if rate_hz > 0})


def stated_averaging(preamble: Sequence[str]) -> int:
    """Return of how many samples the sensor makes one, as MAX3010x chips do."""
    found = (_AVERAGING.search(line[:1000].lower()) for line in preamble)
    counts = (each[1] for each in found if each)
    return next((int(count) for count in counts if count in ("2", "4", "8", "16", "32")), 1)


def _names_pulse(word: str) -> bool:
    return len(word) > 1 and role_of(word) is not None


def _statements(line: str) -> Iterator[float]:
    vague = [] if _NOT_SAMPLING.search(line) else [(False, _VAGUE_RATE)]
    for is_step, statement in (*_STATEMENTS, *vague):
        for found in statement.finditer(line):
            unit = found["unit"] or found["early"]
            if unit != "bpm" and (unit or not is_step):
                yield _rate_hz(found, is_step=is_step)


def _rate_hz(found: re.Match[str], *, is_step: bool) -> float:
    unit = found["unit"] or found["early"] or ""
    # A rate of 1,000 is a thousand, and one of 62,5 is not.
    is_grouped = not is_step and unit != "khz" and number_of(found["value"], ",") < 3
    value = number_of(found["value"], "." if is_grouped or "," not in found["value"] else ",")
    if is_step:
        return 1 / (value * _FACTORS.get(unit, 1.0)) if value > 0 else 0.0
    return value * (1e3 if unit == "khz" else 1.0)
