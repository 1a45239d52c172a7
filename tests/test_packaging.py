"""What is declared about installing and starting the program."""

import configparser
import fnmatch
import shlex
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from ppgmonitor.cli import _parser_for, monitor
from ppgmonitor.paths import resource_path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))


@pytest.mark.parametrize(
    ("name", "broken", "floor"),
    [("PySide6-Essentials", "6.6.3.1", "6.7.0"), ("edfio", "0.4.9", "0.4.10")],
)
def test_releases_that_do_not_work_are_ruled_out(name, broken, floor):
    (needed,) = (r for r in map(Requirement, PROJECT["project"]["dependencies"]) if r.name == name)
    assert list(needed.specifier.filter([broken, floor])) == [floor]


def test_a_wheel_is_tested_wherever_its_build_image_can_install_qt():
    builds = ["cp313-manylinux_x86_64", "cp314-manylinux_x86_64", "cp314-win_amd64"]
    skipped = PROJECT["tool"]["cibuildwheel"]["test-skip"]
    assert [b for b in builds if any(fnmatch.fnmatch(b, each) for each in skipped)] == builds[1:2]


def test_the_extra_named_all_has_every_extra_that_is_for_users():
    extras = PROJECT["project"]["optional-dependencies"]
    assert Requirement(*extras["all"]).extras == set(extras) - {
        "all",
        "app",
        "test",
        "benchmarks",
        "lint",
        "training",
    }


def test_the_service_starts_the_kiosk_and_never_gives_up():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(resource_path("systemd", "ppgmonitor-kiosk.service"), encoding="utf-8")
    _, parser, flags = _parser_for(shlex.split(unit["Service"]["ExecStart"])[1:])
    monitor.configure(parser)
    assert parser.parse_args(flags).kiosk
    assert (unit["Service"]["Restart"], unit["Unit"]["StartLimitIntervalSec"]) == (
        "on-failure",
        "0",
    )
