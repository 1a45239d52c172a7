"""`ppgmonitor analyze` on one file, and the result files that it writes."""

import csv
import gzip
import json
import subprocess
import sys

import numpy as np
import pytest

from ppgmonitor.cli import main
from tests.formats.samples import BPM, lines_of, pulse, pulse_csv, saved

VITALS = (
    "time_s,state,hr_bpm,spo2_pct,resp_per_min,rmssd_ms,perfusion_pct,quality,motion,input_rate_hz"
)


def analyze(*arguments):
    return main(["analyze", *map(str, arguments)])


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def numbers(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


@pytest.fixture
def rest(tmp_path):
    return pulse_csv(tmp_path / "rest.csv", seconds=40)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "new" / "results"


def test_prints_a_sentence_and_writes_nothing_unless_asked(rest, capsys):
    assert analyze(rest) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("rest: 40 s of ppg at 50 Hz;")
    assert f"pulse {BPM} bpm" in printed.out
    assert (printed.err, list(rest.parent.iterdir())) == ("", [rest])


def test_json_holds_the_medians_of_the_values_shown(rest, out, capsys):
    assert analyze(rest, "--json", "--out", out) == 0
    summary = json.loads(capsys.readouterr().out)
    assert [summary[key] for key in ("name", "duration_s", "rate_hz")] == ["rest", 40, 50]
    assert (summary["channels"], summary["spo2_pct"]) == (["ppg"], None)
    assert {"resp_per_min", "rmssd_ms"} < summary.keys()
    assert summary["beats"] == len(table(out / "rest.beats.csv"))
    shown_bpm = np.nanmedian(numbers(table(out / "rest.vitals.csv"), "hr_bpm"))
    assert summary["hr_bpm"] == pytest.approx(shown_bpm, abs=0.01) == pytest.approx(BPM, abs=1)


def test_vitals_has_a_row_a_second_with_empty_cells_for_what_is_withheld(rest, out):
    analyze(rest, "--out", out)
    assert sorted(path.name for path in out.iterdir()) == ["rest.beats.csv", "rest.vitals.csv"]
    rows = table(out / "rest.vitals.csv")
    assert ",".join(rows[0]).startswith(VITALS)
    assert numbers(rows, "time_s").tolist() == list(range(1, 40))
    assert (rows[0]["hr_bpm"], rows[-1]["spo2_pct"], rows[-1]["state"]) == ("", "", "measuring")
    assert float(rows[-1]["input_rate_hz"]) == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize("flags", [[], ["--offline"], ["--preset", "butterworth"]])
def test_beats_lie_on_the_peaks(rest, out, flags):
    assert analyze(rest, "--out", out, *flags) == 0
    rows = table(out / "rest.beats.csv")
    assert list(rows[0])[:3] == ["time_s", "reported_s", "interval_ms"]
    times_s = numbers(rows, "time_s")
    assert len(times_s) > 40
    assert times_s * BPM / 60 % 1 == pytest.approx(0.25, abs=0.06)
    assert (numbers(rows, "reported_s") >= times_s).all()
    assert np.nanmedian(numbers(rows, "interval_ms")) == pytest.approx(60_000 / BPM, abs=5)


def test_signals_has_a_row_a_frame_and_keeps_names_as_text(tmp_path, out):
    wave = pulse(1000)
    path = saved(tmp_path, 'red,"=ir, µ"\n' + lines_of("{},{}", wave, 2 * wave), "a.b.csv")
    assert analyze(path, "--rate", 100, "--channels", "1,2", "--signals", "--out", out) == 0
    rows = table(out / "a.b.signals.csv")
    assert list(rows[0]) == [
        *("time_s", "red_filtered", "red_baseline"),
        *("'=ir, µ_filtered", "'=ir, µ_baseline"),
    ]
    assert numbers(rows, "time_s") == pytest.approx(np.arange(1000) / 100)
    assert numbers(rows, "red_baseline")[-1] == pytest.approx(wave.mean(), rel=0.01)


def test_cutting_off_the_end_changes_no_earlier_row(rest, out):
    cut = saved(rest.parent, gzip.compress(rest.read_bytes()[:17_000]), "cut.csv.gz")
    analyze(rest, cut, "--out", out, "--jobs", 1)
    early = table(out / "cut.vitals.csv")
    assert 20 < len(early) < 39
    assert early == table(out / "rest.vitals.csv")[: len(early)]


def test_no_pulse_is_no_error(tmp_path, capsys):
    assert analyze(saved(tmp_path, "ppg\n" + "512\n" * 2000), "--rate", 100) == 0
    assert capsys.readouterr().out.endswith("0 beats; no pulse found\n")


def test_notes_go_to_stderr_and_into_the_json(rest, capsys):
    rest.write_text(rest.read_text().replace("\n9.0000,", "\nreset\n9.0000,"))
    assert analyze(rest, "--json") == 0
    printed, note = capsys.readouterr(), "rows skipped as unreadable: 1 (first on line 452)"
    assert (json.loads(printed.out)["notes"], printed.err) == ([note], f"note: {rest}: {note}\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required: FILE"),
        (["absent.csv", "--json"], "absent.csv: no such file"),
        (["empty.csv"], "empty.csv: the file is empty"),
        (["rest.csv", "--rate", "5"], "and 2000 Hz, got 5"),
        (["rest.csv", "--rate", "nan"], "got nan"),
        (["rest.csv", "--channels", "pleth"], "no column 'pleth'"),
        (["rest.csv", "--preset", "best"], "got 'best'"),
        (["rest.csv", "--signals"], "needs --out"),
        (["rest.csv", "--jobs", "0"], "at least 1"),
        (["rest.csv", "--out", "empty.csv"], "it is a file"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(rest, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(rest.parent)
    saved(rest.parent, "", "empty.csv")
    assert analyze(*arguments) == 2
    printed = capsys.readouterr()
    assert printed.err.count("\n") == 1
    statuses = [json.loads(line)["status"] for line in printed.out.splitlines()]
    assert statuses == ["refused"] * ("--json" in arguments)
    assert cause in printed.err


def test_suggests_the_command_that_was_meant(rest, capsys):
    assert main(["analyse", str(rest)]) == 2
    assert "did you mean 'analyze'?" in capsys.readouterr().err


def test_a_file_that_fails_part_way_leaves_earlier_results_alone(rest, out):
    analyze(rest, "--out", out)
    before = {path: path.read_bytes() for path in out.iterdir()}
    pulse_csv(rest, seconds=900).write_text(rest.read_text() + "1" * 1_100_000)
    assert analyze(rest, "--out", out) == 2
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_a_result_that_cannot_be_written_is_status_1(rest, out, capsys):
    (out / "rest.beats.csv").mkdir(parents=True)
    assert analyze(rest, "--out", out) == 1
    assert "rest.beats.csv: " in capsys.readouterr().err


def test_a_table_loads_no_library_but_numpy(rest):
    script = "import sys; from ppgmonitor.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", script, "analyze", rest], text=True)
    unneeded = "PySide6 scipy pandas wfdb edfio pyxdf python_calamine rich distributed sqlite3"
    assert "numpy" in printed.split()
    assert not set(unneeded.split()) & set(printed.split())
