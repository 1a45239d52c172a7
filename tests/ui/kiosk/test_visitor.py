"""What a visitor sees and can do."""

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QLabel

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble
from ppgmonitor.ingest.fingertip import Hint
from ppgmonitor.kiosk import GuestPolicy, Stage
from ppgmonitor.model import (
    AlphaProfile,
    Gate,
    InputError,
    LinkState,
    LinkStatus,
    Reason,
    Rhythm,
    SignalState,
)
from ppgmonitor.model.vitals import Vital
from ppgmonitor.ui import report
from ppgmonitor.ui.theme import theme

PROFILE = AlphaProfile(6.0, 0.4, 8.0, 1.0, -1, 1, 72.0, 2600.0, 100.0, 0.0)


def with_trouble(*episode, **fields):
    return Scenario(duration_s=300, episodes=(Episode(*episode),), **fields)


def pixels_of(widget, token):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_ARGB32)
    return np.sum(np.frombuffer(image.constBits(), np.uint32) == theme().colour(token).rgba())


def figure(hand, vital):
    return int(hand.window.result.tiles[vital].figure.text())


def test_a_guest_is_guided_to_a_result_and_leaves_nothing_behind(kiosk, context, data_dir):
    hand = kiosk(with_trouble(Trouble.FINGER_OFF, 0, 3, bpm=83, spo2_pct=94, variability=0))
    on_disk = {path: path.read_bytes() for path in data_dir.rglob("*") if "shm" not in path.name}
    assert "Check your pulse" in hand.reads()
    assert "Simulated data" in hand.reads()
    hand.touch("Start")
    assert "Place your finger on the sensor" in hand.reads()
    hand.wait_for(Stage.MEASURING)
    hand.wait(2)
    early = pixels_of(hand.window.guide.dial, "pulse")
    hand.wait(5)
    assert pixels_of(hand.window.guide.dial, "pulse") > early + 3000
    assert pixels_of(hand.window.guide.trace, "pulse") > 300
    hand.wait_for(Stage.RESULT)
    pulse = figure(hand, Vital.PULSE)
    assert (pulse, figure(hand, Vital.SPO2)) == pytest.approx((83, 94), abs=1)
    assert "The sensor's signal was" in hand.reads()
    assert "Uncalibrated estimate" in hand.reads()
    assert "Save" not in hand.buttons()
    hand.wait_for(Stage.WELCOME, 31)
    assert str(pulse) not in hand.reads(hidden_too=True)
    assert {path: path.read_bytes() for path in on_disk} == on_disk
    assert context.store.sessions.all() == []


def test_the_whole_visit_works_by_keyboard(kiosk):
    hand = kiosk()
    hand.press(Qt.Key.Key_Return)
    assert hand.window.flow.stage is Stage.PLACE
    hand.press(Qt.Key.Key_Escape)
    assert hand.window.flow.stage is Stage.WELCOME
    hand.press(Qt.Key.Key_Return)
    hand.wait_for(Stage.RESULT)
    hand.press(Qt.Key.Key_Tab)
    assert hand.window.focusWidget() is hand.buttons()["Print"]
    hand.press(Qt.Key.Key_Tab)
    hand.press(Qt.Key.Key_Return)
    assert "Check your pulse" in hand.reads()


def test_a_failed_measurement_says_so_without_a_number(kiosk):
    hand = kiosk(with_trouble(Trouble.MOTION, 10, 72))
    hand.touch("Start")
    hand.wait(14)
    assert "Hold still" in hand.reads()
    hand.wait_for(Stage.FAILED, 70)
    assert "too much movement" in hand.reads()
    assert not any(character.isdigit() for character in hand.reads())
    hand.touch("Try again")
    hand.wait_for(Stage.RESULT)


def test_each_value_says_in_word_shape_and_colour_where_it_lies(kiosk, engine_says):
    engine_says(hr_bpm=155, spo2_pct=88, resp_per_min=14)
    hand = kiosk()
    hand.measure()
    for tile, verdict, limits, tone in zip(
        hand.window.result.tiles.values(),
        ("▲▲ Very high", "▼ Low", "✓ In range"),
        ("50 to 120", "90 or more", "8 to 25"),
        ("error", "warning", "good"),
        strict=True,
    ):
        assert (tile.verdict.text(), tile.range.text()) == (verdict, f"Range: {limits}")
        assert pixels_of(tile.figure, tone) > 500
    assert "speak to a member of staff now" in hand.reads()
    assert pixels_of(hand.window.result.quality, "good") == 0


def test_breathing_is_not_promised_where_it_was_not_found(kiosk, engine_says):
    engine_says(resp_per_min=np.nan)
    hand = kiosk()
    hand.measure()
    assert "Breathing" not in hand.reads()


