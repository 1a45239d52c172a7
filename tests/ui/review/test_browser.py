import csv
import json
import time

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QFileDialog

from ppgmonitor.live.station import Station
from ppgmonitor.model import Rhythm
from ppgmonitor.model.session_result import USUAL_RANGES, SessionResult, flags_for
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store import StoreError
from ppgmonitor.store.session_writer import Batch
from tests.rigs.recordings import simulated


@pytest.fixture
def browser(shell, add_session):
    for user in ("user-b", "<b>user-a</b>", None):
        add_session(user=user)
    shell.show_page("sessions")
    return shell.page


def listed(browser):
    return browser.table.ids


def test_an_empty_store_says_how_to_fill_it(shell):
    shell.show_page("sessions")
    assert shell.page.empty.isVisible()
    assert "Record" in shell.page.empty.text.text()


def test_sessions_are_searched_and_sorted(browser, qtbot):
    assert listed(browser) == [3, 2, 1]
    browser.table.horizontalHeader().setSortIndicator(2, Qt.SortOrder.AscendingOrder)
    assert listed(browser) == [2, 3, 1]
    qtbot.keyClicks(browser.search, "USER-A")
    qtbot.waitUntil(lambda: listed(browser) == [2])
    assert browser.card.facts[0].text() == "<b>user-a</b>"
    qtbot.keyClicks(browser.search, " zebra")
    qtbot.waitUntil(browser.empty.isVisible)


def test_notes_stay_with_the_session_that_they_were_typed_for(browser, context, qtbot):
    qtbot.keyClicks(browser.card.notes, "After stairs")
    browser.table.selectRow(1)
    assert browser.card.notes.toPlainText() == ""
    qtbot.keyClicks(browser.card.notes, "Cold hands")
    context.show_page("start")
    assert [each.notes for each in context.store.sessions.all()] == [
        "After stairs",
        "Cold hands",
        "",
    ]


def test_notes_are_saved_when_the_window_closes(browser, shell, context, qtbot):
    qtbot.keyClicks(browser.card.notes, "Last words")
    shell.close()
    assert context.store.sessions.get(3).notes == "Last words"


def test_deleting_asks_first_and_takes_several(browser, context, answer, qtbot):
    asked = answer(False)
    qtbot.keyClick(browser.table, Qt.Key.Key_Delete)
    assert (asked, listed(browser)) == (["Delete session 3?"], [3, 2, 1])
    answer(True)
    qtbot.keyClick(browser.table, Qt.Key.Key_Down, Qt.KeyboardModifier.ShiftModifier)
    browser.card.delete_button.click()
    assert listed(browser) == [each.id for each in context.store.sessions.all()] == [1]
    assert browser.card.title.text() == "Session 1"


def test_enter_plays_the_chosen_session(browser, shell, qtbot):
    qtbot.keyClick(browser.table, Qt.Key.Key_Down)
    qtbot.keyClick(browser.table, Qt.Key.Key_Return)
    assert shell.page.view.state.review.session.id == 2


def test_a_session_is_exported_without_opening_it(browser, export, tmp_path):
    export(browser.card.export_button, "EDF+")
    assert (tmp_path / "session-3.edf").read_bytes()[192:197] == b"EDF+C"


def test_a_store_that_cannot_be_read_is_explained(browser, context, monkeypatch):
    def fail(*_):
        raise StoreError("the store is damaged")

    monkeypatch.setattr(context.store.sessions, "ids", fail)
    browser.refresh()
    assert (browser.empty.isVisible(), browser.empty.text.text()) == (True, "The store is damaged.")


def test_a_session_of_another_instance_is_followed_to_its_end(shell, context, qtbot, monkeypatch):
    monkeypatch.setattr("ppgmonitor.ui.review.browser._WATCH_MS", 10)
    monkeypatch.setattr("ppgmonitor.store.sessions._SILENCE_S", 1e9)
    rest = simulated("rest,duration_s=3")
    writer = context.store.sessions.begin(rest.info, "{}")
    shell.show_page("sessions")
    assert not shell.page.card.delete_button.isEnabled()
    writer.append(Batch([rest.frames()]), last=True)
    qtbot.waitUntil(shell.page.card.delete_button.isEnabled, timeout=60_000)
    assert shell.page.card.facts[1].text().endswith("0:03")


