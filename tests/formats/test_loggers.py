"""The text files of Polar, Empatica, EmotiBit, Shimmer, OpenSignals and serial monitors."""

import json

import numpy as np
import pytest

from ppgmonitor.formats import open_recording
from tests.formats.samples import clock_text, lines_of, pulse, read, refusal, saved

COUNT = 1000
WAVE = pulse(COUNT)
ROWS = np.arange(COUNT)


def polar_rows(start_s, rate_hz, cells):
    times_s = start_s + ROWS / rate_hz
    phone = [f"2022-04-25T{clock_text(40_000 + time_s)}" for time_s in times_s]
    return lines_of("{};{};{}", phone, 7 * 10**17 + (times_s * 1e9).astype(np.int64), cells)


@pytest.fixture
def polar(tmp_path):
    header = "Phone timestamp;sensor timestamp [ns];channel 0;channel 1;channel 2;ambient\n"
    cells = [f"{value:.0f};{value + 1:.0f};{value + 2:.0f};-644;" for value in WAVE]
    return saved(tmp_path, header + polar_rows(0, 55, cells), "Polar_Sense_A1_PPG.txt")


def test_polar_finds_its_accelerometer_beside_it(polar):
    header = "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]\n"
    saved(
        polar.parent, header + polar_rows(1, 52, ["0;600;-800"] * COUNT), "Polar_Sense_A1_ACC.txt"
    )
    found = read(polar)
    assert (found.info.rate_hz, found.roles) == (55, ["ppg", "ppg", "ppg", "ambient"])
    assert found.wave == WAVE.tolist()
    assert found.motion_s[:900] == pytest.approx(1 + ROWS[:900] / 52, abs=1e-5)
    assert found.motion_g[0] == pytest.approx([0, 0.6, -0.8])


def test_a_bad_accelerometer_file_does_not_cost_the_pulse(polar):
    saved(polar.parent, "", "Polar_Sense_A1_ACC.txt")
    found = read(polar)
    assert found.wave == WAVE.tolist()
    assert "Polar_Sense_A1_ACC.txt was left out: the file is empty" in found.notes


def test_empatica_takes_start_and_rate_from_its_first_rows(tmp_path):
    wave = (WAVE - 50_300) / 100
    path = saved(tmp_path, "1560279825.00\n64.000000\n" + lines_of("{:.2f}", wave), "BVP.csv")
    head = "1560279826.0, 1560279826.0, 1560279826.0\n32.0, 32.0, 32.0\n"
    other = saved(tmp_path, head + "-64,0,32\n" * 400, "ACC.csv")
    found = read(path)
    assert (found.info.rate_hz, found.info.started_unix_s) == (64, 1560279825)
    assert found.wave == pytest.approx(wave)
    assert found.motion_s == pytest.approx(1 + np.arange(400) / 32)
    assert found.motion_g[0].tolist() == [-1, 0, 0.5]
    assert "an accelerometer" in refusal(other)


@pytest.mark.parametrize(
    ("text", "held"),
    [
        ("1560279835.000000\n1.000000\n93.00\n91.00\n", "heart rates"),
        ("1560279825.000000, IBI\n83.503822,0.609403\n", "beat intervals"),
    ],
)
def test_empaticas_other_files_are_called_what_they_are(tmp_path, text, held):
    assert held in refusal(saved(tmp_path, text))


def test_emotibit_raw_packets_become_even_channels(tmp_path):
    lines = ["990,1,1,RB,1,100,2025-06-26_15-07-36-053158"]
    for first in range(0, COUNT, 4):
        samples = {"PI": WAVE, "PR": WAVE - 9, "PG": WAVE / 2, "AX": ROWS * 0, "AY": ROWS * 0}
        for tag, values in (samples | {"AZ": ROWS * 0 - 1, "EA": ROWS}).items():
            cells = ",".join(map(str, values[first : first + 4]))
            lines.append(f"{1000 + 40 * first},{len(lines)},4,{tag},1,100,{cells}")
    found = read(saved(tmp_path, "\n".join(lines) + "\n"))
    assert (found.info.rate_hz, found.roles) == (25, ["ir", "red", "green"])
    assert found.values.tolist() == np.column_stack([WAVE, WAVE - 9, WAVE / 2]).tolist()
    assert found.times_s == pytest.approx(ROWS / 25, abs=1e-6)
    assert found.motion_g.tolist() == [[0, 0, -1]] * COUNT


def test_emotibit_parsed_files_are_one_recording_from_whichever_is_opened(tmp_path):
    signals = {"PI": WAVE, "PR": WAVE - 9, "AX": ROWS * 0, "AY": ROWS * 0, "AZ": ROWS * 0 + 1}
    for tag, values in signals.items():
        header = f"LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,{tag}\n"
        rows = lines_of(f"{{}},{{}},7,2,{tag},{{}}", 1.7e9 + ROWS / 25, 500 + 40 * ROWS, values)
        saved(tmp_path, header + rows, f"first_{tag}.csv")
    found = read(tmp_path / "first_PR.csv")
    assert found.roles == ["ir", "red"]
    assert found.values.tolist() == np.column_stack([WAVE, WAVE - 9]).tolist()
    assert len(found.motion_g) == COUNT
    assert open_recording(tmp_path / "first_PR.csv").main_path == tmp_path / "first_PI.csv"
    assert "an accelerometer" in refusal(tmp_path / "first_AX.csv")


