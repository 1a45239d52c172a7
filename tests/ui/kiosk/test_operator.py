"""The PIN, what lies behind it, and that there is no way round it."""

import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.kiosk import GuestPolicy, KioskSettings, PinLock, Stage
from ppgmonitor.live.player import Player
from ppgmonitor.model import LinkState, LinkStatus
from ppgmonitor.store import Store
from ppgmonitor.ui.kiosk.window import RESTART_AFTER_MS, KioskWindow
from ppgmonitor.ui.theme import theme

Key, Modifier = Qt.Key, Qt.KeyboardModifier


def test_the_first_start_asks_for_a_pin_twice_and_measures_nobody_meanwhile(kiosk, context):
    hand = kiosk(pin=None)
    hand.wait(20)
    assert hand.window.flow.stage is Stage.WELCOME
    hand.enter("12")
    assert "A PIN has 4 to 12 digits." in hand.reads()
    hand.enter("1234")
    hand.enter("1243")
    assert "The two PINs differ" in hand.reads()
    hand.touch(*"98765", "Erase", "OK")
    hand.touch(*"9876")
    assert "9876" not in hand.reads()
    hand.touch("OK", "Save and lock")
    assert "Check your pulse" in hand.reads()
    assert PinLock(context.store.preferences).opens("9876")


def test_declining_to_choose_a_pin_leaves_no_unlocked_kiosk(kiosk):
    hand = kiosk(pin=None)
    hand.press(Key.Key_Escape)
    assert not hand.window.isVisible()


@pytest.mark.parametrize("screen", ["welcome", "result", "keypad"])
def test_no_key_and_no_closing_leads_out(kiosk, screen):
    hand = kiosk()
    if screen == "result":
        hand.measure()
    elif screen == "keypad":
        hand.touch("Staff")
    for modifier in (Modifier.ControlModifier, Modifier.AltModifier, Modifier.NoModifier):
        for key in (*"QWOPST", Key.Key_F1, Key.Key_F4, Key.Key_F11, Key.Key_Menu, Key.Key_Escape):
            hand.press(key, modifier)
    assert not hand.window.close()
    assert [top for top in QApplication.topLevelWidgets() if top.isVisible()] == [hand.window]
    assert "Leave the kiosk" not in hand.buttons()


def test_the_window_returns_to_full_screen(kiosk, qtbot):
    window = kiosk().window
    window.showFullScreen()
    for leave in (window.showMinimized, window.showNormal):
        leave()
        qtbot.waitUntil(lambda: window.isFullScreen() and not window.isMinimized())


def test_a_wrong_pin_makes_even_the_right_one_wait(kiosk, context):
    hand = kiosk()
    now_s = [0.0]
    hand.window.access.lock = PinLock(context.store.preferences, lambda: now_s[0])
    hand.touch("Staff")
    hand.enter("0000")
    assert "Wrong PIN. Try again in 1 s." in hand.reads()
    hand.touch("Cancel", "Staff")
    hand.enter(hand.PIN)
    assert "Leave the kiosk" not in hand.buttons()
    now_s[0] += 1
    hand.press(Key.Key_Return)
    hand.touch("Leave the kiosk")
    assert not hand.window.isVisible()
    assert context.measurement.finished


def test_settings_are_checked_applied_and_stored(kiosk, context, qtbot, tmp_path):
    hand = kiosk()
    form = hand.unlock().turn_to("settings")
    qtbot.keyClicks(form.title, "<i>Ward & 3</i>")
    for box in (form.good, form.guests, form.theme):
        qtbot.keyClick(box, Key.Key_Down)
    form.folder.setText(str(tmp_path / "reports"))
    hand.touch("Save and lock")
    assert "There is no folder" in hand.reads()
    (tmp_path / "reports").mkdir()
    hand.touch("Save and lock")
    assert "<i>Ward & 3</i>" in hand.reads()
    assert theme().name == "light"
    assert KioskSettings.from_stored(context.preference(KioskSettings.KEY)) == KioskSettings(
        title="<i>Ward & 3</i>",
        good_s=20,
        guests=GuestPolicy.ON_REQUEST,
        report_folder=str(tmp_path / "reports"),
        staff_language="en",
    )