def test_no_wave_is_drawn_before_it_is_known_which_way_is_up(kiosk, engine_says):
    engine_says(polarity=lambda times_s: np.where(times_s < 8, 0, -1))
    hand = kiosk(good_s=30)
    hand.touch("Start")
    hand.wait(7)
    assert hand.window.guide.trace.isVisible()
    assert pixels_of(hand.window.guide.trace, "pulse") == 0
    hand.wait(4)
    assert pixels_of(hand.window.guide.trace, "pulse") > 300


def test_a_returning_user_gets_their_profile_and_sees_no_other_name(kiosk, context, qtbot):
    other = context.store.users.create("user-b")
    hand = kiosk()
    hand.window.access.codes.issue(other.id)
    user = context.store.users.create("<b>a</b>")
    context.store.profiles.add(user.id, "simulator", PROFILE)
    code = hand.window.access.codes.issue(user.id)
    hand.unlock().cancel()
    hand.touch("I have a code", *code, "OK")
    assert "Hello, <b>a</b>" in hand.reads()
    assert "user-b" not in hand.reads(hidden_too=True)
    formats = {label.textFormat() for label in hand.window.findChildren(QLabel)}
    assert formats == {Qt.TextFormat.PlainText}
    assert context.measurement.settings.profile == PROFILE
    hand.wait_for(Stage.RESULT)
    hand.press(Qt.Key.Key_Return)
    assert ("Are you <b>a</b>?" in hand.reads(), context.store.sessions.all()) == (True, [])
    hand.touch("Yes, save it")
    qtbot.waitUntil(lambda: "Saved" in hand.reads(), timeout=60_000)
    (session,) = context.store.sessions.all()
    assert session.user_id == user.id
    assert round(session.result.values[Vital.PULSE]) == figure(hand, Vital.PULSE)
    hand.touch("Done")
    assert "<b>a</b>" not in hand.reads(hidden_too=True)
    assert context.measurement.settings.profile is None


def test_a_wrong_code_names_nobody(kiosk, context):
    hand = kiosk()
    code = hand.window.access.codes.issue(context.store.users.create("user-a").id)
    hand.unlock().cancel()
    hand.touch("I have a code")
    hand.enter(f"{(int(code) + 1) % 10**8:08}")
    assert "That code is not known." in hand.reads()
    assert "user-a" not in hand.reads()


@pytest.mark.parametrize("guests", [GuestPolicy.ON_REQUEST, GuestPolicy.ALWAYS])
def test_a_guest_is_stored_as_the_operator_chose(kiosk, context, qtbot, tmp_path, guests):
    hand = kiosk(guests=guests, report_folder=str(tmp_path))
    hand.measure()
    if guests is GuestPolicy.ON_REQUEST:
        assert context.store.sessions.all() == []
        hand.touch("Save")
    qtbot.waitUntil(lambda: "Saved as visit number 1." in hand.reads(), timeout=60_000)
    (session,) = context.store.sessions.all()
    assert (session.user_id, session.duration_s > 10) == (None, True)
    (pdf,) = tmp_path.iterdir()
    assert str(figure(hand, Vital.PULSE)) in PdfReader(pdf).pages[0].extract_text()


def test_a_vanished_folder_is_told_to_the_operator_and_stores_no_twin(
    kiosk, context, qtbot, tmp_path
):
    hand = kiosk(guests=GuestPolicy.ON_REQUEST, report_folder=str(tmp_path / "stick"))
    hand.measure()
    for _ in range(2):
        hand.touch("Save")
        qtbot.waitUntil(lambda: "Save" in hand.buttons(), timeout=60_000)
    assert "Saving failed" in hand.reads()
    assert "stick" not in hand.reads()
    assert len(context.store.sessions.all()) == 1
    assert "stick" in hand.unlock().notice.text()


def test_printing_opens_no_dialog_and_stores_nothing(kiosk, context, qtbot, printed):
    hand = kiosk()
    hand.measure()
    hand.touch("Print", "Print")
    qtbot.waitUntil(lambda: "being printed" in hand.reads(), timeout=60_000)
    assert len(printed) == 1
    assert [top for top in QApplication.topLevelWidgets() if top.isVisible()] == [hand.window]
    assert context.store.sessions.all() == []


def test_a_printer_that_fails_is_reported_and_none_is_not_offered(kiosk, qtbot, monkeypatch):
    def jam(_):
        raise InputError("the printer refuses")

    monkeypatch.setattr(report, "print_report", jam)
    hand = kiosk()
    hand.measure()
    hand.touch("Print")
    qtbot.waitUntil(lambda: "Printing failed" in hand.reads(), timeout=60_000)
    monkeypatch.setattr(report, "has_printer", lambda: False)
    hand.touch("Done")
    hand.measure()
    assert "Print" not in hand.buttons()
    assert "Printing failed" not in hand.reads()


