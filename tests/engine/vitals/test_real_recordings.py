"""Accuracy floors on recordings of people."""

import importlib.util
from pathlib import Path

import numpy as np
import pytest

from ppgmonitor.engine import fit_spo2_curve
from ppgmonitor.formats import open_recording
from tests.engine.running import column, first_reading_s, recording_of, results_of


def heartpy_values(name):
    # Read as a file, because importing the package takes seconds.
    path = Path(importlib.util.find_spec("heartpy").origin).parent / "data" / name
    rows = path.read_text().split("\n")
    return np.array([float(row.split(",")[-1]) for row in rows if row[:1].isdigit()])


def test_heartpys_clean_recording():
    results = results_of(recording_of(heartpy_values("data.csv"), 100))
    assert len(results.beats) == 24
    assert first_reading_s(results) <= 6
    assert 60_000 / np.nanmean(results.beats.column("interval_ms")) == pytest.approx(58.9, abs=0.5)
    beats_s = results.beats.column("time_s")
    windows_s = (
        beats_s[(beats_s > end_s - 7.6) & (beats_s < end_s - 0.2)] for end_s in range(6, 25)
    )
    true_bpm = [60 / np.diff(window_s).mean() for window_s in windows_s]
    assert column(results, "hr_bpm", 6) == pytest.approx(true_bpm, abs=1)
    assert results.readings[-1].rmssd_ms == pytest.approx(64.7, abs=8)


def test_heartpys_recording_that_starts_with_nobody_on_the_sensor():
    results = results_of(recording_of(heartpy_values("data2.csv"), 117))
    assert np.isnan(column(results, "hr_bpm", 0, 30)).all()
    assert np.mean(np.isfinite(column(results, "hr_bpm", 50))) > 0.75
    assert np.nanmedian(column(results, "hr_bpm")) == pytest.approx(62.4, abs=2)


def test_heartpys_long_recording_is_never_doubled():
    bpm = column(results_of(recording_of(heartpy_values("data3.csv"), 100.4)), "hr_bpm")
    assert np.mean(np.isfinite(bpm)) > 0.93
    assert 75 < np.nanmin(bpm) < np.nanmax(bpm) < 120


@pytest.mark.xfail(reason="the clips last two or three beats, and the error is 3.7 points")
def test_a_curve_fitted_on_half_of_a_desaturation_holds_on_the_rest(shared):
    pairs = []
    for path in sorted((shared / "recordings" / "oxiwear").glob("*.csv.gz")):
        ratios = column(results_of(open_recording(path)), "spo2_ratio")
        if np.isfinite(ratios).any():
            pairs.append((np.nanmedian(ratios), float(path.name.split("-")[1])))
    ratios, reference_pct = np.array(pairs).T
    curve = fit_spo2_curve(ratios[::2], reference_pct[::2])
    errors_pct = [curve.percent_at(ratio) for ratio in ratios[1::2]] - reference_pct[1::2]
    assert len(pairs) >= 15  # most clips end before a first reading
    assert np.sqrt(np.mean(errors_pct**2)) < 3.5
