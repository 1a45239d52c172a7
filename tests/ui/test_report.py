import numpy as np
import pypdf
import pytest
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtWidgets import QFileDialog

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.model import InputError, Marker
from ppgmonitor.report import Printout, printout_of, session_report
from ppgmonitor.review import Review
from ppgmonitor.ui import report


@pytest.fixture(scope="module")
def review():
    markers = tuple(Marker(second / 2, f"Marker {second}") for second in range(40))
    return Review.of_recording(simulate(Scenario(duration_s=30, markers=markers)))


@pytest.mark.parametrize(("name", "level"), [("a.pdf", "good"), ("absent/a.pdf", "error")])
def test_saving_says_how_it_went(context, qtbot, monkeypatch, tmp_path, review, name, level):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))
    with qtbot.waitSignal(context.notified, timeout=60_000) as told:
        report.save_report(context, None, review)
    assert told.args[1] == level
    assert (tmp_path / name).exists() == (level == "good")


def test_the_printer_gets_both_pages(qapp, tmp_path, review):
    printer = QPrinter()
    printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    printout = printout_of(session_report(review))
    report.print_report(printout, printer)
    pages = pypdf.PdfReader(tmp_path / "printed.pdf").pages
    assert len(pages) == 2
    for page, picture in zip(pages, printout.pictures, strict=True):
        assert (picture[..., 0] < 128).sum() > 10_000
        assert np.array_equal(page.images[0].image.convert("RGB"), picture[..., :3])


def test_no_printer_is_said_plainly(qapp, monkeypatch, review):
    monkeypatch.setattr(report, "has_printer", lambda: False)
    with pytest.raises(InputError, match="no default printer"):
        report.print_report(Printout(session_report(review), []))
