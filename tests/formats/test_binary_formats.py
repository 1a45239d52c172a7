"""EDF, BDF, WFDB, XDF and workbooks."""

import datetime
import gzip
import struct

import edfio
import numpy as np
import openpyxl
import pytest

from ppgmonitor.formats.binary import edf, wfdb_record
from ppgmonitor.model import Marker
from tests.formats.samples import pulse, read, refusal, saved

COUNT = 2000
WAVE = pulse(COUNT, level=0)
TIMES = np.arange(COUNT) / 100


def edf_bytes(signals, annotations=None, *, bdf=False):
    file_type, signal_type = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    made = [
        signal_type(
            np.asarray(values, float), len(values) / 20, label=label, physical_dimension=unit
        )
        for label, unit, values in signals
    ]
    return file_type(made, annotations=annotations).to_bytes()


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(edf, "_SLICE_BYTES", 3000)
    monkeypatch.setattr(wfdb_record, "_BLOCK_SAMPLES", 1400)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("bdf", [False, True])
def test_edf_gives_its_pulse_accelerometer_and_annotations(tmp_path, bdf, pack):
    axes = [("wrist_wide_range", "m/s2", np.linspace(0, size, 500)) for size in (1, 2, 9.80665)]
    signals = [("ECG II", "mV", -WAVE), ("Pleth", "", WAVE), ("SpO2", "%", range(20)), *axes]
    data = edf_bytes(signals, [edfio.EdfAnnotation(12.5, None, "stands up")], bdf=bdf)
    found = read(saved(tmp_path, pack(data), "night.rec"))
    assert (found.info.rate_hz, found.info.duration_s, found.roles) == (100, 20, ["ppg"])
    assert found.wave == pytest.approx(WAVE, abs=0.02)
    assert found.times_s == pytest.approx(TIMES)
    assert found.motion_s == pytest.approx(np.arange(500) / 25)
    assert found.motion_g[-1, 2] == pytest.approx(1)
    assert found.markers == [Marker(12.5, "stands up")]


def test_edf_waves_of_two_rates_share_the_faster(tmp_path):
    data = edf_bytes([("Red", "", TIMES[::2]), ("IR", "", WAVE)])
    found = read(saved(tmp_path, data, "two.edf"))
    assert (found.info.rate_hz, found.roles) == (100, ["ir", "red"])
    assert found.values[:-1, 1] == pytest.approx(TIMES[:-1], abs=0.001)


def test_a_discontinuous_edf_keeps_its_gap(tmp_path):
    data = edf_bytes([("PPG", "", WAVE)], []).replace(b"EDF+C", b"EDF+D")
    for second in range(10, 20):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 30))
    found = read(saved(tmp_path, data, "paused.edf"))
    assert found.times_s == pytest.approx(TIMES + 30 * (TIMES >= 10))


@pytest.mark.parametrize(
    ("start", "field"),
    [
        (184, b"256     "),
        (236, b"-1      "),
        (244, b"1,0     "),
        (252, b"1\0\0\0"),
        (168, b"00.00"),
    ],
)
def test_an_edf_header_may_bend_the_standard(tmp_path, start, field):
    data = edf_bytes([("PPG", "", WAVE)])
    found = read(saved(tmp_path, data[:start] + field + data[start + len(field) :], "bent.edf"))
    assert found.wave == pytest.approx(WAVE, abs=0.02)
    assert found.times_s == pytest.approx(TIMES)


