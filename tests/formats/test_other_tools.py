"""Tables and logs in the forms that instruments, apps and scripts write."""

import datetime
import json

import numpy as np
import pytest

from tests.formats.samples import lines_of, pulse, read, refusal, saved

COUNT = 500
ROWS = np.arange(COUNT)
TIMES = ROWS / 100
WAVE = pulse(COUNT).astype(int)
START = datetime.datetime(2024, 3, 5, 14, 7, 58)


def written(folder, header, row):
    """`row` may use v (the pulse), other (an ECG), n, t, ms, the date d, and sub (its ms)."""
    lines = []
    for n, value in enumerate(WAVE):
        date = START + datetime.timedelta(milliseconds=10 * n)
        cells = {"v": value, "other": n * 37 % 101, "n": n, "t": n / 100, "ms": 10 * n}
        lines.append(row.format(**cells, d=date, sub=n % 100 * 10, quarter=n / 400) + "\n")
    return saved(folder, header + "".join(lines))


TOOLS = {
    "BIOPAC": (
        "a.acq\n10 msec/sample\n2 channels\nECG100C\nmV\nPPG100C\nVolts\nCH1\tCH2\t\n500\t500\t\n",
        "{other}\t{v}\t",
    ),
    "BIOPAC Student Lab": (
        "a.gtl\n10 msec/sample\n1 channels\nPulse\nmV\nmilliSec,CH2,\n,500 samples,\n",
        "{ms},{v},",
    ),
    "LabChart": (
        "Interval=\t0.01 s\nChannelTitle=\tECG\tFinger Pulse\nRange=\t10.000 V\t10.000 V\n",
        "{t}\t{other}\t{v}",
    ),
    "LabVIEW": (
        "LabVIEW Measurement\t\nX_Dimension\tTime\t\nDelta_X\t0.01\t\nX_Value\tVoltage\tComment\n",
        "{t}\t{v}",
    ),
    "oscilloscope": ("Model,MDO3014\nSample Interval,0.01\n,\nLabel,\nTIME,CH1\n", "{t:.4e},{v}"),
    "Maxim": ("timestamp,sampleNum,tagLEDC1,LEDC1,RTC\n", "1571234{ms:06},{n},1,{v},"),
    "BioSPPy": ("# Simple Text Format\n# Sampling Rate (Hz):= 100.00\n# Labels:= PPG\n", "{v}"),
    "pandas without names": ("0,1\n", "{t},{v}"),
    "rate in a column": ("fs,ppg\n", "100,{v}"),
    "a filtered copy": ("time,ir_dc,ir_filtered,ir_raw\n", "{t},50000,{other},{v}"),
    "a threshold": ("time,ppg_threshold,ppg\n", "{t},550,{v}"),
    "an oximeter's number": ("time,PLETH_SPO2,PLETH\n", "{t},97,{v}"),
    "pulse among others": ("time,Channel 1,Pulse\n", "{t},{other},{v}"),
    "time named after the wave": ("time_ppg,ppg\n", "{t},{v}"),
    "time under any name": ("ppg,when\n", "{v},{t}"),
    "a time for each signal": ("time,ecg,time,ppg\n", "{quarter},{other},{t},{v}"),
    "a named time for each": ("ppg,ecg,ecg_time,ppg_time\n", "{v},{other},{quarter},{t}"),
    "milliseconds apart": ("time,ms,ppg\n", "{d:%H:%M:%S},{sub},{v}"),
    "milliseconds after a comma": ("", "{d:%Y-%m-%d %H:%M:%S},{sub:03},{v}"),
    "unpadded milliseconds": ("time,ppg\n", "{d:%H:%M:%S}:{sub},{v}"),
    "date without marks": ("time,ppg\n", "{d:%Y%m%d%H%M%S}{sub:03},{v}"),
    "date as in a file name": ("time,ppg\n", "{d:%Y-%m-%d_%H-%M-%S-%f},{v}"),
    "time with points": ("time,ppg\n", "{d:%H.%M.%S}.{sub:03},{v}"),
    "Java date": ("time,ppg\n", "{d:%a %b %d %H:%M:%S GMT+01:00 %Y},{v}"),
    "Python logging": ("", "{d:%Y-%m-%d %H:%M:%S},{sub:03} - INFO - {v}"),
    "ESP-IDF": ("I (0) boot: ready\n", "\x1b[0;32mI ({ms}) MAX30102: ir={v}, hr=72\x1b[0m"),
    "Zephyr": ("", "[{d:%H:%M:%S}.{sub:03},000] <inf> sensor: IR: {v}"),
    "JSON lines": ("", '{{"t": {ms}, "ecg": {other}, "ppg": {v}}}'),
    "tuples": ("", "({ms}, {v})"),
    "colons": ("", "{ms}:{v}"),
    "words and units": ("", "{d:%H:%M:%S}.{sub:03} -> Voltage = {v} mV"),
}


