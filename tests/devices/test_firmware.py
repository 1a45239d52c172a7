"""The shipped sketch, compiled for this computer and run against an emulated MAX30102."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from ppgmonitor.devices.protocols.text import TextDecoder
from ppgmonitor.devices.reports import Damaged, Layout, Progress, Samples
from ppgmonitor.model import Role, Temperature
from ppgmonitor.paths import resource_path
from tests.rigs import require


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    require("g++")
    program = tmp_path_factory.mktemp("sketch") / "board"
    sketch = resource_path("firmware", "max3010x_ppg", "max3010x_ppg.ino")
    board = Path(__file__).parents[1] / "rigs" / "arduino"
    flags = ["-std=c++17", "-Wall", "-Wextra", "-Werror", f"-I{board}", "-x", "c++"]
    subprocess.run(["g++", *flags, sketch, "-o", program], check=True)
    return TextDecoder().feed(subprocess.run([program], check=True, capture_output=True).stdout)


def only(kind, reports):
    return [report for report in reports if isinstance(report, kind)]


def test_it_sends_red_and_infrared_of_one_sample_with_its_time(reports):
    (layout,), (samples,) = only(Layout, reports), only(Samples, reports)
    assert [column.role for column in layout.columns] == [Role.RED, Role.INFRARED]
    red, infrared = samples.values.T
    assert set(infrared - red) == {130_000}
    assert red.min() >= 70_000
    assert red.max() <= 70_800
    steps_s = np.diff(samples.times_s) % (2**32 / 1e6)
    assert steps_s[np.diff(red) == 1] == pytest.approx(0.01, abs=0.0005)
    assert only(Damaged, reports) == []


def test_it_adds_the_chips_temperature_about_once_a_second(reports):
    assert [each.celsius for each in only(Temperature, reports)] == [31.25] * 7


def test_it_reports_a_loose_wire_and_goes_on_afterwards(reports):
    assert "check its wiring" in only(Progress, reports)[0].message
    red = only(Samples, reports)[0].values[:, 0]
    assert np.count_nonzero(np.diff(red) != 1) == 1
    assert red[-1] > 70_790