def test_a_visitors_language_lasts_for_their_visit_alone(kiosk):
    hand = kiosk()
    hand.touch("Deutsch")
    assert "Messen Sie Ihren Puls" in hand.reads()
    hand.touch("Starten")
    hand.wait_for(Stage.RESULT)
    assert "Ihr Ergebnis" in hand.reads()
    hand.touch("Fertig")
    assert "Check your pulse" in hand.reads()


@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize("size", [(1024, 600), (1920, 1080)])
def test_every_screen_fits_and_is_sized_for_a_finger(kiosk, size, language):
    hand = kiosk(
        Scenario(spo2_pct=86),
        size=size,
        language=language,
        guests=GuestPolicy.ON_REQUEST,
        walk_ins=True,
    )
    window = hand.window
    steps = (
        window.access.ask_pin,
        lambda: hand.enter(hand.PIN),
        *(lambda key=key: window.current.turn_to(key) for key in ("settings", "limits", "sensor")),
        window.access.dismiss,
        window.access.ask_name,
        window.access.dismiss,
        window.flow.begin,
        lambda: hand.wait_for(Stage.MEASURING),
        lambda: hand.wait_for(Stage.RESULT),
    )
    for step in steps:
        step()
        hand.wait(0)
        needed = window.layout().minimumSize()
        assert needed.width() <= size[0]
        assert needed.height() <= size[1]
        for text, button in hand.buttons().items():
            assert button.width() >= button.minimumSizeHint().width(), text
            assert min(button.width(), button.height()) >= 44 * theme().scale - 1, text


def test_an_irregular_pulse_is_told_without_a_diagnosis(kiosk, engine_says, printed, qtbot):
    engine_says(rhythm=Rhythm.IRREGULAR, spo2_reason=Reason.COLOURS_SWAPPED)
    hand = kiosk()
    hand.measure()
    assert "Your pulse was irregular. This is not a diagnosis." in hand.reads()
    assert "need to be checked" in hand.window.result.tiles[Vital.SPO2].note.text()
    hand.touch("Print")
    qtbot.waitUntil(lambda: bool(printed), timeout=60_000)
    assert printed[0].values[0].verdict == "◆ Irregular pulse"


@pytest.mark.parametrize("after", [Reason.NO_PULSE, Reason.WEAK])
def test_mere_movement_is_blamed_neither_on_a_lifted_nor_on_a_pressing_finger(
    kiosk, engine_says, after
):
    """The hand moves from 12 s to 26 s, and the engine needs 3 s more to find the pulse again."""
    lost = SignalState.NO_PULSE if after is Reason.NO_PULSE else SignalState.MEASURING

    def phases(still, moving, recovering):
        return lambda s: np.select([s < 12, s < 26, s < 29], [still, moving, recovering], still)

    engine_says(
        state=phases(SignalState.MEASURING, SignalState.MOTION, lost),
        gate=phases(Gate.STILL, Gate.GATED, Gate.STILL),
        hr_bpm=phases(72, np.nan, np.nan),
        hr_reason=phases(Reason.NONE, Reason.MOTION, after),
    )
    hand, headlines = kiosk(Scenario(rate_hz=50), good_s=20), set()
    hand.touch("Start")
    for _ in range(64):
        hand.wait(0.5)
        headlines.add(hand.window.guide.headline.text())
    assert "Hold still" in headlines
    assert not headlines & {"Your finger came off", "Press more lightly"}


def test_a_camera_coaches_with_what_it_sees(kiosk):
    hand = kiosk(with_trouble(Trouble.FINGER_OFF, 0), facts={"protocol": "camera"})

    def sees(hint):
        hand.window.flow.measurement._receive(LinkStatus(LinkState.CONNECTED, hint.value))
        hand.wait(1)
        return hand.reads()

    assert "Rest a fingertip on the camera's lens" in sees(Hint.NO_FINGER)
    assert "A lamp must shine" in sees(Hint.DARK)
    hand.touch("Start")
    assert "More light is needed" in hand.reads()
    assert "Place your finger on the camera" in sees(Hint.NO_FINGER)
    assert "Cover the whole lens" in sees(Hint.PARTLY)
    assert "Press more lightly" in sees(Hint.WEAK)
    assert "Hold still" in sees(Hint.RESTLESS)
    assert "The light is too bright" in sees(Hint.BRIGHT)
    hand.wait_for(Stage.FAILED)
    assert "Move the lamp further" in hand.reads()
