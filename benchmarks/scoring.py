"""Figures of merit for one recording, against the labels in its `NAME.truth.json`.

The labels, all optional, with times in seconds from the first sample:

    ecg_beats_s, ppg_beats_s    R peaks, and pulse peaks where someone has marked them
    exclude_s                   spans in which the beats' labels are unreliable
    hr_windows                  rows of start, end and rate
    breaths_s, breaths2_s       breaths, by one annotator or two
    resp_artifact_s             spans in which the breaths' labels are unreliable
    spo2                        rows of time and saturation
    rhythm                      rows of start, end and a word of RHYTHM_LABELS
"""

import json
from dataclasses import dataclass, field

import numpy as np

from ppgmonitor.model import Rhythm

BEAT_TOLERANCE_S = 0.15
WRONG_BPM = 10
BAD_PCT = 10  # a recording that is wrong for longer is a bad one
BREATH_WINDOW_S = 32
RHYTHM_WINDOW_S = 30
RHYTHM_LABELS = {"fibrillation": {"af"}, "sinus": {"sinus", "non_af"}, "ectopy": {"pac", "pvc"}}
_COLUMNS = ("hr_bpm", "hr_uncertainty_bpm", "spo2_pct", "resp_per_min", "rmssd_ms")


@dataclass
class Answer:
    """What a contender made of a recording. `vitals` has a value or NaN for each whole second."""

    beats_s: np.ndarray
    intervals_ms: np.ndarray
    vitals: dict = field(default_factory=dict)
    seconds: np.ndarray = field(default_factory=lambda: np.empty(0))
    delays_s: np.ndarray | None = None

    def shown(self, vital, times_s):
        by_second = dict(zip(self.seconds, self.vitals.get(vital, ()), strict=False))
        return np.array([by_second.get(np.floor(time_s + 1e-6), np.nan) for time_s in times_s])


def our_answer(results):
    beats, readings = results.beats, results.readings
    vitals = {name: readings.column(name) for name in _COLUMNS}
    rhythm = readings.column("rhythm")
    vitals["irregular"] = np.where(rhythm == Rhythm.UNKNOWN, np.nan, rhythm == Rhythm.IRREGULAR)
    delays_s = beats.column("reported_s") - beats.column("time_s")
    times_s, intervals_ms = beats.column("time_s"), beats.column("interval_ms")
    return Answer(times_s, intervals_ms, vitals, readings.column("time_s"), delays_s)


def truth_beside(path):
    return json.loads(path.with_name(path.name.split(".")[0] + ".truth.json").read_text())


def _clear(starts_s, ends_s, spans):
    """Return which stretches touch none of the spans."""
    spans = np.reshape(spans, (-1, 2))
    return ~((starts_s[:, None] <= spans[:, 1]) & (ends_s[:, None] >= spans[:, 0])).any(axis=1)


def _pairs(found_s, labels_s, lag_s):
    """Return each beat's nearest label, and how far from it the beat lies."""
    nearest = np.searchsorted((labels_s[1:] + labels_s[:-1]) / 2, found_s - lag_s)
    return nearest, found_s - lag_s - labels_s[nearest]


def _best_lag_s(found_s, labels_s, slack=0):
    """Return the tightest of the lags that pair the most beats, or at most `slack` fewer."""

    def trial(lag_s):
        nearest, offsets_s = _pairs(found_s, labels_s, lag_s)
        hit = np.abs(offsets_s) < BEAT_TOLERANCE_S
        return len(np.unique(nearest[hit])), offsets_s[hit].std() if hit.any() else np.inf, lag_s

    trials = [trial(lag_s) for lag_s in np.arange(-0.5, 1.5, 0.02)]
    most = max(trials)[0]
    return min(each[1:] for each in trials if each[0] >= most - slack)[1]


def _beat_f1(found_s, labels_s, spans):
    lag_s = _best_lag_s(found_s, labels_s)
    nearest, offsets_s = _pairs(found_s, labels_s, lag_s)
    hit, counts = np.abs(offsets_s) < BEAT_TOLERANCE_S, _clear(labels_s, labels_s, spans)
    stray = ~hit & _clear(found_s - lag_s, found_s - lag_s, spans)
    hits = nearest[hit & counts[nearest]]
    return 200 * len(set(hits.tolist())) / (len(hits) + stray.sum() + counts.sum())