def test_chosen_sessions_are_saved_and_imported_again(browser, context, tmp_path, monkeypatch):
    path = tmp_path / "moved.ppgbackup"
    for dialog in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, dialog, lambda *_: (str(path), ""))
    _, save_chosen, bring_in = browser.backup_button.menu().actions()
    save_chosen.trigger()
    context.store.sessions.delete(3, 2)
    bring_in.trigger()
    assert [(each.id, each.user) for each in browser.table.loaded] == [(4, None), (1, "user-b")]


def test_a_damaged_stores_sessions_are_listed_and_played(shell, context, add_session):
    add_session("rest,duration_s=5")
    add_session("rest,duration_s=60")
    context.store.close()
    context.store.path.write_bytes(context.store.path.read_bytes()[:-4096])
    context.station = Station()
    shell.show_page("sessions")
    browser = shell.page
    assert (listed(browser), browser.damage.isVisible()) == ([2, 1], True)
    browser.table.selectRow(1)
    browser.card.play()
    assert shell.page.view.state.review.session.frames == 500


@pytest.fixture
def visits(browser, context):
    """Yesterday's pulse of 107, and today's 155 and 48."""
    for number, bpm in enumerate((107, 155, 48), 1):
        values = {Vital.PULSE: bpm, Vital.SPO2: 97}
        flags = flags_for(values, Rhythm.REGULAR, USUAL_RANGES)
        result = SessionResult(values, Rhythm.REGULAR, USUAL_RANGES, flags, is_visit=True)
        context.store.sessions.set_result(number, result)
    yesterday_s = time.mktime((*time.localtime()[:3], -12, 0, 0, 0, 0, -1))
    context.store.database.change(
        "UPDATE sessions SET started_unix_s = ? WHERE id = 1", yesterday_s
    )
    browser.refresh()
    return browser


def test_results_are_shown_whole_sorted_and_filtered(visits):
    def choose(box, text):
        box.setCurrentText(text)
        box.activated.emit(box.currentIndex())
        return listed(visits)

    table = visits.table
    table.horizontalHeader().setSortIndicator(3, Qt.SortOrder.DescendingOrder)
    assert [table.model().index(row, 3).data() for row in range(3)] == ["155 ▲▲", "107", "48 ▼"]
    assert table.columnWidth(3) >= table.sizeHintForColumn(3)
    assert choose(visits.filters.days, "Yesterday") == [1]
    assert choose(visits.filters.days, "Today") == [2, 3]
    assert choose(visits.filters.flags, "Pulse low") == [3]
    choose(visits.filters.days, "Any day")
    assert choose(visits.filters.flags, "Any flag") == [2, 3]


def test_many_are_exported_and_printed_at_once(visits, export, tmp_path, monkeypatch):
    def print_to_a_file(dialog):
        dialog.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
        return 1

    monkeypatch.setattr(QPrintDialog, "exec", print_to_a_file)
    monkeypatch.setattr("ppgmonitor.report._PRINT_DPI", 30)
    visits.all_button.click()
    for words in ("CSV", "FHIR", "PDF", "Print"):
        export(visits.results_button, words)
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text("utf-8").splitlines()))
    assert [row["flags"] for row in rows] == ["pulse_low", "urgent pulse_high", ""]
    assert len(json.loads((tmp_path / "results.json").read_bytes())["entry"]) == 9
    assert "Visit number 2" in PdfReader(tmp_path / "results.pdf").pages[1].extract_text()
    assert len(PdfReader(tmp_path / "printed.pdf").pages) == 3


def test_a_session_is_moved_to_another_user(browser, context, answer):
    answer(True, "USER-B")
    browser.card.move_button.click()
    assert context.store.sessions.get(3).user == browser.card.facts[0].text() == "user-b"


def test_only_the_rows_in_view_are_read(browser, context):
    context.store.database.change(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)"
        " INSERT INTO sessions (started_unix_s, updated_unix_s, finished, info)"
        " SELECT started_unix_s, 0, 1, info FROM sessions, n WHERE id = 1"
    )
    browser.refresh()
    browser.all_button.click()
    browser.grab()
    assert browser.card.title.text() == "5003 sessions chosen"
    assert len(browser.table.loaded) <= 200


def test_a_users_history_shows_their_visits_alone_in_order(visits, shell, context):
    context.set_user(user := context.store.users.named("user-b"))
    context.store.sessions.move([2], user.id)
    shell.show_page("users")
    pulse = shell.page.history.trends[Vital.PULSE]
    assert (list(pulse.line.yData), list(pulse.outliers.yData)) == ([107, 155], [155])
    assert shell.page.history.table.ids == [2, 1]