def test_the_operator_issues_and_withdraws_a_code(kiosk, qtbot):
    hand = kiosk()
    assert "I have a code" not in hand.buttons()
    card = hand.unlock().turn_to("codes")
    hand.touch("Codes", "New code")
    assert "name" in card.message.text()
    qtbot.keyClicks(card.names, "user-a")
    qtbot.keyClick(card.names, Key.Key_Return)
    hand.touch("New code")
    code = card.code.text().replace(" ", "")
    hand.touch("Save and lock", "I have a code")
    hand.enter(code)
    assert "Hello, user-a" in hand.reads()
    qtbot.keyClicks(hand.unlock().turn_to("codes").names, "USER-A")
    hand.touch("Codes", "Withdraw", "Discard changes")
    assert "I have a code" not in hand.buttons()


def test_a_new_pin_replaces_the_old(kiosk, context):
    hand = kiosk()
    hand.unlock()
    hand.touch("Change the PIN")
    hand.enter("135790")
    hand.enter("135790")
    lock = PinLock(context.store.preferences)
    assert lock.opens("135790")
    assert not lock.opens(hand.PIN)


def test_settings_left_open_lock_themselves(kiosk, context, qtbot):
    context.store.users.create("user-a")
    hand = kiosk()
    hand.unlock().turn_to("codes").names.showPopup()
    timer = hand.window.access.idle_timer
    assert (timer.isActive(), timer.interval()) == (True, 120_000)
    timer.start(1)
    qtbot.waitUntil(lambda: "user-a" not in hand.reads(hidden_too=True))
    assert QApplication.activePopupWidget() is None
    assert "Check your pulse" in hand.reads()


class Unplugged:
    def start(self, emit):
        emit(LinkStatus(LinkState.CONNECTING, "There is no port COM9."))

    def stop(self):
        pass


@pytest.fixture
def live_kiosk(context, printed):
    windows = []

    def open_kiosk(source):
        PinLock(context.store.preferences).set("2580")
        windows.append(KioskWindow(context, source))
        windows[0].show()
        return windows[0]

    yield open_kiosk
    windows[0].shut_down()


def test_only_the_operator_is_told_why_the_sensor_is_missing(live_kiosk, qtbot):
    window = live_kiosk(Unplugged())
    assert window.guide.headline.text() == "Waiting for the sensor"
    assert not window.guide.start_button.isVisible()
    window.access.ask_pin()
    qtbot.keyClicks(window.current, "2580\r")
    assert window.current.notice.text() == "There is no port COM9."


def test_a_recording_that_ends_is_played_again(live_kiosk, qtbot):
    window = live_kiosk(Player(simulate(Scenario(duration_s=3)), math.inf))
    first = window.flow.measurement
    qtbot.waitUntil(lambda: window.flow.measurement is not first, timeout=60_000)
    qtbot.waitUntil(lambda: window.flow.measurement.now_s > 2, timeout=60_000)


def test_a_sensor_that_failed_for_good_is_tried_again(live_kiosk, qtbot, monkeypatch):
    class Refusing(Unplugged):
        starts = 0

        def start(self, emit):
            self.starts += 1
            emit(LinkStatus(LinkState.FAILED, "It speaks no known protocol."))

    monkeypatch.setitem(RESTART_AFTER_MS, LinkState.FAILED, 0)
    live_kiosk(sensor := Refusing())
    qtbot.waitUntil(lambda: sensor.starts > 1, timeout=60_000)


def test_the_command_fills_the_screen_and_can_reset_the_pin(run_cli, x11_env, tmp_path):
    with Store() as store:
        PinLock(store.preferences).set("2580")
    picture = tmp_path / "kiosk.png"
    arguments = ("--kiosk", "--reset-pin", "--seconds", 1, "--screenshot", picture)
    done = run_cli("monitor", "--source", "sim:visitors", *arguments, env=x11_env)
    assert (done.returncode, done.stderr) == (0, "")
    assert QImage(str(picture)).size().toTuple() == (1920, 1080)
    with Store() as store:
        assert not PinLock(store.preferences).is_set