def _beats(answer, truth):
    found_s, ecg_s = answer.beats_s, np.array(truth["ecg_beats_s"])
    if len(found_s) < 2:
        return {"f1": 0.0, "interval_shown": 0.0}
    spans = truth.get("exclude_s", [])
    # A lag that is a whole beat off can win by one beat at either end.
    lag_s = _best_lag_s(found_s, ecg_s, slack=2)
    ends = _pairs(found_s, ecg_s, lag_s)[0].clip(1)
    judged = _clear(ecg_s[ends - 1], ecg_s[ends], spans) & np.isfinite(answer.intervals_ms)
    judged &= _clear(found_s - lag_s, found_s - lag_s, spans)
    errors_ms = np.abs(answer.intervals_ms - 1000 * np.diff(ecg_s)[ends - 1])[judged]
    return {
        "f1": _beat_f1(found_s, np.array(truth.get("ppg_beats_s") or ecg_s), spans),
        "interval_error": errors_ms.mean() if len(errors_ms) else np.nan,
        "interval_shown": min(100, 100 * len(errors_ms) / _clear(ecg_s, ecg_s, spans).sum()),
        "delay": np.nan if answer.delays_s is None else 1000 * np.median(answer.delays_s),
    }


def _against(name, shown, reference):
    errors = np.abs(shown - reference)
    return {
        f"{name}_error": np.nanmean(errors) if np.isfinite(errors).any() else np.nan,
        f"{name}_shown": 100 * np.mean(np.isfinite(errors)),
        f"{name}_wrong": 100 * np.mean(errors > WRONG_BPM),
    }


def _breaths_per_min(breaths_s, ends_s):
    breaths_s = np.array(breaths_s)
    windows = (
        breaths_s[(end - BREATH_WINDOW_S <= breaths_s) & (breaths_s <= end)] for end in ends_s
    )
    return np.array(
        [60 / np.diff(inside).mean() if len(inside) > 2 else np.nan for inside in windows]
    )


def _breathing(answer, truth):
    ends_s = np.arange(BREATH_WINDOW_S, truth["breaths_s"][-1], 4.0)
    first = _breaths_per_min(truth["breaths_s"], ends_s)
    second = _breaths_per_min(truth.get("breaths2_s", truth["breaths_s"]), ends_s)
    known = np.abs(first - second) <= 2
    known &= _clear(ends_s - BREATH_WINDOW_S, ends_s, truth.get("resp_artifact_s", []))
    shown = answer.shown("resp_per_min", ends_s[known])
    return _against("resp", shown, first[known]) if known.any() else {}


def _rhythm(answer, truth):
    """Judge the seconds whose last 30 s all have one label."""
    figures = {}
    for name, words in RHYTHM_LABELS.items():
        spans = [row[:2] for row in truth["rhythm"] if row[2] in words]
        moments_s = (answer.seconds - back for back in range(RHYTHM_WINDOW_S + 1))
        inside = np.all([~_clear(each, each, spans) for each in moments_s], axis=0)
        if inside.sum() < 10:
            continue
        verdicts = answer.vitals["irregular"][inside]
        judged = np.isfinite(verdicts)
        figures[f"{name}_judged"] = 100 * judged.mean()
        figures[f"{name}_irregular"] = 100 * verdicts[judged].mean() if judged.any() else np.nan
        figures[f"{name}_rmssd"] = 100 * np.isfinite(answer.vitals["rmssd_ms"][inside]).mean()
    return figures


def errors_and_uncertainties(answer, truth):
    """Return a row of both, in bpm, for each reference window with a rate."""
    _, ends_s, bpm = np.array(truth["hr_windows"]).T
    rows = np.c_[
        abs(answer.shown("hr_bpm", ends_s) - bpm), answer.shown("hr_uncertainty_bpm", ends_s)
    ]
    return rows[np.isfinite(rows[:, 0])]


def figures_for(answer, truth):
    """Return every figure that the labels allow; errors are mean absolute ones."""
    figures = _beats(answer, truth) if truth.get("ecg_beats_s") else {}
    if truth.get("hr_windows"):
        _, ends_s, bpm = np.array(truth["hr_windows"]).T
        figures |= _against("hr", answer.shown("hr_bpm", ends_s), bpm)
        figures["hr_bad"] = 100.0 * (figures["hr_wrong"] > BAD_PCT)
    if truth.get("rhythm") and "irregular" in answer.vitals:
        figures |= _rhythm(answer, truth)
    if truth.get("breaths_s") and "resp_per_min" in answer.vitals:
        figures |= _breathing(answer, truth)
    if truth.get("spo2") and np.isfinite(answer.vitals.get("spo2_pct", np.nan)).any():
        times_s, percent = np.array(truth["spo2"], float).T
        figures |= _against("spo2", answer.shown("spo2_pct", times_s), percent)
    return figures
