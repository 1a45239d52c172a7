import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from ppgmonitor.live.station import Station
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
    return [session.id for session in browser.table.sessions]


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
    def fail(_words):
        raise StoreError("the store is damaged")

    monkeypatch.setattr(context.store.sessions, "all", fail)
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
    assert [(each.id, each.user) for each in browser.table.sessions] == [(4, None), (1, "user-b")]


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
