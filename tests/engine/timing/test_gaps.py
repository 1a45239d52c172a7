import numpy as np
import pytest

from ppgmonitor.devices.simulator import Episode, Trouble
from ppgmonitor.model import Acceleration, FrameFlag, Frames, SignalState
from tests.engine.running import column, one_channel, recording_of, results_of, simulated
from tests.rigs.recordings import Listed

YEAR_S = 365 * 86400


def run_with(times_s, values, rate_hz=100):
    return results_of(recording_of(values, rate_hz, times_s=times_s), signals=True)


def without(start_s, length_s, shift=0):
    times_s, values, _ = one_channel()
    values[times_s >= start_s] += shift
    kept = (times_s < start_s - 1e-6) | (times_s >= start_s + length_s - 1e-6)
    return run_with(times_s[kept], values[kept])


def flagged_s(results, flag):
    return results.signals.times_s[(results.signals.flags & flag) != 0]


def spans_time(results, time_s):
    ends_s = results.beats.column("time_s")
    starts_s = ends_s - results.beats.column("interval_ms") / 1000
    return np.any((starts_s < time_s) & (time_s < ends_s))


def test_uneven_frames_are_put_on_the_grid():
    times_s = np.r_[0, np.cumsum(np.random.default_rng(0).uniform(0.02, 0.046, 600))]
    signals = run_with(times_s, np.sin(2 * np.pi * 1.2 * times_s), 30).signals
    assert np.diff(signals.times_s) == pytest.approx(1 / 30)
    assert signals.raw[1:-1, 0] == pytest.approx(
        np.sin(2 * np.pi * 1.2 * signals.times_s[1:-1]), abs=0.005
    )


def test_fast_input_is_low_passed_before_it_is_decimated():
    times_s = np.arange(10_000) / 1000
    signals = run_with(times_s, np.sin(2 * np.pi * 49 * times_s), 50).signals
    assert np.abs(signals.raw[50:-5]).max() < 0.001


def test_a_short_gap_is_bridged_by_a_spline():
    results, whole = without(30, 0.08), without(30, 0)
    assert flagged_s(results, FrameFlag.INTERPOLATED) == pytest.approx(30 + np.arange(8) / 100)
    height = np.ptp(whole.signals.raw[2900:3100])
    assert results.signals.raw == pytest.approx(whole.signals.raw, abs=0.1 * height)
    assert results.readings[-1].gaps == 0


def test_a_longer_gap_is_held_and_spanned_by_no_interval():
    results = without(30, 0.3)
    assert len(flagged_s(results, FrameFlag.HELD)) == 30
    assert np.ptp(results.signals.raw[2999:3030]) == 0
    assert not spans_time(results, 30.15)
    assert results.readings[-1].gaps == 1
    assert column(results, "hr_bpm", 8) == pytest.approx(72, abs=3)


@pytest.mark.parametrize("length_s", [0.7, 2, 8])
@pytest.mark.parametrize("shift", [0, 50_000])
def test_a_long_gap_leaves_no_artefact_after_200_ms(length_s, shift):
    results = without(30, length_s, shift)
    assert flagged_s(results, FrameFlag.RESUMED) == pytest.approx([30 + length_s])
    times_s, filtered = results.signals.times_s, results.signals.filtered[:, 0]
    height = np.ptp(filtered[(times_s > 20) & (times_s < 30)])
    assert np.abs(filtered[times_s > 30 + length_s + 0.2]).max() < 1.2 * height
    assert not spans_time(results, 30 + length_s / 2)
    assert np.nanmax(np.abs(column(results, "hr_bpm") - 72)) < 4


def test_nothing_is_shown_while_no_data_arrives():
    assert set(column(without(30, 8), "state", 31, 37)) == {SignalState.NO_DATA}


@pytest.mark.parametrize("jump_s", [20 * YEAR_S, -20 * YEAR_S, -30])
def test_a_jump_of_the_clock_costs_no_more_than_a_gap(jump_s):
    times_s, values, _ = one_channel()
    results = run_with(1.7e9 + times_s + jump_s * (times_s >= 30), values)
    assert len(results.signals.times_s) <= len(times_s)
    assert len(results.readings) < 75
    assert np.all(np.diff(results.signals.times_s) > 0)
    assert column(results, "hr_bpm")[-20:] == pytest.approx(72, abs=2)


def test_bad_frames_are_counted_and_left_out():
    times_s, values, _ = one_channel()
    times_s[1000] = times_s[999]
    times_s[2000] -= 0.5
    times_s[2500] += YEAR_S
    times_s[3000] = values[4000] = np.nan
    values[5000] = np.inf
    results = run_with(times_s, values)
    assert results.readings[-1].dropped_frames == 6
    assert np.isfinite(results.signals.filtered).all()
    assert column(results, "hr_bpm", 8) == pytest.approx(72, abs=2)


def test_the_first_row_after_a_gap_holds_nothing_from_before_it():
    times_s, values, _ = one_channel()
    results = run_with(times_s + 599.985 * (times_s >= 30), values)
    assert np.isnan(column(results, "hr_bpm", 31, 631)).all()


def motion_g(frame_times_s, motion_times_s, block_s):
    recording = recording_of(one_channel()[1], 100)
    values, packets = recording.items[0].values, []
    for start_s in range(0, 60, block_s):
        moves, frames = (slice(hz * start_s, hz * (start_s + block_s)) for hz in (25, 100))
        packets.append(Acceleration(motion_times_s[moves], np.ones((25 * block_s, 3))))
        packets.append(Frames(frame_times_s[frames], values[frames]))
    return column(results_of(Listed(recording.info, packets)), "motion_g")


@pytest.mark.parametrize("block_s", [1, 20, 60])
def test_the_accelerometer_follows_a_clock_that_starts_again(block_s):
    assert np.isfinite(
        motion_g(np.arange(6000) / 100 % 30, np.arange(1500) / 25 % 30, block_s)
    ).all()


@pytest.mark.parametrize("block_s", [1, 60])
@pytest.mark.parametrize("shift_s", [1e6, -1e6])
def test_wild_stamps_do_not_block_the_accelerometer(shift_s, block_s):
    times_s = np.arange(1500) / 25
    times_s[500:505] += shift_s
    assert np.isfinite(motion_g(np.arange(6000) / 100, times_s, block_s)).all()


def test_dropped_frames_show_in_the_timing_and_not_in_the_rate():
    results, _ = simulated(episodes=(Episode(Trouble.DROPS),))
    assert np.mean(column(results, "interpolated_pct")) == pytest.approx(10, abs=2)
    assert np.mean(column(results, "input_rate_hz")) == pytest.approx(90, abs=2)
    assert column(results, "jitter_ms").min() > 0.5
    assert column(results, "hr_bpm", 8) == pytest.approx(72, abs=2)
