"""A measurement's readings on the terminal, one line a second."""

from __future__ import annotations

import dataclasses
import json
import sys
from collections.abc import Mapping

from ppgmonitor.cli.news import write_line
from ppgmonitor.live.measurement import Update
from ppgmonitor.live.vitals import Shown, caution_for, confirmed_values
from ppgmonitor.model import Reading, SignalState
from ppgmonitor.model.vitals import SUMMARY_VITALS, Vital, with_new_fields
from ppgmonitor.text.phrases import format_duration

_JSON_KEYS = with_new_fields(
    [
        *("time_s", "state", "hr_bpm", "spo2_pct", "resp_per_min", "rmssd_ms", "perfusion_pct"),
        *("quality", "motion", "input_rate_hz", "temperature_c", "by_device"),
        *("rhythm", "hr_uncertainty_bpm", "spo2_reason"),
    ]
)
_MOST_LAG_S = 2  # more than a link delays its data by


class ReadingPrinter:
    """A listener of a `Measurement`. A device's own numbers are marked as the device's.

    With `fills_silence`, the lines go on by the wall clock while nothing arrives.
    """

    def __init__(self, as_json: bool = False, *, fills_silence: bool = False) -> None:
        self.has_lost_reader = False
        self._line_of = _json_line if as_json else _text_line
        self._fills_silence = fills_silence
        self._printed_second = -1
        self._zero_clock_s: float | None = None  # when the readings' time was 0
        self._lag_s = 0.0  # of a sensor whose clock stood still while its link was lost

    def __call__(self, update: Update) -> None:
        by_device = {vital: shown for vital, shown in update.vitals.items() if shown.by_device}
        for reading in update.readings:
            if self._print(reading, reading.time_s + self._lag_s, by_device):
                self._zero_clock_s = update.clock_s - reading.time_s - self._lag_s
        if not self._fills_silence or self._zero_clock_s is None or update.finished:
            return
        second = (update.clock_s - self._zero_clock_s) // 1
        if update.reading.state is SignalState.NO_DATA:
            self._print(update.reading, second, {})
        elif update.readings and second - self._printed_second > _MOST_LAG_S + update.link.grace_s:
            self._lag_s = second - round(update.readings[-1].time_s)
            self._print(update.readings[-1], second, by_device)

    def _print(self, reading: Reading, time_s: float, by_device: Mapping[Vital, Shown]) -> bool:
        """Print a second unless it has had its line, as those of a lost link have."""
        second = round(time_s)  # a device's numbers come early, late or more often
        if second <= self._printed_second:
            return False
        self._printed_second, reading = second, dataclasses.replace(reading, time_s=time_s)
        try:
            write_line(self._line_of(reading, by_device), sys.stdout)
        except OSError as error:  # a log on a full disk must not end the measurement
            self.has_lost_reader |= isinstance(error, BrokenPipeError)
        return True


def _text_line(reading: Reading, by_device: Mapping[Vital, Shown]) -> str:
    cells = [f"{format_duration(round(reading.time_s)):>7}"]
    values = confirmed_values(reading, by_device)
    for vital in SUMMARY_VITALS:
        figure = "--" if (value := values[vital]) is None else vital.spec.figure(value)
        cells.append(f"{vital.spec.term} {figure:>3} {vital.spec.unit}")
    if reading.hr_bpm is None:
        cells.append(reading.hr_reason.text)
    elif reading.state is SignalState.MOTION:
        cells.append("In motion")
    cells += filter(None, (caution_for(vital, reading) for vital in SUMMARY_VITALS))
    if theirs := [vital.spec.term for vital in SUMMARY_VITALS if vital in by_device]:
        cells.append(f"(the device's own: {', '.join(theirs)})")
    return "  ".join(cells).rstrip()


def _json_line(reading: Reading, by_device: Mapping[Vital, Shown]) -> str:
    values = vars(reading) | confirmed_values(reading, by_device)
    values |= {"state": reading.state.word, "by_device": list(by_device)}
    for key in ("rhythm", "spo2_reason"):
        values[key] = state.word if (state := getattr(reading, key)) else None
    return json.dumps({key: _rounded(values[key]) for key in _JSON_KEYS})


def _rounded(value: object) -> object:
    return round(value, 3) if isinstance(value, float) else value
