"""EDF, BDF, WFDB, XDF and workbooks."""

import datetime
import gzip
import struct
import zipfile

import edfio
import fastavro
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
        (edf_bytes([("Pleth", "", range(100))]), "'Pleth' is sampled at 5 Hz"),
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
    """`offset_s` may have a value for each time. It is measured at every 200th."""
    offsets_s = np.broadcast_to(offset_s, len(times_s))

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
        for time_s, offset_s, row in zip(times_s, offsets_s, rows, strict=True)
    )
    return (
        chunk(2, header.encode())
        + b"".join(
            chunk(4, struct.pack("<dd", t - o, o))
            for t, o in list(zip(times_s, offsets_s, strict=True))[::200]
        )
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


@pytest.mark.parametrize("reset_s", [0, 900, -900, 3])
def test_xdf_follows_a_clock_that_drifts_or_is_reset(tmp_path, reset_s):
    offsets_s = -700 + 0.01 * TIMES.clip(max=18) + reset_s * (TIMES >= 8)
    streams = [
        xdf_stream(1, "PPG", 100, [], 50 + TIMES, WAVE[:, None], offsets_s),
        xdf_stream(2, "Markers", 0, [], [65.0], ["go"]),
    ]
    found = read(saved(tmp_path, b"XDF:" + b"".join(streams), "lab.xdf"))
    assert found.times_s == pytest.approx(TIMES, abs=0.025)
    assert found.times_s[1500] == pytest.approx(found.markers[0].time_s, abs=1e-3)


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
    for step in range(1, 700):
        book.active.cell(300 * step, step, 1)
    book.save(tmp_path / "wide.xlsx")
    assert "spans over 50,000,000 cells" in refusal(tmp_path / "wide.xlsx")


@pytest.mark.parametrize("places", [["AU1048576"], ["XFD3"], ["XFD1048576", "A500000", "ZZ1"]])
def test_far_cells_of_a_workbook_are_left_out(tmp_path, places):
    book = openpyxl.load_workbook(
        workbook(tmp_path, data=[["time", "ppg"], *np.c_[TIMES, WAVE].tolist()])
    )
    for place in places:
        book.active[place] = 1
    book.active["B900000"].number_format = "0.00"
    book.save(tmp_path / "book.xlsx")
    found = read(tmp_path / "book.xlsx")
    assert found.wave == WAVE.tolist()
    assert found.notes == f"cells far from the table were left out: {len(places)}"


def test_a_far_cell_of_an_ods_file_costs_nothing(tmp_path):
    def row(*values, before=""):
        cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
        return f"<table:table-row>{before}{''.join(map(cell.format, values))}</table:table-row>"

    empty = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = "".join(map(row, TIMES, WAVE))
    rows += f'<table:table-row table:number-rows-repeated="1000000">{empty}</table:table-row>'
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            '<office:spreadsheet><table:table table:name="data">'
            f"{rows}{row(1, before=empty)}</table:table></office:spreadsheet>",
        )
    assert read(tmp_path / "book.ods").wave[:COUNT] == WAVE.tolist()


def embraceplus(folder, limits, bvp=WAVE):
    def typed(value, name):
        if isinstance(value, dict):
            fields = [{"name": key, "type": typed(each, name + key)} for key, each in value.items()]
            return {"type": "record", "name": name, "fields": fields}
        return {"type": "array", "items": "double"} if isinstance(value, list) else "double"

    start_us, still = 1.7e15, [0] * 640
    raw = {
        "accelerometer": {"timestampStart": start_us + 1e6, "samplingFrequency": 32}
        | {"imuParams": limits, "x": still, "y": still, "z": [2048] * 640},
        "tags": {"tagsTimeMicros": [start_us + 5e6]},
        "bvp": {"timestampStart": start_us, "samplingFrequency": 64, "values": list(bvp)},
    }
    with (folder / "a.avro").open("wb") as file:
        fastavro.writer(file, typed({"rawData": raw}, "file"), [{"rawData": raw}], "deflate")
    return folder / "a.avro"


@pytest.mark.parametrize(
    "limits",
    [
        {"conversionFactor": 1 / 2048},
        {"physicalMin": -16, "physicalMax": 16, "digitalMin": -32768, "digitalMax": 32768},
    ],
)
def test_reads_an_embraceplus_file_with_its_accelerometer_and_tags(tmp_path, limits):
    found = read(embraceplus(tmp_path, limits))
    assert (found.info.rate_hz, found.wave) == (64, WAVE.tolist())
    assert (found.motion_s[0], found.motion_g[0].tolist()) == (1, [0, 0, 1])
    assert (found.markers, found.info.started_unix_s) == ([Marker(5, "Tag")], 1.7e9)
    assert "no BVP samples" in refusal(embraceplus(tmp_path, limits, bvp=[]))


def acq_bytes(channels):
    """A file of AcqKnowledge 3.0 for Windows at 100 Hz, with a marker at 5 s."""
    graph = struct.pack("<hiihhhd", 0, 34, 400, len(channels), 0, 0, 10.0).ljust(400, b"\0")
    described = b"".join(
        struct.pack("<ih40s22x20sidd", 200, i, name, b"Volts", COUNT, 1, 0).ljust(200, b"\0")
        for i, name in enumerate(channels)
    )
    kinds = struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels)
    samples = np.column_stack(list(channels.values())).astype("<i2").tobytes()
    markers = struct.pack("<iii4xh3s", 15, 1, 500, 2, b"go")
    return graph + described + kinds + samples + markers + bytes(16)


def test_reads_an_acqknowledge_file(tmp_path, capsys):
    data = acq_bytes({b"ECG100C": -WAVE, b"PPG100C": WAVE})
    found = read(saved(tmp_path, data, "a.acq"))
    assert (found.info.rate_hz, found.wave) == (100, WAVE.tolist())
    assert found.markers == [Marker(5, "go")]
    assert "AcqKnowledge" in refusal(saved(tmp_path, data[:500], "cut.acq"))
    assert capsys.readouterr().err == ""
