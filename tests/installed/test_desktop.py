"""How the standalone application joins a desktop."""

import shutil
import subprocess
import sys

import pytest

from ppgmonitor.formats.file_names import SUFFIXES
from standalone import desktop
from tests.formats.samples import pulse_csv
from tests.rigs import require

_OPEN_FROM_FINDER = """
import sys
from PySide6.QtGui import QFileOpenEvent
from ppgmonitor.ui.application import application
from ppgmonitor.ui.shell import Shell
with application() as context:
    shell = Shell(context)
    qApp.sendEvent(qApp, QFileOpenEvent(sys.argv[1]))
    print(shell.page_key)
    shell.close()
"""
_OPEN_FROM_MENU = """
import sys
from ppgmonitor.cli import main
from ppgmonitor.ui.widgets import Dialog
Dialog.ask = lambda dialog: (print(dialog.windowTitle()), qApp.exit())
sys.exit(main(sys.argv[1:]))
"""


def output_of(*command, **options):
    return subprocess.check_output(command, encoding="utf-8", timeout=120, **options)


def test_only_files_that_can_be_read_are_claimed():
    assert {f".{each.suffix}" for each in desktop.FILE_TYPES} <= set(SUFFIXES)


def test_a_file_from_the_finder_opens(tmp_path):
    path = pulse_csv(tmp_path / "a.csv")
    assert output_of(sys.executable, "-c", _OPEN_FROM_FINDER, path) == "review\n"


def test_a_bad_file_from_the_desktop_is_explained_in_the_window(tmp_path):
    (path := tmp_path / "a.edf").write_bytes(b"")
    said = output_of(sys.executable, "-c", _OPEN_FROM_MENU, "--desktop", path)
    assert said == "a.edf cannot be opened\n"


@pytest.fixture
def home(tmp_path, monkeypatch):
    require("desktop-file-validate", "update-mime-database")
    (folder := tmp_path / "Zoë & $co").mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    return folder / ".local"


@pytest.fixture
def installer(tmp_path):
    """An application's folder, with a script for its program."""
    folder = tmp_path / "download"
    folder.mkdir()
    (folder / "ppgmonitor").write_text('#!/bin/sh\necho "started with $*"\n')
    (folder / "ppgmonitor").chmod(0o755)
    desktop.add_linux_files(folder)
    return folder / "install.sh"


def test_installing_gives_a_command_a_menu_entry_and_file_types(home, installer):
    for _ in range(2):
        output_of(installer)
    shutil.rmtree(installer.parent)
    assert output_of(home / "bin/ppgmonitor", "doctor") == "started with doctor\n"
    entry = home / "share/applications/ppgmonitor.desktop"
    assert output_of("desktop-file-validate", entry) == ""
    program = str(home / "lib/ppgmonitor/ppgmonitor").replace("$", r"\\$")
    assert f'Exec="{program}" --desktop %f\n' in entry.read_text("utf-8")
    assert "application/x-edf:*.edf" in (home / "share/mime/globs2").read_text()
    assert b"\xffBIOSEMI" in (home / "share/mime/magic").read_bytes()
    assert "application/x-edf=ppgmonitor.desktop" in entry.with_name("mimeinfo.cache").read_text()


def test_removing_keeps_the_recordings_and_another_installations_command(home, installer):
    kept = [home / "bin/ppgmonitor", home / "share/ppgmonitor/ppgmonitor.sqlite3"]
    for path in kept:
        path.parent.mkdir(parents=True)
        path.write_text("not ours")
    assert "left as it is" in output_of(installer)
    output_of(home / "lib/ppgmonitor/install.sh", "--remove")
    assert {path for path in home.rglob("ppgmonitor*") if not path.is_dir()} == set(kept)
    assert [path.read_text() for path in kept] == ["not ours"] * 2
    assert "edf" not in (home / "share/mime/globs2").read_text()
