"""A measurement's readings on the terminal, one line a second."""

from __future__ import annotations

import json
from collections.abc import Mapping

from ppgmonitor.model import Reading, SignalState
from ppgmonitor.model.phrases import format_duration
from ppgmonitor.monitor.measurement import Update
from ppgmonitor.monitor.vitals import Shown, Vital

# Title, unit and decimals.
_VITALS = {
    Vital.PULSE: ("pulse", "bpm", 0),
    Vital.SPO2: ("SpO2", "%", 0),
    Vital.BREATHING: ("breathing", "/min", 0),
    Vital.PRV: ("RMSSD", "ms", 0),
}


class ReadingPrinter:
    """A listener of a `Measurement`. A device's own numbers are marked as the device's."""

    def __init__(self, as_json: bool = False) -> None:
        self._line_of = _json_line if as_json else _text_line
        self._printed_second = -1

    def __call__(self, update: Update) -> None:
        by_device = {vital: shown for vital, shown in update.vitals.items() if shown.by_device}
        for reading in update.readings:
            # A device may send its numbers many times a second.
            if int(reading.time_s) != self._printed_second:
                self._printed_second = int(reading.time_s)
                print(self._line_of(reading, by_device), flush=True)


def _value(reading: Reading, vital: Vital, by_device: Mapping[Vital, Shown]) -> float | None:
    value: float | None = getattr(reading, vital)
    return by_device[vital].confirmed if value is None and vital in by_device else value


def _text_line(reading: Reading, by_device: Mapping[Vital, Shown]) -> str:
    cells = [f"{format_duration(reading.time_s):>7}"]
    for vital, (title, unit, decimals) in _VITALS.items():
        value = _value(reading, vital, by_device)
        cells.append(f"{title} {'--' if value is None else f'{value:.{decimals}f}':>3} {unit}")
    if reading.hr_bpm is None:
        cells.append(reading.hr_reason.text)
    elif reading.state is SignalState.MOTION:
        cells.append("In motion")
    if theirs := [title for vital, (title, *_) in _VITALS.items() if vital in by_device]:
        cells.append(f"(the device's own: {', '.join(theirs)})")
    return "  ".join(cells).rstrip()


def _json_line(reading: Reading, by_device: Mapping[Vital, Shown]) -> str:
    numbers = {
        **{vital.value: _value(reading, vital, by_device) for vital in Vital},
        "quality": reading.quality,
        "motion": reading.motion,
        "input_rate_hz": reading.input_rate_hz,
    }
    return json.dumps(
        {
            "time_s": round(reading.time_s, 3),
            "state": reading.state.word,
            **{name: None if value is None else round(value, 3) for name, value in numbers.items()},
            "by_device": list(by_device),
        }
    )
