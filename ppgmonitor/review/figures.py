"""The one table of a span's figures, for the screen, the report and the CSV file."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ppgmonitor.model import Array, Span
from ppgmonitor.model.edits import NamedSpan
from ppgmonitor.review.review import Review
from ppgmonitor.review.statistics import SpanStatistics

WHOLE, SELECTION = "Whole recording", "Selection"
WINDOW_S = 300.0


@dataclass(frozen=True)
class Figure:
    label: str
    unit: str
    decimals: int
    of: Callable[[SpanStatistics], float | None]

    def text(self, statistics: SpanStatistics) -> str:
        """Return the number without its unit, or nothing if it is withheld."""
        value = self.of(statistics)
        return "" if value is None else f"{value:.{self.decimals}f}"


def _at(path: str) -> Callable[[object], float | None]:
    """Follow attributes and keys, such as "vitals.hr_bpm.median", as far as they are not None."""

    def read(value: object) -> float | None:
        for name in path.split("."):
            if value is not None:
                value = value[name] if isinstance(value, dict) else getattr(value, name)
        return value if isinstance(value, int | float) else None

    return read


def _index(points: int) -> Callable[[SpanStatistics], float | None]:
    return lambda each: each.oximetry.index_per_h(points) if each.oximetry else None


def _spectral(prefix: str, method: str, spectrum: str) -> dict[str, Figure]:
    return {
        f"{prefix}{key}": Figure(f"{label}{method}", unit, decimals, _at(f"variability.{path}"))
        for key, label, unit, decimals, path in (
            ("vlf_ms2", "VLF", "ms²", 0, f"slow_{spectrum}.vlf_ms2"),
            ("lf_ms2", "LF", "ms²", 0, f"{spectrum}.lf_ms2"),
            ("hf_ms2", "HF", "ms²", 0, f"{spectrum}.hf_ms2"),
            ("lf_nu", "LF", "n.u.", 1, f"{spectrum}.lf_nu"),
            ("hf_nu", "HF", "n.u.", 1, f"{spectrum}.hf_nu"),
            ("lf_hf", "LF/HF", "", 2, f"{spectrum}.lf_hf"),
        )
    }


# The keys are the columns of the CSV file, so a new figure goes at the end.
FIGURES = {
    "beats": Figure("Beats", "", 0, _at("beats")),
    "used_pct": Figure("Time used", "%", 0, _at("variability.used_pct")),
    "beat_edits": Figure("Beat edits", "", 0, _at("beat_edits")),
    "corrected_pct": Figure("Corrected", "%", 1, _at("corrected_pct")),
    "mean_interval_ms": Figure("Mean interval", "ms", 0, _at("variability.mean_interval_ms")),
    "sdnn_ms": Figure("SDNN", "ms", 1, _at("variability.sdnn_ms")),
    "rmssd_ms": Figure("RMSSD", "ms", 1, _at("variability.rmssd_ms")),
    "pnn50_pct": Figure("pNN50", "%", 1, _at("variability.pnn50_pct")),
    "triangular_index": Figure("Triangular index", "", 1, _at("variability.triangular_index")),
    **_spectral("", "", "spectrum"),
    **_spectral("lomb_", " (Lomb)", "lomb"),
    "sd1_ms": Figure("SD1", "ms", 1, _at("variability.sd1_ms")),
    "sd2_ms": Figure("SD2", "ms", 1, _at("variability.sd2_ms")),
    "sample_entropy": Figure("Sample entropy", "", 2, _at("variability.sample_entropy")),
    "dfa_alpha1": Figure("DFA α1", "", 2, _at("variability.dfa_alpha1")),
    "hr_bpm": Figure("Median pulse", "bpm", 0, _at("vitals.hr_bpm.median")),
    "resp_per_min": Figure("Median breathing", "/min", 0, _at("vitals.resp_per_min.median")),
    "spo2_pct": Figure("Median SpO₂", "%", 0, _at("vitals.spo2_pct.median")),
    "spo2_valid_s": Figure("Time with SpO₂", "s", 0, _at("oximetry.valid_s")),
    "odi3_per_h": Figure("ODI 3 %", "/h", 1, _index(3)),
    "odi4_per_h": Figure("ODI 4 %", "/h", 1, _index(4)),
    "under_90_s": Figure("Time under 90 %", "s", 0, _at("oximetry.under_90_s")),
    "under_90_pct": Figure("Share under 90 %", "%", 1, _at("oximetry.under_90_pct")),
    "lowest_spo2_pct": Figure("Lowest SpO₂", "%", 0, _at("oximetry.lowest_pct")),
}


def spans_of(review: Review, selection: Span | None = None) -> list[NamedSpan]:
    """Return the whole recording, its named spans, and the selection unless that is one of them."""
    spans = [NamedSpan(review.whole, WHOLE), *review.annotations.named_spans]
    is_new = selection and all(each.span != selection for each in spans)
    return [*spans, NamedSpan(selection, SELECTION)] if selection and is_new else spans


def windows_of(review: Review, span: Span, length_s: float = WINDOW_S) -> list[Span]:
    """Cut a span into windows. Those in a long gap are left out, and the last may be short."""
    count = math.ceil(span.length_s / length_s)
    numbers = set(((review.readings.column("time_s") - span.start_s) // length_s).tolist())
    starts_s = (
        span.start_s + number * length_s for number in sorted(numbers) if 0 <= number < count
    )
    return [Span(start_s, min(start_s + length_s, span.end_s)) for start_s in starts_s]


def course_of(review: Review, figure: Figure, window_s: float) -> Array:
    """Return (windows, 2): the middle of each window, and the figure there or NaN."""
    windows = windows_of(review, review.whole, window_s)
    points = [(each.middle_s, figure.of(review.statistics(each))) for each in windows]
    return np.array(points, float).reshape(-1, 2)
