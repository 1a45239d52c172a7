"""Time columns that mislead: lost packets, backlogs, triggers, and units that are a guess."""

import numpy as np
import pytest

from ppgmonitor.model import MIN_RATE_HZ
from tests.formats.samples import clock_text, lines_of, pulse, read, refusal, saved

UNIX_MS = 1_700_000_000_000


def in_packets(folder, stamps_s, wave):
    rows = lines_of("{:.0f},{:.0f}", UNIX_MS + 1000 * stamps_s, wave)
    return read(saved(folder, "timestamp_ms,ppg\n" + rows))


def assert_intervals(found, true_s, tolerance_s):
    """Past the start, any second lasts as long as it did."""
    errors_s = (found.times_s - true_s)[len(true_s) // 10 :]
    lag = round(found.info.rate_hz)
    assert np.abs(errors_s[lag:] - errors_s[:-lag]).max() < tolerance_s


@pytest.mark.parametrize(("rate_hz", "size"), [(55, 10), (25, 25), (100, 4), (135, 36), (500, 20)])
@pytest.mark.parametrize(("share", "delay"), [(0.02, 0), (0.1, 0), (0.25, 0), (0.1, 0.2)])
@pytest.mark.parametrize("stamped_row", ["first", "last"])
def test_lost_packets_become_gaps(tmp_path, rate_hz, size, share, delay, stamped_row):
    random, count = np.random.default_rng(3), 90 * rate_hz // size
    arrived = np.append(random.random(count - 3) > share, [True] * 3)
    stamps_s = (np.arange(count) + delay * random.random(count)) * size / rate_hz
    stamps_s += (size - 1) / rate_hz * (stamped_row == "last")
    rows = np.flatnonzero(arrived.repeat(size))
    found = in_packets(tmp_path, stamps_s.repeat(size)[rows], pulse(count * size, rate_hz)[rows])
    assert found.info.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert_intervals(found, rows / rate_hz, 0.01 + delay * size / rate_hz)
    assert "packets were lost" in found.notes


@pytest.mark.parametrize("seed", range(4))
def test_losses_among_jittery_packets_leave_the_rate_alone(tmp_path, seed):
    random, count = np.random.default_rng(seed), 200
    rows = np.flatnonzero((random.random(count) > 0.25).repeat(10))
    stamps_s = (np.arange(count) / 5 + random.exponential(0.015, count)).repeat(10)
    found = in_packets(tmp_path, stamps_s[rows], pulse(10 * count, 50)[rows])
    assert found.info.rate_hz == pytest.approx(50, rel=0.01)


def test_ticks_since_the_year_one_are_refused_with_the_cause(tmp_path):
    rows = lines_of("{},{:.0f}", 638_450_000_000_000_000 + 78_125 * np.arange(999), pulse(999, 128))
    path = saved(tmp_path, "Ticks,ppg\n" + rows)
    assert "too large to be microseconds" in refusal(path)
    assert len(read(path, rate_hz=128).wave) == 999


def test_every_tenth_packet_lost_shows_in_the_wave(tmp_path):
    rows = np.flatnonzero(np.arange(3000) // 10 % 10 != 7)
    found = in_packets(tmp_path, rows // 10 / 5, pulse(3000, 50)[rows])
    assert found.times_s == pytest.approx(rows / 50, abs=0.002)


def test_lost_packets_of_different_sizes_become_gaps(tmp_path):
    random = np.random.default_rng(0)
    sizes = random.integers(34, 42, 120)
    rows = np.flatnonzero((np.arange(120) % 17 != 5).repeat(sizes))
    stamps_s = (sizes.cumsum() / 135).repeat(sizes)
    found = in_packets(tmp_path, stamps_s[rows], pulse(sizes.sum(), 135)[rows])
    assert_intervals(found, rows / 135, 0.01)


@pytest.mark.parametrize("link", ["jitter", "stalls", "45 ms slots", "30 ms slots"])
def test_late_packets_are_not_lost_ones(tmp_path, link):
    random, due_s = np.random.default_rng(0), np.arange(1000) * 0.07
    stamps_s = {
        "jitter": due_s + random.exponential(0.02, 1000),
        "stalls": due_s + 0.3 * (random.random(1000) < 0.03),
        "45 ms slots": np.ceil(due_s / 0.045) * 0.045,
        "30 ms slots": np.ceil(due_s / 0.03) * 0.03,
    }[link]
    found = in_packets(tmp_path, np.maximum.accumulate(stamps_s).repeat(7), pulse(7000))
    assert found.info.rate_hz == pytest.approx(100, rel=0.02)
    assert "lost" not in found.notes
    assert_intervals(found, np.arange(7000) / 100, 0.02)


@pytest.mark.parametrize("form", ["[{}] {:.0f}", "{},{:.0f}"])
@pytest.mark.parametrize("lines_per_ms", [10_000, 80, 10])
@pytest.mark.parametrize(("first", "count"), [(0, 800), (0, 60), (0, 3000), (2000, 300)])
def test_a_backlog_keeps_the_time_in_which_it_was_measured(
    tmp_path, form, lines_per_ms, first, count
):
    true_s = np.arange(6000) / 64
    stamps_s = true_s.copy()
    stamps_s[first:] = np.maximum(
        true_s[first:], true_s[first + count] + np.arange(6000 - first) / lines_per_ms / 1000
    )
    text = lines_of(form, map(clock_text, 40_000 + stamps_s), pulse(6000, 64))
    found = read(saved(tmp_path, text))
    assert found.info.rate_hz == pytest.approx(64, rel=0.01)
    assert found.times_s == pytest.approx(true_s, abs=0.05)


@pytest.mark.parametrize("header", ["", "trigger\tresp\tpulse\n", "a\tresp\tpulse\n"])
@pytest.mark.parametrize(("level", "every", "width"), [(1, 288, 10), (5, 400, 1), (1, 420, 210)])
def test_a_trigger_is_no_time(tmp_path, header, level, every, width):
    rows, wave = np.arange(8000), pulse(8000, 400)
    text = lines_of(
        "{}\t{:.0f}\t{:.0f}", level * (rows % every < width), 900 * np.sin(rows / 250), wave
    )
    path = saved(tmp_path, header + text)
    assert refusal(path).startswith("it has no time column")
    assert read(path, rate_hz=400).values[:, -1].tolist() == wave.tolist()


def ticking(folder, name, per_s, rate_hz=100, bpm=72, above=""):
    count = 40 * rate_hz
    rows = lines_of(
        "{:.12g},{:.0f}", np.arange(count) * per_s / rate_hz, pulse(count, rate_hz, bpm=bpm)
    )
    return saved(folder, f"{above}{name},ppg\n{rows}")


def test_scanner_tics_last_two_and_a_half_milliseconds(tmp_path):
    assert read(ticking(tmp_path, "Time_tics", 400, 200)).info.rate_hz == 200
    assert read(ticking(tmp_path, "time", 400, 200), time_unit="tics").info.rate_hz == 200


@pytest.mark.parametrize("per_s", [1, 1000])
@pytest.mark.parametrize("share", [0.98, 1, 1.25])
def test_a_sensor_near_the_lowest_rate_is_read(tmp_path, per_s, share):
    times_s = np.arange(600) / (share * MIN_RATE_HZ)
    rows = lines_of("{:.6g},{:.0f}", per_s * times_s, pulse(600, share * MIN_RATE_HZ))
    found = read(saved(tmp_path, "time,ppg\n" + rows))
    assert found.info.rate_hz == max(share, 1) * MIN_RATE_HZ
    assert found.times_s == pytest.approx(times_s, abs=1e-3)


def test_a_guessed_unit_is_told_with_the_pulse_that_it_gives(tmp_path):
    usual = read(ticking(tmp_path, "time", 1000)).notes
    assert (
        usual == "'time' was read as milliseconds, which gives 100 Hz and a pulse of about 72 bpm"
    )
    doubtful = read(ticking(tmp_path, "time", 400, bpm=56)).notes
    assert "about 140 bpm; if that is not plausible, give the sample rate" in doubtful


@pytest.mark.parametrize(
    ("per_s", "rate_hz"), [(100, 50), (4096, 100), (10_000, 250), (1 / 60, 25), (200_000, 100)]
)
def test_asks_if_a_guessed_unit_gives_a_pulse_that_no_heart_has(tmp_path, per_s, rate_hz):
    path = ticking(tmp_path, "time", per_s, rate_hz)
    assert "times a minute; give the sample rate with --rate" in refusal(path)
    assert read(path, rate_hz=rate_hz).info.rate_hz == rate_hz


@pytest.mark.parametrize("step_s", [30, 60])
def test_a_trend_of_heart_rates_is_no_wave_in_milliseconds(tmp_path, step_s):
    rates_bpm = 70 + np.random.default_rng(0).integers(0, 9, 600)
    path = saved(tmp_path, "time,value\n" + lines_of("{},{}", step_s * np.arange(600), rates_bpm))
    assert "--time-unit" in refusal(path)


def test_a_header_that_the_pulse_supports_beats_a_guessed_unit(tmp_path):
    found = read(ticking(tmp_path, "ticks", 400, above="# fs = 100\n"))
    assert found.info.rate_hz == 100
    assert "the header's 100 Hz was used" in found.notes
