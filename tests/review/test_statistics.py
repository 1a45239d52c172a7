import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import welch

from ppgmonitor.model import Span
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.review import Review
from ppgmonitor.review.interval_spectra import welch_spectrum
from ppgmonitor.review.variability import variability_of
from tests.rigs.recordings import simulated


def two_rhythms(duration_s=400):
    """Intervals that swing by 40 ms at 0.1 Hz and by 20 ms at 0.25 Hz: 800 and 200 ms²."""
    times_s, intervals_ms = [0.0], []
    while times_s[-1] < duration_s:
        phase = 2 * np.pi * times_s[-1]
        intervals_ms.append(800 + 40 * np.sin(0.1 * phase) + 20 * np.sin(0.25 * phase))
        times_s.append(times_s[-1] + intervals_ms[-1] / 1000)
    return np.array(times_s[1:]), np.array(intervals_ms)


def test_band_powers_are_those_of_the_rhythms_put_in():
    spectrum = welch_spectrum(*two_rhythms())
    assert spectrum.lf_ms2 == pytest.approx(800, rel=0.02)
    assert spectrum.hf_ms2 == pytest.approx(200, rel=0.04)
    assert spectrum.lf_hf == pytest.approx(4, rel=0.04)


def test_the_spectrum_agrees_with_scipys_welch():
    intervals_ms = np.random.default_rng(0).normal(800, 30, 900)
    times_s = np.cumsum(intervals_ms) / 1000
    times_s *= 719.999 / np.ptp(times_s)  # a whole number of segments, so both cut alike
    even_ms = CubicSpline(times_s, intervals_ms)(np.arange(times_s[0], times_s[-1], 0.25))
    hz, density = welch(even_ms, 4, nperseg=480, nfft=2048, detrend="linear")
    expected = density[(hz >= 0.15) & (hz < 0.4)].sum() * hz[1]
    assert welch_spectrum(times_s, intervals_ms).hf_ms2 == pytest.approx(expected, rel=0.005)


def test_a_few_missing_intervals_hardly_move_the_ratio():
    times_s, intervals_ms = two_rhythms()
    kept = np.arange(len(times_s)) % 37 != 5
    assert welch_spectrum(times_s[kept], intervals_ms[kept]).lf_hf == pytest.approx(4, rel=0.08)


@pytest.mark.parametrize(
    "keep",
    [lambda t: t < 110, lambda t: t % 100 > 6, lambda t: np.arange(len(t)) % 4 > 0],
    ids=["too short", "long holes", "many holes"],
)
def test_there_is_no_spectrum_that_the_intervals_do_not_support(keep):
    times_s, intervals_ms = two_rhythms()
    assert welch_spectrum(times_s[keep(times_s)], intervals_ms[keep(times_s)]) is None


def test_differences_are_taken_between_neighbours_only():
    intervals_ms = np.array([800.0, 860] * 5 + [np.nan] + [1200, 1260] * 5)
    prv = variability_of(np.arange(21.0), intervals_ms, 41.2)
    assert (prv.rmssd_ms, prv.pnn50_pct, len(prv.pairs_ms), prv.used_pct) == (60, 100, 18, 50)
    assert prv.sdnn_ms == pytest.approx(np.nanstd(intervals_ms, ddof=1))
    assert variability_of(np.arange(10.0), intervals_ms[:10], 9).rmssd_ms is None


def test_poincare_axes_follow_from_the_intervals_correlation():
    prv = variability_of(*two_rhythms(), 400)
    across, along = np.sqrt(np.linalg.eigvalsh(np.cov(prv.pairs_ms.T)))
    assert (prv.sd1_ms, prv.sd2_ms) == pytest.approx((across, along), rel=0.01)


@pytest.fixture
def rest():
    recording = simulated("rest,duration_s=150")
    return Review.of_recording(recording), recording.truth


def test_a_spans_figures_match_the_simulators_truth(rest):
    review, truth = rest
    statistics = review.statistics(Span(20, 145))
    assert statistics.beats == pytest.approx(np.sum(abs(truth.beat_times_s - 82.5) < 62.5), abs=1)
    assert statistics.vitals["hr_bpm"].median == pytest.approx(truth.mean_bpm(20, 145), abs=1)
    assert statistics.vitals["hr_bpm"].coverage_pct == 100
    assert statistics.variability.rmssd_ms == pytest.approx(truth.rmssd_ms(20, 145), abs=2)
    spectrum = statistics.variability.spectrum
    above_lf = spectrum.density_ms2_per_hz * (spectrum.frequencies_hz > 0.15)
    assert spectrum.frequencies_hz[above_lf.argmax()] == pytest.approx(0.25, abs=0.01)


def test_an_excluded_beat_takes_both_of_its_intervals_with_it(rest):
    review, _ = rest
    before, beat_s = review.statistics(), review.beats[50].time_s
    review.annotations.toggle(Span(beat_s, beat_s))
    after = review.statistics()
    gone_s = np.setdiff1d(before.variability.times_s, after.variability.times_s)
    assert gone_s.tolist() == [beat_s, review.beats[51].time_s]
    assert len(before.variability.pairs_ms) - len(after.variability.pairs_ms) == 3
    assert (after.beats, after.vitals) == (before.beats - 1, before.vitals)
    assert review.beats[51].interval_ms is not None


def test_excluded_spans_count_neither_for_nor_against_coverage(rest):
    review, _ = rest
    assert review.statistics().vitals["hr_bpm"].coverage_pct < 100
    for span in (Span(0, 20), Span(10, 30.5), Span(100, 110)):
        review.annotations.exclude(span)
    statistics = review.statistics()
    assert statistics.duration_s == pytest.approx(review.duration_s - 40.5)
    assert statistics.vitals["hr_bpm"].coverage_pct == 100
    assert not any(99 < time_s - 1 < 109 for time_s in statistics.variability.times_s)
    assert set(review.statistics(Span(5, 25)).vitals.values()) == {None}


def test_a_nights_poincare_plot_keeps_every_outlier():
    series_ms = np.random.default_rng(0).normal(900, 20, 30_000)
    odd_ms = 1200 + 40.0 * np.arange(10)
    series_ms[1001:11_001:1000] = odd_ms
    prv = variability_of(np.cumsum(series_ms) / 1000, series_ms, series_ms.sum() / 1000)
    assert len(prv.drawn_pairs_ms) < len(prv.pairs_ms) / 10
    for side in prv.drawn_pairs_ms.T:
        assert np.isin(odd_ms, side).all()


def test_statistics_that_are_asked_for_again_follow_every_kind_of_edit():
    review = Review.of_recording(simulated("rest,duration_s=40"))
    annotations, beats = review.annotations, review.statistics().beats
    annotations.edit_beat(BeatEdit(review.beats[20].time_s, None))
    assert review.statistics().beats == beats - 1
    annotations.toggle(Span(review.beats[30].time_s, review.beats[30].time_s))
    assert review.statistics().beats == beats - 2
    annotations.set_correction(True)
    assert review.statistics().corrected_pct is not None
