"""`ppgmonitor analyze` on many files: in one process, in several, and on a cluster."""

import io
import json
import socket
import sys

import pytest

from ppgmonitor.cli import progress
from tests.cli.test_analyze import analyze, table
from tests.formats.samples import pulse_csv, saved


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "study"
    pulse_csv(folder / "S01" / "rest.csv", bpm=60)
    pulse_csv(folder / "S02" / "rest.csv", bpm=90)
    saved(folder / "S01", "time,HR\n" + "".join(f"{n},6{n % 3}\n" for n in range(60)), "watch.csv")
    saved(folder / "S01", "0       X" + 40 * " ", "x-lost.edf")
    saved(folder, "not a recording", "photo.jpg")
    return folder


def check_results(out):
    rows = table(out / "summary.csv")
    assert [(row["name"], row["status"]) for row in rows] == [
        *[("photo", "skipped"), ("rest-S01", "done"), ("watch", "skipped")],
        *[("x-lost", "refused"), ("rest-S02", "done")],
    ]
    assert [round(float(row["hr_bpm"] or 0)) for row in rows] == [0, 60, 0, 0, 90]
    assert "EDF" in rows[3]["error"]
    assert round(float(table(out / "rest-S02.vitals.csv")[-1]["hr_bpm"])) == 90
    assert len(list(out.iterdir())) == 5


@pytest.mark.parametrize("jobs", [1, 2])
def test_goes_on_past_a_bad_file_and_writes_one_summary(study, tmp_path, capsys, jobs):
    assert analyze(study, "--out", tmp_path / "out", "--jobs", jobs) == 2
    check_results(tmp_path / "out")
    assert "2 done, 2 skipped, 1 refused; see " in capsys.readouterr().out


def test_json_has_a_line_for_each_input(study, capsys):
    analyze(study, "--json", "--jobs", 1)
    lines = list(map(json.loads, capsys.readouterr().out.splitlines()))
    errors = {line["name"]: line["error"] for line in lines if line["hr_bpm"] is None}
    assert (len(lines), errors.keys()) == (5, {"photo", "watch", "x-lost"})
    assert "heart rates" in errors["watch"]


def test_a_second_run_passes_over_the_results_of_the_first(study):
    (study / "S01" / "x-lost.edf").unlink()
    for _ in range(2):
        assert analyze(study, "--out", study, "--jobs", 1) == 0
        assert len(table(study / "summary.csv")) == 4


def test_keeps_a_users_own_summary(study):
    own = saved(study, "my notes", "summary.csv")
    analyze(study / "S02", "--out", study)
    assert own.read_text() == "my notes"
    assert table(study / "summary-2.csv")[0]["name"] == "rest"


def test_a_terminal_shows_progress(study, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "_PATIENCE_S", 0)
    monkeypatch.setenv("TERM", "xterm")
    analyze(study, "--jobs", 1)
    assert "5 of 5 files" in terminal.getvalue()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_a_cluster_does_the_same_work(study, tmp_path, run_cli):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path / "dask"),
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        address = cluster.scheduler_address
        done = run_cli("analyze", "study", "--out", "out", "--scheduler", address, cwd=tmp_path)
        assert cluster.scheduler.n_tasks == 5
    assert (done.returncode, done.stderr.count("\n")) == (2, 3)
    check_results(tmp_path / "out")


def test_says_what_is_wrong_with_the_schedulers_address(study, capsys):
    pytest.importorskip("distributed")
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        assert analyze(study, "--scheduler", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}") == 2
    assert "no Dask scheduler answers" in capsys.readouterr().err
    assert analyze(study, "--scheduler", "nonsense://") == 2
    assert "must be like tcp://host:8786" in capsys.readouterr().err


def test_says_how_to_get_dask(study, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert analyze(study, "--scheduler", "tcp://127.0.0.1:8786") == 2
    assert "pip install 'ppgmonitor[cluster]'" in capsys.readouterr().err