def test_a_cut_edf_gives_its_whole_records(tmp_path):
    found = read(saved(tmp_path, edf_bytes([("PPG", "", WAVE)])[:-500], "cut.edf"))
    assert len(found.wave) == 1700
    assert "ends after 17 of the 20 records" in found.notes


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (edf_bytes([("PPG", "", WAVE)])[:520], "not one whole record"),
        (edf_bytes([("PPG", "", WAVE)])[:100], "breaks the EDF standard"),
        (edf_bytes([("EEG Fpz", "", WAVE), ("ECG", "", WAVE)]), "no pulse waveform"),
        (edf_bytes([("HR", "", range(20))]), "heart rates"),
        (edf_bytes([("Pulse", "bpm", WAVE)]), "no pulse waveform (columns: Pulse)"),
        (edf_bytes([("Pleth", "", range(200))]), "'Pleth' is sampled at 10 Hz"),
        (edf_bytes([("AUX1", "", WAVE), ("AUX2", "", WAVE)]), "which of AUX1, AUX2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_says_what_an_edf_lacks(tmp_path, data, cause):
    assert cause in refusal(saved(tmp_path, data, "odd.edf"))


def wfdb_files(folder, name="r1", signals=("II", "PLETH")):
    samples = np.column_stack([WAVE if signal == "PLETH" else -WAVE for signal in signals])
    saved(folder, samples.astype("<i2").tobytes(), f"{name}.dat")
    lines = [f"{name}.dat 16 10/NU 16 0 0 0 0 {signal}\n" for signal in signals]
    return saved(folder, f"{name} {len(signals)} 100 {COUNT}\n" + "".join(lines), f"{name}.hea")


@pytest.mark.parametrize("suffix", [".hea", ".dat"])
def test_wfdb_opens_by_either_file(tmp_path, suffix):
    folder = tmp_path / "night [1]"
    folder.mkdir()
    found = read(wfdb_files(folder).with_suffix(suffix))
    assert (found.info.rate_hz, found.info.duration_s) == (100, 20)
    assert found.wave == pytest.approx(WAVE / 10)
    assert found.times_s == pytest.approx(TIMES)


def test_wfdb_segments_without_the_pulse_are_missing_samples(tmp_path):
    wfdb_files(tmp_path, "s1", ["PLETH"])
    wfdb_files(tmp_path, "s2", ["II"])
    wfdb_files(tmp_path, "s3")
    layout = "".join(f"~ 0 10/NU 16 0 0 0 0 {name}\n" for name in ("II", "PLETH"))
    saved(tmp_path, f"m_layout 2 100 0\n{layout}", "m_layout.hea")
    segments = f"m_layout 0\ns1 {COUNT}\ns2 {COUNT}\n~ {COUNT}\ns3 {COUNT}\n"
    found = read(saved(tmp_path, f"m/5 2 100 {4 * COUNT}\n{segments}", "m.hea"))
    known = ~np.isnan(found.values[:, 0])
    assert found.values[known, 0] == pytest.approx(np.tile(WAVE / 10, 2))
    assert found.times_s[known] == pytest.approx(np.append(TIMES, TIMES + 60))


def test_a_wfdb_signal_may_have_several_samples_a_frame(tmp_path):
    frames = np.column_stack([-WAVE[::8], WAVE.reshape(-1, 8)])
    saved(tmp_path, frames.astype("<i2").tobytes(), "f.dat")
    signals = "f.dat 16 1/mV 16 0 0 0 0 II\nf.dat 16x8 1/NU 16 0 0 0 0 Pleth\n"
    found = read(saved(tmp_path, f"f 2 12.5 {len(frames)}\n{signals}", "f.hea"))
    assert (found.info.rate_hz, found.info.duration_s, found.wave) == (100, 20, WAVE.tolist())
    assert found.times_s == pytest.approx(TIMES)


def test_says_what_a_wfdb_record_lacks(tmp_path):
    header = wfdb_files(tmp_path)
    saved(tmp_path, b"\1" * 100, "r1.dat")
    assert "cut short" in refusal(header)
    (tmp_path / "r1.dat").unlink()
    assert "signal file r1.dat is missing" in refusal(header)
    assert "cannot be read as a WFDB record" in refusal(saved(tmp_path, "what?", "odd.hea"))


def xdf_stream(number, kind, rate_hz, labels, times_s, rows, offset_s=0.0):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    is_text = isinstance(rows[0], str)
    channels = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
    header = (
        f"<info><name>{kind}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
        f"<channel_count>{1 if is_text else len(rows[0])}</channel_count>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    samples = b"".join(
        struct.pack("<Bd", 8, time_s - offset_s)
        + (bytes([1, len(row)]) + row.encode() if is_text else np.asarray(row, "<f8").tobytes())
        for time_s, row in zip(times_s, rows, strict=True)
    )
    return (
        chunk(2, header.encode())
        + chunk(4, struct.pack("<dd", times_s[0], offset_s))
        + chunk(3, struct.pack("<BI", 4, len(rows)) + samples)
    )


def test_xdf_joins_its_streams_on_one_clock(tmp_path):
    streams = [
        xdf_stream(1, "EEG", 100, ["Fp1"], 50 + TIMES, -WAVE[:, None]),
        xdf_stream(2, "PPG", 100, [], 50 + TIMES, WAVE[:, None], offset_s=-700),
        xdf_stream(3, "Accelerometer", 50, "XYZ", 51 + TIMES[::2], [[0, 0, 1]] * 1000),
        xdf_stream(4, "Markers", 0, [], [55.0], ["go"]),
    ]
    found = read(saved(tmp_path, b"XDF:" + b"".join(streams), "lab.xdf"))
    assert (found.info.rate_hz, found.values.tolist()) == (100, WAVE[:, None].tolist())
    assert found.motion_s[:950] == pytest.approx(1 + TIMES[:1900:2])
    assert found.markers == [Marker(5.0, "go")]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    "stamp",
    [
        float,
        lambda time_s: datetime.timedelta(seconds=time_s),
        lambda time_s: datetime.datetime(2024, 3, 5, 23, 59, 58) + datetime.timedelta(0, time_s),
    ],
)
def test_a_workbook_gives_its_first_sheet_with_a_pulse(tmp_path, stamp):
    wave = 1 + WAVE[:500] / 1000
    rows = [[None, stamp(time_s), value] for time_s, value in zip(TIMES, wave, strict=False)]
    path = workbook(
        tmp_path, Notes=[["Read me"]], Empty=[], Data=[[], [None, "Time", "PPG"], *rows]
    )
    found = read(path)
    assert found.wave == pytest.approx(wave)
    assert found.times_s == pytest.approx(TIMES[:500], abs=1e-4)
    assert "sheet 'Data' was read" in found.notes


def test_a_sheet_can_be_named(tmp_path):
    path = workbook(tmp_path, A=[[v] for v in WAVE[:300]], B=[[-v] for v in WAVE[:300]])
    assert read(path, rate_hz=100, sheet="b").wave == (-WAVE[:300]).tolist()
    assert "the sheets are A, B" in refusal(path, sheet="C")


def test_refuses_a_sheet_that_spans_too_many_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ200000"] = 1
    book.save(tmp_path / "wide.xlsx")
    assert "spans over 50,000,000 cells" in refusal(tmp_path / "wide.xlsx")
