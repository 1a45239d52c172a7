"""Logs of a Siemens MRI scanner's physiological monitoring unit (PMU), such as `scan.puls`.

One long line holds 12-bit samples. Larger numbers among them are marks: 5000 and 6000 for the
unit's own triggers, 5002 and 6002 around text, and 5003 at the end, where a summary follows.
"""

from __future__ import annotations

import dataclasses
import re
from pathlib import Path

import numpy as np

from ppgmonitor.formats.file_names import suffix_of
from ppgmonitor.formats.limits import MAX_PARSED_BYTES
from ppgmonitor.formats.loggers.cmrr import OTHER_SENSORS
from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tables.lines import encoding_of
from ppgmonitor.formats.tracks import sampled
from ppgmonitor.formats.unpacking import load_bytes, read_head
from ppgmonitor.ingest.options import GIVE_RATE, NeedsChoice, NotAWaveform, OpenOptions
from ppgmonitor.ingest.pulse_check import cycles_per_min
from ppgmonitor.ingest.rate import HEAD_STAMPS, is_same_rate
from ppgmonitor.model import Array, InputError

_SETTINGS = re.compile(r"\s*(?:(?:\d+\s+){4,6}?(?=5002\s+[A-Za-z])|(?:\d+\s+){4})")
_TEXT = re.compile(r"\b5002\s.*?(?:\b6002\b|\Z)", re.DOTALL)
_SIGNAL = re.compile(r"LOGVERSION_([A-Z]+)|Logging ([A-Z]+)")
_FIRST_MARK = 5000
_RATES_HZ = (50.0, 400.0)  # up to software VD, and from VE on
_RARE_RATES_HZ = (100.0, 200.0)
_LYING_BPM = (35.0, 150.0)
_DAY_MS = 86_400_000


def read(path: Path, options: OpenOptions) -> Contents | None:
    data = load_bytes(path, "PMU logs", MAX_PARSED_BYTES)
    text = data.decode(encoding_of(read_head(path)), errors="replace").lstrip("\ufeff")
    if (settings := _SETTINGS.match(text)) is None or "ACQ_TIME_TICS" in text[:2000]:
        return None
    stated = _SIGNAL.search(text[:2000])
    signal = (stated[1] or stated[2]) if stated else suffix_of(path)[1:].upper()
    if other := OTHER_SENSORS.get(signal.rstrip("2")):
        raise NotAWaveform(f"it holds {other}, not a pulse waveform", "open the .puls file instead")
    samples, *summary = re.split(r"\b5003\b", _TEXT.sub(" ", text[settings.end() :]), maxsplit=1)
    words = samples.split() if summary else samples.split()[:-1]  # the last may be cut
    if bad := next((word for word in words if not (word.isascii() and word.isdigit())), None):
        raise InputError(f"this PMU log has '{bad[:40]}' among its samples")
    values = np.array(words, dtype=np.float64)
    values = values[values < _FIRST_MARK]
    rate_hz, notes = _rate_hz(text, values, options.rate_hz)
    group = Group(["PULS"], [""], rate_hz, lambda _: sampled([(0.0, rate_hz, values[:, None])]))
    contents = open_groups("Siemens PMU", [group], options)
    return dataclasses.replace(contents, assumptions=tuple(notes))


def _rate_hz(text: str, values: Array, given_hz: float | None) -> tuple[float, list[str]]:
    """Most logs do not state their rate, but their summary says when they start and stop."""
    if given_hz:
        return given_hz, []
    if stated := re.search(r"SAMPLES_PER_SECOND\s*=\s*(\d{1,5})", text[:2000]):
        return float(stated[1]), []
    times_ms = re.findall(r"Log(?:Start|Stop)MDHTime:\s*(\d{1,9})", text[-2000:])
    if len(times_ms) == 2 and (duration_ms := (int(times_ms[1]) - int(times_ms[0])) % _DAY_MS):
        for rate_hz in (*_RATES_HZ, *_RARE_RATES_HZ):
            is_borne_out = is_same_rate(rate_hz, 1000 * len(values) / duration_ms)
            if is_borne_out and (rate_hz in _RATES_HZ or _bpm(values, rate_hz)):
                return rate_hz, []
    for rate_hz in _RATES_HZ:
        if bpm := _bpm(values, rate_hz):
            note = f"its summary is missing or does not fit; {rate_hz:g} Hz was assumed"
            return rate_hz, [f"{note}, which gives a pulse of about {bpm:.0f} bpm"]
    cause = "this PMU log does not show its rate, which is 50 Hz on older scanners and 400 on newer"
    raise NeedsChoice("rate", cause, GIVE_RATE)


def _bpm(values: Array, rate_hz: float) -> float | None:
    """Return the pulse that a rate gives, if someone who lies in a scanner may have it."""
    bpm = cycles_per_min(values[:HEAD_STAMPS], rate_hz)
    return bpm if bpm and _LYING_BPM[0] <= bpm <= _LYING_BPM[1] else None
