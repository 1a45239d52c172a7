import dataclasses

import numpy as np
import pytest

from ppgmonitor.engine import Settings, join_results, load_preset, run
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.recorder import Recorder
from ppgmonitor.model import DeviceReading, Frames, InputError, Reason, Span, StreamInfo
from ppgmonitor.model.vitals import Vital
from ppgmonitor.review import Review
from ppgmonitor.review.logbook import logbook
from ppgmonitor.review.moment import moment_at
from ppgmonitor.review.scope import Scope
from ppgmonitor.review.trends import drawable, quality_grades
from ppgmonitor.store import Store
from tests.rigs.recordings import Listed, assert_same_rows, record, retimed, simulated


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


@pytest.fixture(scope="module")
def demo():
    return Review.of_recording(simulated("demo"))


def error_of_a_seek(review, whole, span):
    """Return how far a seek's trace is from the one of a whole run, as a share of the pulse."""
    sought = review.signals(span.start_s, span.end_s)
    rows = np.searchsorted(whole.times_s, sought.times_s - 1e-6)
    np.testing.assert_allclose(sought.raw, whole.raw[rows])
    lags = (whole.filtered[rows + lag] for lag in range(200))
    return min(np.abs(sought.filtered - each).max() for each in lags) / np.ptp(sought.filtered)


def worked_out(scope):
    while (tile := scope.envelope.missing_tile(scope.review.whole)) is not None:
        scope.envelope.add(tile, scope.envelope.work_out(tile))
    return scope.envelope.ranges


def test_a_file_and_its_session_give_the_same_review(store, demo, data_dir):
    assert store.sessions.all() == []
    session = Review.of_session(store, record(store, simulated("demo")))
    assert_same_rows(session.beats, demo.beats)
    assert_same_rows(session.readings, demo.readings)
    assert (session.markers, session.duration_s) == (demo.markers, demo.duration_s)


@pytest.mark.parametrize("preset", ["default", "ema-adaptive", "butterworth"])
def test_a_seek_shows_settled_traces_from_their_first_sample(preset):
    recording, settings = simulated("exercise,duration_s=200"), Settings(load_preset(preset))
    whole = join_results(run(recording, settings, signals=True)).signals
    review = Review.of_recording(recording, settings)
    for start_s in (0.0, 104.5, 160.0):
        assert error_of_a_seek(review, whole, Span(start_s, start_s + 10)) < 0.005


def test_a_seek_uses_the_settings_that_were_in_force_there(store):
    measurement, recorder = Measurement.stepped(simulated("rest,duration_s=70")), Recorder(store)
    recorder.attach(measurement)
    measurement.advance(20)
    measurement.configure(Settings(load_preset("butterworth")))
    measurement.advance(np.inf)
    review = Review.of_session(store, 1)
    whole = join_results(review.replay(signals=True)).signals
    for start_s in (2.0, 28.0, 55.0):
        assert error_of_a_seek(review, whole, Span(start_s, start_s + 8)) < 0.005
    assert [(round(each.span.start_s), each.text) for each in logbook(review)] == [
        (20, "Filters: butterworth")
    ]


@pytest.mark.parametrize("jump_s", [-5000.0, 3e7], ids=["clock restarts", "a year passes"])
def test_beats_lie_on_the_trace_after_a_jump_of_the_clock(jump_s):
    rest = simulated("rest,duration_s=240")
    review = Review.of_recording(retimed(rest, lambda t: 9000 + t + (t > 100) * jump_s))
    view = Span(review.duration_s - 20, review.duration_s - 10)
    waves = Scope(review).waves(view)
    beats_s = [beat.time_s for beat in review.beats if view.holds(beat.time_s)]
    heights = np.interp(beats_s, waves.times_s, waves.filtered)
    assert len(heights) > 10
    assert heights.min() > np.percentile(waves.filtered, 85)
    assert review.statistics().variability.rmssd_ms < 60
    assert 0 < len(worked_out(Scope(review)).times_s) < 500


def test_another_preset_leaves_the_original_untouched(store):
    review = Review.of_session(store, record(store, simulated("noisy,duration_s=40")))
    before = sorted(file.read_bytes() for file in store.path.parent.glob("*[3l]"))
    other = review.with_preset(preset := load_preset("butterworth"))
    expected = join_results(run(simulated("noisy,duration_s=40"), Settings(preset)))
    assert_same_rows(other.beats, expected.beats)
    assert not np.array_equal(other.signals(10, 12).filtered, review.signals(10, 12).filtered)
    assert_same_rows(other.with_preset(None).beats, review.beats)
    assert sorted(file.read_bytes() for file in store.path.parent.glob("*[3l]")) == before


def test_markers_and_exclusions_outlast_the_review(store):
    annotations = Review.of_session(
        store, record(store, simulated("rest,duration_s=5"))
    ).annotations
    kept, gone = annotations.add_marker(2, " two\nwords "), annotations.add_marker(1, "")
    annotations.remove_marker(gone)
    for target in (Span(1, 2), Span(3.0, 3.0), Span(4.0, 4.0), Span(4.04, 4.04)):
        annotations.toggle(target)
    again = Review.of_session(store, 1)
    assert (again.markers, kept.text, gone.text) == ([kept], "two words", "Marker 2")
    assert again.exclusions == [Span(1, 2), Span(3, 3)]
    with pytest.raises(InputError, match="at most 200"):
        annotations.add_marker(0, "x" * 201)


