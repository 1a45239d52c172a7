import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel

from ppgmonitor.engine import Settings
from ppgmonitor.live.sources import open_source
from ppgmonitor.store.store_file import FILE_NAME
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE
from ppgmonitor.ui import launch
from ppgmonitor.ui.about import about_box
from ppgmonitor.ui.page import PAGES
from ppgmonitor.ui.theme import THEME_NAMES, load_theme, scale_for, theme
from ppgmonitor.ui.widgets import Button, Label, plain_tip, run_task

CONTROL = Qt.KeyboardModifier.ControlModifier
WRITING = ("text", "muted", "pulse", "spo2", "breathing", "prv", "perfusion", "motion", "good")


def contrast(one, other):
    def luminance(colour):
        linear = [((part + 0.055) / 1.055) ** 2.4 for part in colour.getRgbF()[:3]]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    return max(luminance(one), luminance(other)) / min(luminance(one), luminance(other))


@pytest.mark.parametrize("name", THEME_NAMES)
def test_each_theme_has_every_colour_and_its_text_is_legible(name):
    look = load_theme(name)
    assert look.tokens.keys() == load_theme("dark").tokens.keys()
    for token in (*WRITING, "warning", "error", "info"):
        assert contrast(look.colour(token), look.colour("surface")) >= 4.5, token
    assert contrast(look.colour("on_accent"), look.colour("accent")) >= 4.5


def test_every_page_fits_the_smallest_window_and_names_its_buttons(shell, measure, qtbot):
    def fits():
        least = shell.layout().minimumSize()
        assert least.boundedTo(shell.size()) == least, shell.page_key

    measure("rest", 2)
    for key in PAGES:
        shell.show_page(key)
        qtbot.wait(1)
        qtbot.waitUntil(fits)
        assert shell.page_key == key
        for button in shell.findChildren(Button):
            assert button.text() or button.accessibleName(), key
        for label in shell.page.findChildren(QLabel):
            assert label.textFormat() is Qt.TextFormat.PlainText or not label.isVisible(), key


def test_pages_are_reached_by_the_rail_and_by_keys(shell, qtbot):
    qtbot.mouseClick(shell.rail.buttons["monitor"], Qt.MouseButton.LeftButton)
    assert shell.page_key == "monitor"
    assert shell.page.empty.isVisible()
    qtbot.keyClick(shell, Qt.Key.Key_1, CONTROL)
    qtbot.waitUntil(lambda: shell.page_key == "start")
    assert [key for key, button in shell.rail.buttons.items() if button.isChecked()] == ["start"]


def test_tab_reaches_every_button_of_the_monitor_and_space_presses_it(shell, measure, qtbot):
    measurement = measure("rest", 1)
    shell.show_page("monitor")
    reached = set()
    for _ in range(40):
        qtbot.keyClick(shell.focusWidget(), Qt.Key.Key_Tab)
        reached.add(shell.focusWidget())
    buttons = shell.findChildren(QAbstractButton)
    assert {button for button in buttons if button.isVisible() and button.isEnabled()} <= reached
    shell.page.stop_button.setFocus()
    qtbot.keyClick(shell.page.stop_button, Qt.Key.Key_Space)
    assert measurement.finished


def test_the_theme_is_switched_and_remembered(shell, qtbot):
    qtbot.keyClick(shell, Qt.Key.Key_T, CONTROL)
    assert shell.grab().toImage().pixelColor(100, 5) == load_theme("light").colour("background")
    assert shell.context.preference("window.theme") == "light"


def test_all_grows_with_a_large_window(shell):
    assert [scale_for(*size) for size in ((1024, 600), (1920, 1080), (3840, 2160))] == [
        1,
        1.25,
        2.4,
    ]
    small = shell.page.kiosk_tile.sizeHint().width(), shell.strip.sizeHint().height()
    shell.resize(3840, 2160)
    shell.rescale()
    assert shell.page.kiosk_tile.sizeHint().width() == 2.4 * small[0]
    assert shell.strip.sizeHint().height() > 2.2 * small[1]
    shell.resize(1024, 600)
    shell.rescale()
    assert (shell.width(), theme().scale) == (1024, 1)