def test_shimmer_has_a_separator_line_and_a_unit_row(tmp_path):
    names = ["Timestamp_Unix", *(f"Accel_LN_{a}" for a in "XYZ"), "GSR_Range", "PPG_A13", "PPGtoHR"]
    header = '"sep=\t"\n' + "".join(f"Shimmer_6D_{name}_CAL\t" for name in names)
    units = "\nms\tm/(s^2)\tm/(s^2)\tm/(s^2)\tno_units\tmV\tBPM\t\n"
    rows = lines_of("{:.16E}\t0\t0\t9.80665\t2\t{}\t-1\t", 1.5e12 + ROWS / 0.128, WAVE)
    found = read(saved(tmp_path, header + units + rows))
    assert (found.info.rate_hz, found.values.tolist()) == (128, WAVE[:, None].tolist())
    assert found.motion_g[0] == pytest.approx([0, 0, 1])


def opensignals(folder, sensors, rows):
    labels = [f"A{n + 1}" for n in range(len(sensors))]
    device = {"sensor": sensors, "label": labels, "column": ["nSeq", "I1", *labels]}
    described = json.dumps({"00:00": device | {"sampling rate": 100}})
    return saved(folder, f"# OpenSignals Text File Format\n# {described}\n# EndOfHeader\n{rows}")


def test_opensignals_picks_its_sensor_and_shows_lost_samples(tmp_path):
    kept = np.delete(ROWS, [500, 501])
    rows = lines_of("{}\t0\t{}\t{}\t", kept % 16, kept, WAVE[kept])
    found = read(opensignals(tmp_path, ["ECG", "BVP"], rows))
    assert found.wave == WAVE[kept].tolist()
    assert found.times_s == pytest.approx(kept / 100)
    assert "the file lacks: 2" in found.notes


def test_opensignals_spo2_has_red_and_infrared(tmp_path):
    rows = lines_of("{}\t0\t{}\t{}\t", ROWS, WAVE, WAVE)
    assert read(opensignals(tmp_path, ["fSpO2", "fSpO2"], rows)).roles == ["red", "ir"]
    assert "lists 3 columns" in refusal(opensignals(tmp_path, ["BVP"], rows))


@pytest.mark.parametrize("prefix", ["", "{} -> ", "{} > ", "[{}] ", "[2024-03-05 {}] ", "{}\t"])
@pytest.mark.parametrize(
    ("line", "roles"),
    [
        ("{0:.0f}", ["ppg"]),
        ("{0:.0f},{1:.0f}", ["ppg", "ppg"]),
        (" R[{0:.0f}] IR[{1:.0f}] G[0] Hz[49.97]", ["red", "ir"]),
        ("red={0:.0f}, ir={1:.0f}, HR=72, HRvalid=1, SPO2=98, SPO2Valid=1", ["red", "ir"]),
        ("IR={0:.0f}, BPM=71.20, Avg BPM=72", ["ir"]),
        ("Signal {0:.0f}", ["ppg"]),
        ("S{0:.0f}", ["ppg"]),
        ("72,833,{0:.0f}", ["ppg"]),
        (">red:{0:.0f}\n>ir:{1:.0f}", ["red", "ir"]),
    ],
)
def test_reads_a_serial_monitors_capture(tmp_path, prefix, line, roles):
    # The monitor stamps what has come in about every 47 ms.
    arrivals_s = 36_000 + np.ceil(ROWS / 50 / 0.047) * 0.047
    texts = ["Initializing...", *(line.format(value, value + 5) for value in WAVE)]
    capture = "".join(
        f"{prefix.format(clock_text(arrival_s))}{part}\r\n"
        for arrival_s, text in zip([35_999, *arrivals_s], texts, strict=True)
        for part in text.splitlines()
    )
    found = read(saved(tmp_path, capture, "capture.log"), rate_hz=None if prefix else 50)
    assert (found.roles, found.wave) == (roles, WAVE.tolist())
    assert found.info.rate_hz == 50
    assert np.diff(found.times_s) == pytest.approx(0.02, rel=0.02)


def test_a_sketchs_own_clock_beats_the_prefix(tmp_path):
    stamps = [clock_text(36_000 + row // 7 * 0.07) for row in ROWS]
    lines = lines_of("{} -> t_us:{},red:{:.0f},ir:7", stamps, ROWS * 10_000, WAVE).splitlines()
    lines[::100] = [f"{line},temp:31.25" for line in lines[::100]]
    lines.insert(500, "10:00:05.000 -> sensor not responding")
    found = read(saved(tmp_path, "\n".join(lines) + "\n"))
    assert found.times_s == pytest.approx(ROWS / 100)
    assert found.notes == "rows skipped as unreadable: 1 (first on line 501)"


def test_a_sketchs_header_line_names_bare_numbers(tmp_path):
    rows = lines_of("{} -> {:.0f},7", (clock_text(1 + row / 50) for row in ROWS), WAVE)
    assert read(saved(tmp_path, "00:00:00.900 -> red,ir\n" + rows)).roles == ["red", "ir"]