def test_a_file_can_be_kept_as_a_session_that_replays_what_was_shown(store):
    review = Review.of_recording(simulated("demo")).with_preset(load_preset("ema"))
    review.annotations.exclude(Span(5, 9))
    kept = Review.of_session(store, review.keep(store, store.users.create("user-a").id))
    assert (kept.session.user, kept.settings.preset.name) == ("user-a", "ema")
    assert (kept.markers, kept.exclusions) == (review.markers, review.exclusions)
    assert_same_rows(kept.beats, review.beats)
    assert_same_rows(join_results(kept.replay()).readings, review.readings)


def test_cancelled_keeping_leaves_no_session(store, demo):
    def cancel(_share):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        demo.keep(store, progress=cancel)
    assert store.sessions.all() == []


def test_the_overview_knows_gaps_motion_and_quality():
    rest = simulated("rest,duration_s=60")
    broken = Review.of_recording(retimed(rest, lambda t: t + (t > 20) * 2 + (t > 40) * 300))
    assert [(round(gap.start_s, -1), round(gap.end_s, -1)) for gap in broken.gaps()] == [
        (20, 20),
        (40, 340),
    ]
    assert broken.gated() == []
    grades = quality_grades(broken.readings, broken.whole, round(broken.duration_s))
    assert (grades[15], grades[200], grades[-2]) == (2, -1, 2)
    assert moment_at(broken, 200).vitals[Vital.PULSE].reason is Reason.NO_DATA


def test_gated_stretches_are_those_of_the_readings(demo):
    gated = [any(s.start_s < r.time_s <= s.end_s for s in demo.gated()) for r in demo.readings]
    assert gated == [reading.gate.word == "gated" for reading in demo.readings]
    assert any(gated)


def test_the_numbers_at_any_second_are_those_that_the_monitor_displayed(demo):
    measurement = Measurement.stepped(simulated("demo"))
    measurement.advance(0.5)
    for second in range(90):
        assert moment_at(demo, second + 0.49).vitals == measurement.vitals
        measurement.advance(1)


def test_a_trend_keeps_its_one_second_dip_at_any_zoom_and_is_not_joined_over_a_hole():
    times_s, values = np.arange(10_000.0), np.full(10_000, 97.0)
    values[1234], values[5000:6000] = 80, np.nan
    drawn_s, drawn = drawable(times_s, values, step_s=50, gap_s=1.5)
    assert len(drawn) < 400
    assert np.nanmin(drawn) == 80
    assert drawn_s[np.isnan(drawn)].tolist() == [6000]


def test_a_long_view_shows_the_range_of_the_signals_and_works_out_no_more(monkeypatch):
    monkeypatch.setattr("ppgmonitor.review.scope._TILE_SAMPLES", 1)
    recording = simulated("rest,duration_s=300")
    scope = Scope(review := Review.of_recording(recording))
    assert len(scope.waves(review.whole).raw) == 0
    assert scope.envelope.missing_tile(Span(250, 290)) == 4
    assert np.unique(np.floor(worked_out(scope).times_s)).tolist() == list(range(300))
    upright = recording.frames().values[:, scope.channel] * scope.polarity
    raw = scope.waves(review.whole).raw
    assert (raw.min(), raw.max(), scope.polarity) == (upright.min(), upright.max(), -1)


def test_the_typical_stretch_avoids_trouble_and_exclusions():
    review = Review.of_recording(simulated("demo"))
    first = review.typical_span()
    assert not any(first.widened(-0.1).overlaps(span) for span in review.gated() + review.gaps())
    review.annotations.exclude(first)
    assert not review.typical_span().overlaps(first)
    assert Review.of_recording(simulated("no-pulse,duration_s=30")).typical_span() is None


def test_a_device_without_a_trace_is_reviewed_by_its_own_numbers(store):
    numbers = [DeviceReading(100 + n, 60 + n % 3, in_contact=n >= 10) for n in range(40)]
    review = Review.of_session(store, record(store, Listed(StreamInfo((), 1.0), numbers)))
    pulse = review.statistics().vitals["hr_bpm"]
    assert dataclasses.astuple(pulse) == (61, 60, 62, pytest.approx(100 * 30 / 39), True)
    assert moment_at(review, 20).vitals[Vital.PULSE].by_device
    assert moment_at(review, 5).vitals[Vital.PULSE].value is None
    assert review.signals(0, 10).raw.shape == (0, 0)


def test_a_devices_pulse_rate_never_stands_in_for_a_withheld_one():
    flat = simulated("no-pulse,duration_s=20")
    review = Review.of_recording(Listed(flat.info, [flat.frames(), DeviceReading(5, 70, 98)]))
    assert set(review.statistics().vitals.values()) == {None}


@pytest.mark.parametrize("count", [0, 1])
def test_next_to_no_data_can_be_reviewed(count):
    frames = Frames(np.zeros(count), np.ones((count, 3)))
    review = Review.of_recording(Listed(simulated("rest").info, [frames]))
    assert (review.statistics().beats, review.gaps(), review.typical_span()) == (0, [], None)
    assert len(review.signals(0, 10).times_s) == count


def test_a_long_jump_in_time_costs_no_raw_frame_and_the_trace_is_the_live_one():
    recording = retimed(simulated("rest,duration_s=20"), lambda t: t + 3000 * (t >= 10))
    review = Review.of_recording(recording)
    raw_s = np.concatenate([frames.times_s for frames, _ in review.traces.raw(review.whole)])
    assert raw_s == pytest.approx(recording.items[0].times_s)
    live_s = join_results(review.replay(signals=True)).signals.times_s
    assert review.signals(0, 3020).times_s == pytest.approx(live_s)
