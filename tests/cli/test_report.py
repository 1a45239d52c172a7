import os

import pypdf
import pytest

from ppgmonitor.cli import main


def test_report_and_calibrate_work_without_qt(run_cli, tmp_path):
    source = ["--source", "sim:rest,bpm=66,duration_s=45", "--speed", "max", "--user", "user-a"]
    assert main(["record", *source]) == 0
    listing_imports = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    for arguments in (["report", 1, tmp_path / "a.pdf"], ["calibrate", *source]):
        done = run_cli(*arguments, env=listing_imports)
        assert done.returncode == 0
        assert "ppgmonitor.store" in done.stderr
        assert "PySide6" not in done.stderr
    text = pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert "user-a" in text
    assert "Pulse rate 66 bpm" in " ".join(text.split())


@pytest.mark.parametrize("session", ["7", "seven"])
def test_an_unknown_session_is_one_line_and_no_file(capsys, tmp_path, session):
    assert main(["report", session, str(tmp_path / "a.pdf")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert session in line
    assert not list(tmp_path.iterdir())
