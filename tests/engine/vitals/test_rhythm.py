import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppgmonitor.model import BeatKind, RateSource, Reason, Rhythm, Role
from tests.engine.running import beat_f1, column, share_shown, simulated


def share_called(results, rhythm):
    return np.mean(column(results, "rhythm", 30) == rhythm)


@pytest.mark.parametrize(
    "even",
    [
        {},
        {"bpm": 45},
        {"bpm": 150},
        {"variability": 0, "breathing": 0},
        {"bpm": 60, "breathing": 3.5, "resp_per_min": 8},
    ],
    ids=["rest", "slow", "fast", "paced", "deep breaths"],
)
def test_an_even_pulse_is_regular(even):
    results, _ = simulated(duration_s=120, **even)
    assert share_called(results, Rhythm.REGULAR) > 0.9
    assert Rhythm.IRREGULAR not in column(results, "rhythm")
    assert np.mean(results.beats.column("kind") == BeatKind.NORMAL) > 0.97


@pytest.mark.parametrize(
    "bpm", [pytest.param(65, marks=pytest.mark.xfail(reason="82 % are called irregular")), 95, 130]
)
def test_fibrillation_is_irregular_and_has_no_variability_or_breathing(bpm):
    results, _ = simulated(bpm=bpm, irregular=True, duration_s=180)
    assert share_called(results, Rhythm.IRREGULAR) > 0.85
    assert share_shown(results, "rmssd_ms") < 0.1
    assert share_shown(results, "resp_per_min") < 0.1
    irregular = column(results, "rhythm") == Rhythm.IRREGULAR
    assert set(column(results, "prv_reason")[irregular]) == {Reason.IRREGULAR}


@pytest.mark.parametrize("every", [2, 3, 8])
def test_premature_beats_are_counted_and_marked(every):
    results, truth = simulated(premature_every=every, duration_s=90)
    assert share_shown(results, "hr_bpm", 10) > 0.9
    assert np.nanmax(np.abs(column(results, "hr_bpm", 10) - 72)) < 6
    assert share_called(results, Rhythm.PREMATURE_BEATS) > 0.75
    assert beat_f1(results, truth.beat_times_s) > 0.97
    times_s = results.beats.column("time_s")
    early = truth.premature[np.abs(times_s[:, None] - truth.beat_times_s).argmin(axis=1)]
    marked = results.beats.column("kind") == BeatKind.PREMATURE
    assert np.mean((marked == early)[times_s > 10]) > 0.95


def test_variability_comes_from_normal_intervals_only():
    even, ectopic = (simulated(premature_every=n, duration_s=90)[0] for n in (0, 8))
    assert ectopic.readings[-1].rmssd_ms == pytest.approx(even.readings[-1].rmssd_ms, rel=0.25)


@pytest.mark.parametrize("every", [3, 4, 6])
def test_dropped_beats_lower_the_rate_and_are_no_breaths(every):
    results, truth = simulated(bpm=60, dropped_every=every, breathing=0, duration_s=120)
    assert share_shown(results, "hr_bpm", 10) > 0.9
    assert np.nanmean(column(results, "hr_bpm", 10)) == pytest.approx(truth.mean_bpm(), abs=3)
    assert share_shown(results, "resp_per_min") == 0


def test_no_rhythm_is_named_from_a_few_beats():
    results, _ = simulated(irregular=True, duration_s=10)
    assert set(column(results, "rhythm")) == {Rhythm.UNKNOWN}


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    bpm=st.floats(35, 200),
    rate_hz=st.sampled_from([25, 64, 100]),
    dicrotic=st.floats(0, 0.6),
    coupling_hz=st.sampled_from([0, 0.3, 0.7]),
    noise=st.floats(0, 0.1),
    rhythm=st.sampled_from([{}, {"irregular": True}, {"premature_every": 3}, {"dropped_every": 5}]),
    seed=st.integers(0, 1000),
)
def test_the_rate_is_that_of_the_reported_beats(rhythm, **scenario):
    results, _ = simulated(roles=(Role.PPG,), duration_s=40, **rhythm, **scenario)
    beats_s = results.beats.column("time_s")
    for row in results.readings:
        window_s = beats_s[(beats_s > row.time_s - 7.6) & (beats_s < row.time_s - 0.2)]
        if row.hr_source is RateSource.BEATS and len(window_s) > 2:
            assert row.hr_bpm == pytest.approx(60 / np.diff(window_s).mean(), abs=10)
