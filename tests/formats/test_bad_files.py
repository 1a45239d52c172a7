"""Files that cannot be read, and the limits."""

import gzip
import os

import numpy as np
import pytest

from ppgmonitor.formats import open_recording, unpacking
from tests.formats.samples import lines_of, pulse, pulse_csv, read, refusal, saved


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"\n \r\n", "the file is empty"),
        (gzip.compress(b""), "the file is empty"),
        (b"time,ppg\n", "a header but no rows"),
        (b"time,ppg\n0,512\n", "too few rows"),
        (b"Dear reader,\nthis is a letter.\n", "no table of numbers"),
        (b'{"ppg": [1, 2, 3]}', "no vector or matrix of 20 samples or more (variables: ppg 3)"),
        (b'{"ppg": [1, 2,', "damaged or cut short at line 1"),
        (b"[" * 100_000, "JSON"),
        (b"\x80\x04\x95 pickled", "unsafe to load"),
        (b"\x93NUMPY rubbish", "cannot be read as a NumPy file"),
        (b"\x89HDF\r\n rubbish", "cannot be read as HDF5"),
        (b"PAR1\x15 rubbish", "cannot be read as Parquet"),
        (b"Obj\x01 rubbish", "cannot be read as Avro"),
        (b"\0" * 5000, "neither text nor"),
        (np.random.default_rng(0).bytes(5000), "neither text nor"),
        (b"MATLAB 5.0 MAT-file", "a MATLAB file whose header is damaged"),
        (b"PK\x03\x04 and more", "a ZIP archive that is damaged"),
        (b"\x1f\x8b\x08" + b"rubbish" * 9, "damaged"),
        (b"XDF:rubbish", "holds no signals"),
        (b"\xd0\xcf\x11\xe0 rubbish", "cannot be read as a workbook"),
        (b"1" * 1_100_000, "line 1 is longer than 1,000,000 characters"),
        ((b"1," * 2000 + b"\n") * 40, "2,000 columns; the limit is 1,024"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_names_the_cause(tmp_path, content, cause):
    assert cause in refusal(saved(tmp_path, content))


def test_names_what_is_wrong_with_the_path(tmp_path):
    assert refusal(tmp_path / "absent.csv") == "no such file or directory"
    assert refusal(tmp_path) == "it is a folder, not a file"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_does_not_wait_on_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    assert "a pipe or a device" in refusal(tmp_path / "pipe.csv")


def test_refuses_a_decompression_bomb_before_parsing_it(tmp_path):
    path = saved(tmp_path, gzip.compress(b"0\n" * 500_000) * 60, "bomb.csv.gz")
    with pytest.raises(ValueError, match="over 200 times its size"):
        open_recording(path)


def test_refuses_a_file_over_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_FILE_BYTES", 1000)
    assert "the limit for files" in refusal(pulse_csv(tmp_path / "long.csv"))


def test_uses_what_a_cut_off_gzip_file_holds(tmp_path):
    whole = pulse_csv(tmp_path / "whole.csv", seconds=60)
    packed = gzip.compress(whole.read_bytes())
    found = read(saved(tmp_path, packed[: len(packed) // 2], "cut.csv.gz"))
    assert len(found.wave) > 1000
    assert found.wave == pytest.approx(read(whole).wave[: len(found.wave)], abs=10)
    assert "ends early" in found.notes


def test_ignores_the_zeros_that_a_logger_leaves_at_the_end(tmp_path):
    whole = pulse_csv(tmp_path / "whole.csv")
    assert read(saved(tmp_path, whole.read_bytes() + b"\0" * 2_000_000)).wave == read(whole).wave


def test_stops_at_a_clock_that_sticks(tmp_path):
    stamps = (np.arange(60_000) / 100).clip(max=200)
    path = saved(tmp_path, "time,ppg\n" + lines_of("{:.2f},{}", stamps, pulse(60_000)))
    assert "stops advancing" in refusal(path)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Пульсовая волна"), ("cp932", "脈波センサー")]
)
def test_reads_names_in_a_legacy_code_page(tmp_path, encoding, name):
    text = f"time,{name}\n" + lines_of("{:.2f},{}", np.arange(300) / 100, pulse(300))
    assert read(saved(tmp_path, text.encode(encoding))).info.channels[0].name == name


def test_reads_a_long_file_in_pieces_with_rising_progress(tmp_path):
    recording = open_recording(pulse_csv(tmp_path / "long.csv", seconds=1500))
    seen = [(len(frames.times_s), recording.progress) for frames in recording.packets()]
    sizes, shares = zip(*seen, strict=True)
    assert sum(sizes) == 75_000 > 3 * max(sizes)
    assert list(shares) == sorted(shares)
    assert shares[0] < 0.6
    assert recording.progress == 1
