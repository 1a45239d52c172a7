"""Which columns are pulse waves and accelerometers, and files that hold neither."""

import numpy as np
import pytest

from ppgmonitor.formats import NeedsChoice, open_recording
from ppgmonitor.model import Acceleration, Frames
from tests.formats.samples import lines_of, pulse, read, refusal, saved

COUNT = 800
TIMES = np.arange(COUNT) / 100
WAVE = pulse(COUNT)
INTERVALS_MS = np.random.default_rng(2).normal(850, 45, 120).round()


def test_unnamed_columns_lose_their_clock_counter_and_device_numbers(tmp_path):
    spo2 = np.where(TIMES < 1, 0, 97 + np.arange(COUNT) // 3 % 9 / 10)
    counter = np.arange(COUNT) % 256
    path = saved(
        tmp_path, lines_of("{},{:.0f},{},{},{},1", counter, TIMES * 1e3, WAVE, WAVE * 2, spo2)
    )
    found = read(path)
    assert found.info.rate_hz == 100
    assert found.values.tolist() == np.column_stack([WAVE, WAVE * 2]).tolist()
    assert found.roles == ["ppg", "ppg"]
    assert "columns 3, 4 were taken" in found.notes
    labelled = read(path, channels="red,ir")
    assert (labelled.roles, labelled.wave) == (["red", "ir"], WAVE.tolist())


def test_a_wave_called_hr_is_told_by_its_values(tmp_path):
    found = read(saved(tmp_path, "timer,hr\n" + lines_of("{:.0f},{}", TIMES * 1000, WAVE)))
    assert found.wave == WAVE.tolist()
    assert "'hr' was taken as the pulse wave" in found.notes


def test_asks_between_columns_of_unknown_names_with_a_preview(tmp_path):
    path = saved(tmp_path, "time,A,B\n" + lines_of("{},{},{}", TIMES, WAVE, -WAVE))
    with pytest.raises(
        NeedsChoice, match="which of A, B is the pulse; choose with --channels"
    ) as ask:
        open_recording(path)
    preview = ask.value.preview()
    assert (preview.names, preview.labels) == (("time", "A", "B"), {0: "time"})
    assert preview.values[:9, 2].tolist() == (-WAVE[:9]).tolist()
    assert read(path, channels="ppg=b").wave == (-WAVE).tolist()


def test_a_column_may_be_called_by_a_number(tmp_path):
    path = saved(tmp_path, "time,counter,1\n" + lines_of("{},{},{}", TIMES, range(COUNT), WAVE))
    assert read(path).wave == WAVE.tolist()


def test_asks_which_sixteen_of_more_channels(tmp_path):
    header = "time," + ",".join(f"ppg{n}" for n in range(17))
    path = saved(tmp_path, f"{header}\n" + lines_of("{0}" + ",{1}" * 17, TIMES, WAVE))
    assert "17 pulse channels, and the limit is 16" in refusal(path)
    assert read(path, channels="ppg3,ppg16").values.shape == (COUNT, 2)


@pytest.mark.parametrize(
    ("unit", "per_g"),
    [("", 1), (" [mg]", 1000), (" (m/s^2)", 9.80665), ("", 9.80665), ("", 16384), (" [g]", 1)],
)
def test_acceleration_comes_in_g_ahead_of_its_frames(tmp_path, unit, per_g):
    header = "time,ppg," + ",".join(f"Accel {axis}{unit}" for axis in "XYZ")
    cells = f",0,{0.6 * per_g},{-0.8 * per_g}"
    found = read(saved(tmp_path, f"{header}\n" + lines_of("{},{}" + cells, TIMES, WAVE)))
    assert found.info.has_acceleration
    assert found.motion_g == pytest.approx(np.tile([0, 0.6, -0.8], (COUNT, 1)))
    assert [type(packet) for packet in found.packets[:2]] == [Acceleration, Frames]


def test_an_accelerometer_of_unknown_unit_is_left_out_with_a_note(tmp_path):
    found = read(saved(tmp_path, "t,ppg,ax,ay,az\n" + lines_of("{},{},0,0,360", TIMES, WAVE)))
    assert not found.info.has_acceleration
    assert "its unit is unknown" in found.notes


def test_sensors_with_rows_of_their_own_keep_their_own_rates(tmp_path):
    rows = [f"{t:.3f},,0,0,1\n" for t in TIMES] + [
        f"{t + 0.001:.3f},{value},,,\n" for t, value in zip(TIMES[::4], WAVE[::4], strict=True)
    ]
    found = read(saved(tmp_path, "time,ppg,acc_x,acc_y,acc_z\n" + "".join(sorted(rows))))
    assert (found.info.rate_hz, found.wave) == (25, WAVE[::4].tolist())
    assert np.diff(found.motion_s) == pytest.approx(0.01)
    assert found.notes == ""


@pytest.mark.parametrize(
    ("text", "held"),
    [
        (
            "time,Heart Rate\n" + lines_of("{},{:.0f}", range(120), 6e4 / INTERVALS_MS),
            "heart rates",
        ),
        (
            "time,pulse,SpO2\n" + lines_of("{},{:.0f},97", range(120), 6e4 / INTERVALS_MS),
            "heart rates",
        ),
        (
            "time,value\n" + lines_of("{},{:.0f}", range(0, 240, 2), 6e4 / INTERVALS_MS),
            "heart rates",
        ),
        ("RR (ms)\n" + lines_of("{:.0f}", INTERVALS_MS), "beat intervals"),
        (lines_of("{:.0f}", INTERVALS_MS), "beat intervals"),
        (lines_of("{:.3f}", INTERVALS_MS / 1000), "beat intervals"),
        (lines_of("{:.3f},{:.3f}", INTERVALS_MS.cumsum() / 1000, INTERVALS_MS / 1000), "intervals"),
        (" ".join(map(str, INTERVALS_MS)), "beat intervals"),
        (lines_of("{:.3f}", INTERVALS_MS.cumsum() / 1000), "rising times"),
        ("t,X [dps],Y [dps]\n" + lines_of("{0},{1},{1}", TIMES, WAVE), "no pulse waveform"),
        ("time,ECG\n" + lines_of("{},{}", TIMES, WAVE), "no pulse waveform"),
        ("time,ax,ay,az\n" + lines_of("{},0,0,{}", TIMES, WAVE), "an accelerometer"),
    ],
    ids=lambda value: value[:12],
)
def test_calls_a_file_without_a_waveform_what_it_is(tmp_path, text, held):
    assert held in refusal(saved(tmp_path, text))


def test_a_rate_does_not_make_intervals_a_waveform(tmp_path):
    path = saved(tmp_path, lines_of("{:.0f}", INTERVALS_MS))
    assert "beat intervals" in refusal(path, rate_hz=100)
    assert read(path, rate_hz=100, channels="1").wave == INTERVALS_MS.tolist()


@pytest.mark.parametrize("spread", [0, 20])
def test_a_flat_or_noisy_column_is_still_a_recording(tmp_path, spread):
    values = np.random.default_rng(3).normal(512, spread, 3000).round()
    assert read(saved(tmp_path, lines_of("{:.0f}", values)), rate_hz=100).wave == values.tolist()


@pytest.mark.parametrize("kind", [np.int8, np.uint8])
@pytest.mark.parametrize("level", [9_000, 32_768, 38_000])
@pytest.mark.parametrize("names", ["ppg,ppg_h", "ppg_msb,ppg_lsb"])
def test_a_low_and_a_high_byte_are_joined(tmp_path, names, level, kind):
    samples = (level + 900 * (WAVE - WAVE.mean()) / np.ptp(WAVE)).astype("<u2")
    halves = samples.view(kind).reshape(-1, 2).T[:: 1 if names.endswith("_h") else -1]
    found = read(saved(tmp_path, f"time_s,{names}\n" + lines_of("{},{},{}", TIMES, *halves)))
    assert found.roles == ["ppg"]
    assert np.diff(found.wave).tolist() == np.diff(samples.astype(int)).tolist()
    assert "low and high byte" in found.notes


@pytest.mark.parametrize("sign", [1, -1])
def test_two_channels_of_8_bits_stay_apart(tmp_path, sign):
    first = np.round(240 * (WAVE - WAVE.min()) / np.ptp(WAVE))
    second = np.round(128 + sign * first / 20)
    lines = "time_s,ppg1,ppg2\n" + lines_of("{},{:.0f},{:.0f}", TIMES, first, second)
    assert read(saved(tmp_path, lines)).values.tolist() == np.c_[first, second].tolist()