@pytest.mark.parametrize("tool", TOOLS)
def test_gives_the_pulse_wave_alone_at_its_rate(tmp_path, tool):
    found = read(written(tmp_path, *TOOLS[tool]))
    assert (found.info.rate_hz, found.values.tolist()) == (100, WAVE[:, None].tolist())
    assert found.times_s == pytest.approx(TIMES, abs=1e-3)


def test_says_which_of_several_clocks_it_used(tmp_path):
    found = read(written(tmp_path, *TOOLS["a time for each signal"]))
    assert "time columns disagree; column 3 was used" in found.notes


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("time,channel,value\n", "{t},1,{v}\n{t},2,{other}", "take turns between 1, 2"),
        ("time,led,ppg\n", "{t},red,{v}\n{t},ir,{other}", "take turns between ir, red"),
        ("# Frequency: 50 Hz notch\nppg\n", "{v}", "states no sample rate"),
        ("# sample rate 400 Hz, averaging 4\nppg\n", "{v}", "400 Hz and averaging of 4"),
        ("# Sampling Rate (Hz):= 100\n# Labels:= ECG\n", "{v}", "no pulse waveform"),
        ("time,ppg\n", "the {d:%d of %B at %H h %M},{v}", "gives no time for each row"),
        ('{\n "red": [\n', "  {v},", "JSON"),
        ("Date,Time,ppg\n", "{d:%d/%m/%Y},{d:%H:%M:%S.%f},", "no table of numbers"),
        ("", "0{v:X}A", "no table of numbers"),
    ],
)
def test_refuses_what_it_would_misread(tmp_path, header, row, cause):
    assert cause in refusal(written(tmp_path, header, row))


def test_refuses_blocks_of_rows_that_overlap_in_time(tmp_path):
    times_s = np.repeat(TIMES.reshape(-1, 25), 2, axis=0).ravel()
    text = "time,value\n" + lines_of("{},{}", times_s, pulse(2 * COUNT))
    assert "out of order" in refusal(saved(tmp_path, text))


def test_refuses_joined_files_whose_columns_differ(tmp_path):
    rows = lines_of("{},7", WAVE)
    path = saved(tmp_path, f"red,ir\n{rows}ir,red\n{rows}")
    assert "line 502 puts the columns in another order" in refusal(path, rate_hz=100)


def test_warns_of_a_column_that_two_signals_may_share(tmp_path):
    assert "repeat every 2 rows" in read(written(tmp_path, "", "{v}\n9{v}"), rate_hz=100).notes


def test_decimal_commas_may_begin_after_the_first_rows(tmp_path):
    wave = np.where(ROWS < 300, 0, WAVE / 30_000).round(3)
    found = read(
        saved(tmp_path, "t;ppg\n" + lines_of("{};{:g}", 10 * ROWS, wave).replace(".", ","))
    )
    assert found.wave == wave.tolist()


def test_grouped_thousands_may_begin_after_the_first_rows(tmp_path):
    text = "t_ms;ppg\n" + lines_of("{:,};{}", 4 * ROWS, WAVE).replace(",", ".")
    assert read(saved(tmp_path, text)).times_s == pytest.approx(ROWS / 250)


@pytest.mark.parametrize("names", [("time,", "ppg,"), ("", "")])
def test_reads_a_row_for_each_signal(tmp_path, names):
    lists = (",".join(map(str, values)) for values in (TIMES, WAVE))
    found = read(saved(tmp_path, lines_of("{}{}", names, lists)))
    assert (found.info.rate_hz, found.wave) == (100, WAVE.tolist())


def test_bids_takes_names_and_rate_from_the_file_beside_it(tmp_path):
    described = {"SamplingFrequency": 50, "Columns": ["respiratory", "cardiac", "trigger"]}
    saved(tmp_path, json.dumps(described), "sub-01_physio.json")
    found = read(saved(tmp_path, lines_of("{}\t{}\t0", ROWS % 7, WAVE), "sub-01_physio.tsv"))
    assert (found.info.rate_hz, found.wave) == (50, WAVE.tolist())


def test_averages_a_file_down_to_the_engines_rate(tmp_path):
    wave = pulse(40_000, 4000)
    found = read(saved(tmp_path, "t_s,ppg\n" + lines_of("{},{}", np.arange(40_000) / 4000, wave)))
    assert found.info.rate_hz == 2000
    assert found.wave == wave.reshape(-1, 2).mean(axis=1).tolist()
    assert "4000 Hz were averaged down to 2000" in found.notes


def test_reports_a_gap_and_closes_the_jump_of_a_clock_that_is_set(tmp_path):
    stamps = TIMES + 60 * (ROWS >= 300) + 1.7e9 * (ROWS >= 400)
    found = read(saved(tmp_path, "time,ppg\n" + lines_of("{:.2f},{}", stamps, WAVE)))
    assert found.times_s[-1] == pytest.approx(66.98)
    assert "gaps of over 2 s in the times: 1 (first at 3 s)" in found.notes
    assert "restarts or is set, read on after a 2 s gap: 1" in found.notes
