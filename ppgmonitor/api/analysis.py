"""What `analyze` returns."""

from __future__ import annotations

import enum
import typing
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ppgmonitor.model import Beat, InputError, Reading, Reason, Results, Signals, Table
from ppgmonitor.model.vitals import SUMMARY_VITALS

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Analysis:
    """The vitals of one recording, each the median of the seconds that had a value, or None.

    Times count from the first sample. `notes` says what was assumed and what was left out.
    """

    name: str
    duration_s: float
    rate_hz: float
    channels: list[str]
    hr_bpm: float | None
    spo2_pct: float | None
    resp_per_min: float | None
    rmssd_ms: float | None
    hr_shown_pct: float  # of the seconds had a pulse rate
    rhythm: str | None  # the most frequent: "regular", "premature_beats" or "irregular"
    irregular_pct: float | None  # of the seconds in which the rhythm was judged
    notes: list[str]
    beats: Table[Beat]
    readings: Table[Reading]  # one for each whole second
    signals: Signals

    def __init__(self, summary: Mapping[str, Any], results: Results, delay_s: float) -> None:
        vars(self).update(summary)
        self.beats, self.readings, self.signals = results.beats, results.readings, results.signals
        self._summary = summary
        self._delay_s = delay_s

    def __repr__(self) -> str:
        lines = [
            f"{self.name}: {self.duration_s:g} s of {', '.join(self.channels)} "
            f"at {self.rate_hz:g} Hz, {len(self.beats)} beats"
        ]
        for vital in SUMMARY_VITALS:
            value = getattr(self, vital)
            reason = self._usual_reason(vital.spec.reason_field) if value is None else ""
            lines.append(f"  {vital:<13} {value}" + (f" ({reason})" if reason else ""))
        if self.rhythm:
            lines.append(f"  {'rhythm':<13} {self.rhythm}")
        return "\n".join([*lines, *(f"  note: {note}" for note in self.notes)])

    def to_pandas(
        self, table: Literal["readings", "beats", "signals", "summary"] = "readings"
    ) -> pandas.DataFrame:
        """Return a row for each second, beat or frame, or one for the whole recording.

        A withheld value is NaN. States and reasons are the words that the result files use.
        """
        import pandas

        if table == "summary":
            unknown = dict.fromkeys([*map(str, SUMMARY_VITALS), "irregular_pct"], float)
            return pandas.DataFrame([self._summary]).astype(unknown)
        if table == "signals":
            columns = dict(vars(self.signals))
            columns = {"time_s": columns.pop("times_s"), **columns}
        elif table in ("readings", "beats"):
            columns = _columns_of(getattr(self, table))
        else:
            raise InputError(f"table must be readings, beats, signals or summary, got {table!r}")
        flat = {}
        for name, values in columns.items():
            if values.ndim == 1:
                flat[name] = values
            else:
                flat |= {f"{each}_{name}": values[:, i] for i, each in enumerate(self.channels)}
        return pandas.DataFrame(flat)

    def plot(self, start_s: float = 0.0, end_s: float | None = None) -> Figure:
        """Draw the pulse wave with its beats, and each vital's trend, in a new pyplot figure."""
        from ppgmonitor.api.plot import figure_of

        end_s = self.duration_s if end_s is None else min(end_s, self.duration_s)
        if not 0 <= start_s < end_s:
            raise InputError(
                f"start_s must lie before end_s, within 0 to {self.duration_s:g} s, "
                f"got {start_s:g} and {end_s:g}"
            )
        results = Results(self.signals, self.beats, self.readings)
        return figure_of(results, self.name, self.channels, self._delay_s, (start_s, end_s))

    def _usual_reason(self, field: str) -> str:
        reasons = self.readings.column(field)
        reasons = reasons[reasons != Reason.NONE]
        return Reason(int(np.bincount(reasons).argmax())).text if len(reasons) else ""


def _columns_of(table: Table[Any]) -> dict[str, Any]:
    import pandas

    columns = {}
    for name, kind in typing.get_type_hints(table.row_type).items():
        values = table.column(name)
        if isinstance(kind, enum.EnumType):
            states: Any = kind
            words = {state.value: state.word for state in states if state.name != "NONE"}
            values = pandas.Categorical(pandas.Series(values).map(words), list(words.values()))
        columns[name] = values.astype(bool) if kind is bool else values
    return columns