def test_about_says_that_it_is_no_medical_device(shell):
    assert NOT_A_MEDICAL_DEVICE in [label.text() for label in about_box(shell).findChildren(Label)]


def test_users_text_stays_text(qapp):
    assert plain_tip("<img src=x>") == "<qt>&lt;img src=x&gt;</qt>"
    assert Button("R&D").shortcut().isEmpty()


@pytest.fixture
def _damaged_store(data_dir):
    (data_dir / FILE_NAME).write_bytes(b"not a database" * 100)


@pytest.mark.usefixtures("_damaged_store")
def test_with_a_damaged_store_it_still_measures_and_leaves_the_file_alone(request, data_dir, qtbot):
    shell = request.getfixturevalue("shell")
    shell.page.demo_button.click()
    qtbot.waitUntil(lambda: shell.context.measurement.now_s > 0, timeout=30_000)
    for key in PAGES:
        shell.show_page(key)
    shell.close()
    assert (data_dir / FILE_NAME).read_bytes() == b"not a database" * 100


def test_a_task_reports_on_the_windows_thread(context, qtbot):
    heard = []
    run_task(context, lambda: 6 * 7, heard.append)
    qtbot.waitUntil(lambda: heard == [42])
    run_task(context, lambda: 1 / 0, heard.append, lambda error: heard.append(type(error)))
    qtbot.waitUntil(lambda: heard == [42, ZeroDivisionError])


def test_a_page_can_keep_the_user_from_quitting_but_not_the_program(shell, qtbot, monkeypatch):
    monkeypatch.setattr(shell.page, "may_close", lambda: False)
    qtbot.keyClick(shell, Qt.Key.Key_Q, Qt.KeyboardModifier.ControlModifier)
    assert shell.isVisible()
    assert shell.close()


def test_the_monitor_hands_its_source_over_to_the_kiosk(qapp, monkeypatch):
    def choose_the_kiosk(shell, *_):
        (action,) = (a for a in shell.page.more_button.menu().actions() if "kiosk" in a.text())
        QTimer.singleShot(0, lambda: QApplication.activeModalWidget().accept())
        action.trigger()
        assert not shell.isVisible()

    kiosks, source = [], open_source("demo")
    monkeypatch.setattr(launch, "run_window", choose_the_kiosk)
    monkeypatch.setattr(launch, "show_kiosk", kiosks.append)
    launch.show_monitor(launch.Request(source, Settings()), None, None)
    assert [request.source.recording for request in kiosks] == [source.recording]


@pytest.mark.parametrize("answer", ["reject", "accept"])
def test_quitting_during_a_measurement_asks_first(shell, measure, answer):
    measurement = measure("rest", 1)
    QTimer.singleShot(0, lambda: getattr(QApplication.activeModalWidget(), answer)())
    shell.quit()
    assert (measurement.finished, shell.isHidden()) == (answer == "accept",) * 2


def test_the_start_page_leads_into_the_kiosk_and_leaving_that_leads_back(qapp, monkeypatch):
    def work(window, *_):
        windows.append(type(window).__name__)
        if len(windows) == 1:
            QTimer.singleShot(0, lambda: QApplication.activeModalWidget().accept())
            window.page.kiosk_tile.click()
        elif len(windows) == 2:
            window.access.leave_requested.emit()
        else:
            window.close()

    windows = []
    monkeypatch.setattr(launch, "run_window", work)
    launch.show_start(None)
    assert windows == ["Shell", "KioskWindow", "Shell"]


def test_the_record_button_says_what_it_will_do(shell, measure):
    measure("rest", 1)
    shell.show_page("monitor")
    for text in ("Stop recording", "Record"):
        shell.page.record_button.click()
        assert shell.page.record_button.text() == text
