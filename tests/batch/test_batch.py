"""A batch's inputs, their names, and workers that die."""

import os
from pathlib import Path

import pytest

from ppgmonitor.batch.analysis import Input, Status, Task
from ppgmonitor.batch.inputs import find_inputs
from ppgmonitor.batch.processes import analyze_on_processes
from ppgmonitor.model import InputError
from tests.formats.samples import pulse_csv


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["a.csv", "b.c.CSV.gz", "d.edf"], ["a", "b.c", "d"]),
        (["night.csv", "night.edf"], ["night-csv", "night-edf"]),
        (["S01/e4/BVP.csv", "S02/e4/BVP.csv"], ["BVP-S01", "BVP-S02"]),
        (["a.csv", "A.csv"], ["a", "A-2"]),
        (["a.csv", "a.csv", "./a.csv"], ["a"]),
        (["x/a.csv", "y/a.csv", "a-x.csv"], ["a-x-2", "a-y", "a-x"]),
        (["a.csv", "a.beats.csv"], ["a-2", "a.beats"]),
        (["n" * 250 + ".csv"], ["n" * 200]),
    ],
)
def test_no_two_inputs_share_a_name(tmp_path, paths, names):
    assert [each.name for each in find_inputs([tmp_path / path for path in paths])] == names


def test_a_folder_gives_its_recordings_at_any_depth(tmp_path):
    wanted = ["a.png", "b.EDF", "deep/er/a.csv.gz"]
    for name in [*wanted, ".hidden.csv", "~$open.xlsx", "a.vitals.csv", ".git/c.txt"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert [each.path for each in find_inputs([tmp_path])] == [tmp_path / name for name in wanted]
    assert [each.name for each in find_inputs([tmp_path / "*.EDF"])] == ["b"]


def test_an_empty_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="no recordings"):
        find_inputs([tmp_path])


class Fatal(Input):
    """Ends the worker that receives it, as running out of memory would."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_worker_that_dies_costs_one_file(tmp_path):
    inputs = [Fatal(Path("huge.csv"), "huge"), Input(pulse_csv(tmp_path / "a.csv"), "a")]
    lost, done = analyze_on_processes(inputs, Task(), 1)
    assert (lost.status, done.status) == (Status.FAILED, Status.DONE)
    assert lost.problem.startswith("huge.csv: its process ended abruptly")
