import threading
from concurrent.futures import ThreadPoolExecutor

import psutil

from ppgmonitor.kiosk import KioskSettings
from ppgmonitor.kiosk.visit import drawn_sheet, file_sheet
from ppgmonitor.model import Origin
from ppgmonitor.model.session_result import SessionResult
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report import visitor_sheet


def open_fonts():
    return sum(each.path.endswith(".ttf") for each in psutil.Process().open_files())


def test_sheets_asked_for_by_ever_new_threads_load_no_more_fonts(tmp_path):
    result = SessionResult({Vital.PULSE: 72})
    sheet = visitor_sheet(result, Origin.SIMULATED, 1e9, clinic="Ward 3", name="", number=1)
    all_started = threading.Barrier(3)

    def draw(number):
        file_sheet(sheet, number, KioskSettings(report_folder=str(tmp_path)))
        return len(drawn_sheet(sheet).pictures)

    def draw_together(number):
        all_started.wait()
        return draw(number)

    draw(0)
    before = open_fonts()
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(draw_together, (1, 2, 3))) == [1, 1, 1]
    assert len(list(tmp_path.glob("*.pdf"))) == 4
    assert 0 < open_fonts() <= before
