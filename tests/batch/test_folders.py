"""Folders and ZIP archives: every file is judged by its content, and none is dropped in silence."""

import gc
import json
import tempfile
import zipfile

import numpy as np
import pytest

from ppgmonitor.formats import archive
from tests.cli.test_analyze import analyze
from tests.formats.samples import lines_of, pulse, pulse_csv, read, refusal

BVP = pulse(1280, 64, level=0)
E4 = {
    "ACC.csv": "1700000000.0, 1700000000.0, 1700000000.0\n32.0, 32.0, 32.0\n" + "0,0,64\n" * 640,
    "BVP.csv": "1700000000.00\n64.000000\n" + lines_of("{}", BVP),
    "EDA.csv": "1700000000.00\n4.000000\n" + "0.25\n" * 80,
    "HR.csv": "1700000010.00\n1.000000\n",
    "IBI.csv": "",
    "info.txt": ".csv files in this archive are in the following format:\nThe first row is…\n",
    "tags.csv": "1700000005.31\n",
}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in files.items():
            file.writestr(name, content)
    return path


def outcomes(capsys, *arguments, status=0):
    assert analyze(*arguments, "--json", "--jobs", 1) == status
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("arguments", [[], ["--rate", 64]])
def test_a_devices_side_files_are_listed_last_and_are_no_fault(tmp_path, capsys, arguments):
    for name, text in E4.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    first, *others = outcomes(capsys, tmp_path, *arguments)
    assert (first["name"], first["hr_bpm"]) == ("BVP", pytest.approx(72, abs=1))
    assert [each["status"] for each in others] == ["skipped"] * 6


def test_a_folders_files_are_tried_whatever_their_suffix(tmp_path, capsys):
    for name in ("a.csv", "b.cap", "c", "d.001"):
        pulse_csv(tmp_path / name)
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n")
    (tmp_path / "a.json").write_text('{"subject": 7}')
    (tmp_path / "e.dat").write_text(lines_of("{}", BVP))
    found = {each["name"]: each for each in outcomes(capsys, tmp_path)}
    assert [name for name, each in found.items() if each["hr_bpm"]] == ["a", "b", "c", "d"]
    assert "a picture" in found["a-png"]["error"]
    assert "--rate" in found["e"]["error"]
    assert len(found) == 7


@pytest.mark.parametrize("folder", ["", "session 1/", "a\\b\\"])
def test_an_archive_with_one_recording_is_that_recording(tmp_path, capsys, folder):
    files = {folder + name: text for name, text in E4.items()} | {"__MACOSX/._BVP.csv": "\0"}
    path = zipped(tmp_path / "export.zip", files)
    found = read(path)
    assert (found.wave, found.motion_g[0].tolist()) == (BVP.tolist(), [0, 0, 1])
    assert "tags.csv" in found.notes
    assert [each["name"] for each in outcomes(capsys, path)] == ["export"]


def test_an_archive_with_several_recordings_is_a_folder(tmp_path, capsys):
    files = {f"{who}/BVP.csv": E4["BVP.csv"] for who in ("S1", "S2")}
    path = zipped(tmp_path / "study.zip", files | {"../BVP.csv": E4["BVP.csv"], "README": "Hi"})
    found = outcomes(capsys, path, "--out", tmp_path / "out")
    assert [each["name"] for each in found] == ["BVP-S1", "BVP-S2", "README"]
    assert (tmp_path / "out" / "BVP-S2.beats.csv").is_file()
    assert "open one as study.zip/S1/BVP.csv" in refusal(path)
    assert read(path / "S1" / "BVP.csv").wave == BVP.tolist()
    assert "no such file in the archive" in refusal(path / "S3" / "BVP.csv")


def test_binary_files_are_read_in_an_archive_and_leave_no_copy(tmp_path, monkeypatch):
    np.savez(tmp_path / "a.npz", ppg=BVP, fs=64)
    (tmp_path / "r.hea").write_text("r 1 64 1280\nr.dat 16 1/NU 16 0 0 0 0 PLETH\n")
    BVP.astype("<i2").tofile(tmp_path / "r.dat")
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    for names in (["a.npz"], ["r.hea", "r.dat"]):
        path = zipped(tmp_path / "a.zip", {name: (tmp_path / name).read_bytes() for name in names})
        assert read(path).wave == pytest.approx(BVP, abs=0.1)
    gc.collect()
    assert not list(scratch.iterdir())


def test_archives_over_a_limit_or_without_a_recording_are_refused(tmp_path, monkeypatch):
    bomb = zipped(tmp_path / "bomb.zip", {"a.csv": "0\n" * 20_000_000})
    assert "over 200 times its size" in refusal(bomb)
    assert "no recording among" in refusal(zipped(tmp_path / "a.zip", {"a": "", "b": "Hello"}))
    assert "a.txt: it has no time" in refusal(
        zipped(tmp_path / "a.zip", {"a.txt": "7\n90\n900\n" * 99})
    )
    inner = zipped(tmp_path / "inner.zip", E4).read_bytes()
    assert "unpack it" in refusal(zipped(tmp_path / "a.zip", {"S1.zip": inner, "S2.zip": inner}))
    monkeypatch.setattr(archive, "MAX_ARCHIVE_FILES", 3)
    assert "over 3 files, the limit" in refusal(zipped(tmp_path / "many.zip", E4))


def test_a_studys_lists_of_events_and_participants_are_skipped(tmp_path, capsys):
    pulse_csv(tmp_path / "a.csv")
    events = "".join(f"{10 * i}\t{i % 7}\tgo\n" for i in range(30))
    (tmp_path / "events.tsv").write_text("onset\tduration\ttrial_type\n" + events)
    people = "".join(f"sub-{i}\t{20 + i * 7 % 31}\tf\n" for i in range(30))
    (tmp_path / "participants.tsv").write_text("participant_id\tage\tsex\n" + people)
    statuses = [each["status"] for each in outcomes(capsys, tmp_path)]
    assert statuses == ["done", "skipped", "skipped"]


def test_a_lone_refused_file_has_its_json_object(tmp_path, capsys):
    (found,) = outcomes(capsys, tmp_path / "absent.csv", status=2)
    assert (found["status"], found["hr_bpm"]) == ("refused", None)


def test_a_recording_that_is_too_short_is_told_so(tmp_path, capsys):
    assert analyze(pulse_csv(tmp_path / "a.csv", seconds=1)) == 0
    said = capsys.readouterr()
    assert "it lasts 1.0 s, too short for a pulse rate" in said.err
    assert "no pulse found" not in said.out
