"""A table's times: their units, their text, their faults, and rates in a header."""

import datetime

import numpy as np
import pytest

from tests.formats.samples import clock_text, lines_of, pulse, read, refusal, saved

COUNT = 1500
TIMES = np.arange(COUNT) / 100
WAVE = pulse(COUNT)
UNIX_S = 1_700_000_000


def stamped(folder, stamps, name="time", wave=WAVE):
    return saved(folder, f"{name}\tppg\n" + lines_of("{}\t{:.0f}", stamps, wave))


def assert_even(found, tolerance_s=1e-5):
    assert found.info.rate_hz == 100
    assert found.wave == WAVE.tolist()
    assert found.times_s == pytest.approx(TIMES, abs=tolerance_s)


@pytest.mark.parametrize("start_s", [0, 12.5, UNIX_S])
@pytest.mark.parametrize(("unit", "per_s"), [("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)])
@pytest.mark.parametrize("name", ["timestamp", "Time [{}]", "t_{}"])
def test_reads_numbers_in_any_unit(tmp_path, name, unit, per_s, start_s):
    stamps = [f"{stamp:.2f}" for stamp in (TIMES + start_s) * per_s]
    found = read(stamped(tmp_path, stamps, name.format(unit)))
    assert_even(found)
    assert ("was read as" in found.notes) == (name == "timestamp" and unit != "s")
    assert found.info.started_unix_s == (pytest.approx(UNIX_S) if start_s == UNIX_S else None)


@pytest.mark.parametrize(
    ("name", "stamps"), [("Time (min)", TIMES / 60), ("time", 45_000 + TIMES / 86_400)]
)
def test_reads_minutes_and_spreadsheet_days(tmp_path, name, stamps):
    assert_even(read(stamped(tmp_path, stamps, name)))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%f+05:30",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d/%m/%y %H:%M:%S.%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S:%f",
        "'[%H:%M:%S.%f %d/%m/%Y]'",
        "%H:%M:%S.%f",
        "%M:%S.%f",
    ],
)
def test_reads_date_text_through_midnight(tmp_path, form):
    start = datetime.datetime(2024, 2, 1, 23, 59, 52)
    stamps = [(start + datetime.timedelta(seconds=time_s)).strftime(form) for time_s in TIMES]
    found = read(stamped(tmp_path, stamps))
    assert_even(found)
    assert found.notes == ""


@pytest.mark.parametrize("header", ["date time ppg", "timestamp ppg"])
def test_reads_a_date_and_a_time_between_spaces(tmp_path, header):
    rows = lines_of("2024-02-01 {} {:.0f}", map(clock_text, TIMES), WAVE)
    assert_even(read(saved(tmp_path, f"{header}\n{rows}")))


def test_carries_on_when_a_counter_overflows(tmp_path):
    stamps = (2**32 - 7_000_000 + 10_000 * np.arange(COUNT)) % 2**32
    assert_even(read(stamped(tmp_path, stamps, "micros")))


def test_reads_on_after_a_restart_and_says_so(tmp_path):
    found = read(stamped(tmp_path, np.round(TIMES % 9, 2)))
    assert found.wave == WAVE.tolist()
    assert found.times_s[899:901] == pytest.approx([8.99, 10.99])
    assert "read on after a 2 s gap: 1" in found.notes


@pytest.mark.parametrize("rate_hz", [256, 750, 1000])
def test_whole_milliseconds_give_the_true_rate(tmp_path, rate_hz):
    stamps = np.round(np.arange(COUNT) * 1000 / rate_hz)
    assert read(stamped(tmp_path, stamps, "ms")).info.rate_hz == rate_hz


def test_long_pauses_do_not_change_the_unit_of_a_date(tmp_path):
    times_s = TIMES + 600 * (np.arange(COUNT) // 200)
    found = read(stamped(tmp_path, (UNIX_S + times_s).round(2)))
    assert found.times_s == pytest.approx(times_s, abs=1e-5)


def test_keeps_a_gap(tmp_path):
    times_s = np.round(TIMES + 3 * (TIMES > 1) + 600 * (TIMES > 9), 2)
    found = read(stamped(tmp_path, times_s))
    assert found.info.rate_hz == 100
    assert found.times_s == pytest.approx(times_s)


@pytest.mark.parametrize(("row", "stamp"), [(0, 0), (70, 9e8), (700, 9e8), (700, 3), (700, 106.9)])
def test_a_stray_stamp_costs_its_row_only(tmp_path, row, stamp):
    stamps = np.round(100 + TIMES, 2)
    stamps[row] = stamp
    found = read(stamped(tmp_path, stamps))
    assert found.wave == np.delete(WAVE, row).tolist()
    assert "misplaced time: 1" in found.notes


def test_a_row_written_twice_counts_once(tmp_path):
    rows = np.sort(np.append(np.arange(COUNT), 800))
    assert_even(read(stamped(tmp_path, TIMES[rows], wave=WAVE[rows])))


@pytest.mark.parametrize("burst", [2, 10, 100])
@pytest.mark.parametrize("repeat", ["same", "blank", "nearly"])
def test_spreads_the_rows_of_a_burst(tmp_path, burst, repeat):
    place = np.arange(COUNT) % burst
    stamps = [f"{stamp:.6f}" for stamp in TIMES - place / 100 + place * 1e-5 * (repeat == "nearly")]
    stamps = np.where((place > 0) & (repeat == "blank"), "", stamps)
    assert_even(read(stamped(tmp_path, stamps)), tolerance_s=0.002)


def test_keeps_every_row_when_the_stamps_run_out_of_digits(tmp_path):
    times_s = 92 + np.arange(COUNT * 2) / 125
    wave = pulse(COUNT * 2)
    found = read(stamped(tmp_path, [f"{time_s:.5g}" for time_s in times_s], wave=wave))
    assert (found.info.rate_hz, found.wave) == (125, wave.tolist())
    assert found.times_s == pytest.approx(times_s - 92, abs=0.012)


def test_keeps_a_cameras_uneven_stamps(tmp_path):
    stamps = np.cumsum(np.random.default_rng(1).integers(25, 42, COUNT))
    found = read(stamped(tmp_path, stamps, wave=pulse(COUNT, 30)))
    assert found.info.rate_hz == pytest.approx(30, abs=1)
    assert found.times_s == pytest.approx((stamps - stamps[0]) / 1000)


def test_prefers_the_sensors_clock_to_the_computers(tmp_path):
    arrivals = np.round(TIMES + np.random.default_rng(1).uniform(0, 0.008, COUNT), 3)
    rows = lines_of("{},{:.0f},{:.0f}", arrivals, TIMES * 1000, WAVE)
    assert_even(read(saved(tmp_path, "host time,sensor time,ppg\n" + rows)))


@pytest.mark.parametrize(
    "comment",
    [
        "# Sampling rate: 62.5 Hz",
        "# fs=62.5",
        "Sample Rate (Hz),62.5",
        '// {"sample_rate_hz": 62.5}',
        "# sampled at 62,5 Hz, low-pass filter 15 Hz",
        "# Sampling frequency = 0.0625 kHz",
        "# Sampling interval: 16 ms",
        "16 msec/sample",
        "# recorded with 62.5Hz\n# heart rate: 70\n# baud rate: 115200",
        "# ACC sample rate: 25\n# PPG sample rate: 62.5",
    ],
)
def test_takes_the_rate_from_a_comment(tmp_path, comment):
    found = read(saved(tmp_path, f"{comment}\nppg\n" + lines_of("{:.0f}", WAVE)))
    assert (found.info.rate_hz, found.wave) == (62.5, WAVE.tolist())


def test_says_when_the_header_or_the_flag_disagrees_with_the_times(tmp_path):
    path = saved(tmp_path, "# fs: 1,000 Hz\ntime,ppg\n" + lines_of("{},{}", TIMES, WAVE))
    assert "header says 1000 Hz, but the times give 100 Hz" in read(path).notes
    found = read(path, rate_hz=50)
    assert found.times_s == pytest.approx(2 * TIMES)
    assert "--rate 50 replaces the file's own times (100 Hz)" in found.notes


@pytest.mark.parametrize(
    ("name", "stamps", "cause", "flag"),
    [
        ("time", range(COUNT), "a sample count or milliseconds", "--time-unit ms"),
        ("sample", range(COUNT), "no time column", "--rate"),
        ("time", ["1.58593E+12"] * COUNT, "do not advance", "--rate"),
        ("time", ["soon"] * COUNT, "holds 'soon'", "--rate"),
        ("time", TIMES[::-1], "run backwards", "oldest first"),
        ("time", np.random.default_rng(1).permutation(TIMES), "out of order", "--rate"),
        ("time", TIMES // 6 * 6 + UNIX_S, "too coarse", "--rate"),
        ("time_s", TIMES * 12.5, "8 rows a second", "--time-unit"),
        ("time_ms", TIMES, "100000 rows a second", "--time-unit"),
        ("time", TIMES * 12.5, "8 Hz in seconds", "--time-unit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_names_the_cause_and_the_flag(tmp_path, name, stamps, cause, flag):
    path = stamped(tmp_path, stamps, name)
    message = refusal(path)
    assert cause in message
    assert flag in message
    assert_even(read(path, rate_hz=100))


def test_the_time_unit_flag_settles_a_step_of_one(tmp_path):
    assert read(stamped(tmp_path, range(COUNT)), time_unit="ms").info.rate_hz == 1000


def test_asks_which_of_two_stated_rates_holds(tmp_path):
    path = saved(tmp_path, "# fs: 50\n# sample rate: 400\n" + lines_of("{:.0f}", WAVE))
    assert refusal(path) == "its header gives 50 Hz and 400 Hz; give the sample rate with --rate HZ"
