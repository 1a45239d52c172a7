"""A clinic's work, from the visitors' fingers to what the staff find."""

import json
import shutil
import weakref

import pytest
from pypdf import PdfReader

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, scenario_named
from ppgmonitor.devices.speaker import Speaker
from ppgmonitor.export.results import export_results
from ppgmonitor.kiosk import GuestPolicy, PersonalCodes, Stage
from ppgmonitor.live.alarms import AlarmKind, AlarmSettings, Priority
from ppgmonitor.model import Rhythm
from ppgmonitor.model.session_result import Flag
from ppgmonitor.store import Store
from tests.released.interface import printed as run_command
from tests.rigs.recordings import record, simulated

SLOT_S = 60


@pytest.fixture
def bursts(monkeypatch):
    played = []
    monkeypatch.setattr(Speaker, "play", lambda _, samples, voice: played.append(voice))
    return played


def queue_of(*visitors, trouble=()):
    """Each visitor is (pulse, SpO2, seconds on the sensor), and comes 5 s into their minute."""
    episodes, points = [Episode(Trouble.FINGER_OFF, 0, 5), *trouble], []
    for number, (bpm, spo2_pct, stay_s) in enumerate(visitors):
        start_s = number * SLOT_S
        episodes.append(Episode(Trouble.FINGER_OFF, start_s + 5 + stay_s, start_s + SLOT_S + 5))
        points += [(start_s + at_s, bpm, spo2_pct) for at_s in (1, SLOT_S - 1)]
    return Scenario(
        duration_s=SLOT_S * (len(visitors) + 1),
        rate_hz=50,
        bpm=tuple((time_s, bpm) for time_s, bpm, _ in points),
        spo2_pct=tuple((time_s, spo2_pct) for time_s, _, spo2_pct in points),
        episodes=tuple(episodes),
    )


def turn_of(hand, number):
    hand.wait(max(0, number * SLOT_S + 1 - hand.window.flow.measurement.source.position_s))


def sheet_text(folder, number):
    (pdf,) = folder.glob(f"*-{number}.pdf")
    return " ".join(PdfReader(pdf).pages[0].extract_text().split())


def test_a_morning_is_filed_rightly(
    kiosk, context, engine_says, bursts, tmp_path, data_dir, monkeypatch
):
    normal, ill = (72, 97, 45), (155, 80, 45)
    visitors = (normal, ill, normal, (72, 97, 9), (90, 95, 45), normal, (45, 97, 45))
    unplugged = Episode(Trouble.GAP, 5 * SLOT_S + 12, 5 * SLOT_S + 55)
    settings = {"guests": GuestPolicy.ALWAYS, "walk_ins": True, "report_folder": str(tmp_path)}
    hand = kiosk(queue_of(*visitors, trouble=[unplugged]), title="Ward 3", **settings)
    code = PersonalCodes(context.store).issue(context.store.users.create("user-a").id)
    hand.unlock().cancel()

    hand.touch("I have a code", *code, "OK")  # a regular visitor, who is well
    hand.wait_for(Stage.RESULT)
    assert "The values shown are in range." in hand.reads()
    hand.touch("Yes, save it")
    hand.wait_to_read("Saved as visit number 1.")
    assert ("Measure again" in hand.buttons(), bursts) == (False, [])

    turn_of(hand, 1)  # a walk-in, who scans a barcode and is ill
    hand.enter("P-0042")
    hand.wait_for(Stage.RESULT)
    assert bursts == ["alarm"]
    hand.touch("Yes, save it")
    hand.wait_to_read("Saved as visit number 2.")
    assert "Measure again" in hand.buttons()
    hand.touch("Done")
    assert "!!! Staff called" in hand.buttons()
    assert not any(text in hand.reads(hidden_too=True) for text in ("P-0042", "Very", "15"))

    turn_of(hand, 2)  # a guest with an irregular pulse
    engine_says(rhythm=Rhythm.IRREGULAR)
    hand.wait_for(Stage.RESULT)
    hand.wait_to_read("Saved as visit number 3.")
    engine_says(rhythm=Rhythm.REGULAR)
    hand.touch("!!! Staff called")
    hand.enter(hand.PIN)
    assert [(row[0], row[1], row[-1]) for row in hand.listed()] == [
        ("3", "Guest", "Irregular pulse"),
        ("2", "P-0042", "Urgent, Pulse high, SpO₂ low"),
        ("1", "user-a", ""),
    ]
    assert hand.window.calls.priority is Priority.HIGH
    hand.touch("Acknowledge the call", "Save and lock")
    assert not any("Staff called" in text for text in hand.buttons())

    turn_of(hand, 3)  # a walk-in who leaves too soon
    hand.touch("Give my name or number", *"AB", "OK")
    hand.wait_for(Stage.FAILED)

    turn_of(hand, 4)  # a code is entered, but somebody else's finger follows
    hand.touch("I have a code", *code, "OK")
    hand.wait_for(Stage.RESULT)
    hand.touch("Not you?")
    hand.wait_to_read("Saved as visit number 4.")
    assert "user-a" not in hand.reads(hidden_too=True)

    turn_of(hand, 5)  # the sensor is unplugged in the middle of a visit
    hand.wait_for(Stage.FAILED)
    assert "The sensor stopped answering" in hand.reads()
    hand.unlock()
    hand.touch("Sensor")
    assert "Not connected" in hand.reads()
    hand.touch("Save and lock")

    turn_of(hand, 6)  # the power fails, with a call unanswered: the disk is taken as it is
    hand.wait_for(Stage.RESULT)
    hand.wait_to_read("Saved as visit number 5.")
    after = shutil.copytree(data_dir, tmp_path / "after", ignore=shutil.ignore_patterns("*-shm"))
    hand.window.shut_down()
    context.station.close()
    monkeypatch.setenv("PPGMONITOR_DATA_DIR", str(after))
    hand = kiosk(queue_of(normal), **settings)
    assert context.store.path.parent == after
    hand.touch("!! Staff called")
    hand.enter(hand.PIN)
    assert [row[0] for row in hand.listed()] == ["5", "4", "3", "2", "1"]
    today = hand.window.current.panels["today"]
    today.table.setCurrentItem(today.table.topLevelItem(1))
    today.names.setEditText("user-b")
    hand.touch("Move to this name")

    filed = [json.loads(line) for line in run_command("sessions", "--json", "--day", "today")]
    assert [(each["user"], each["flags"], each["state"]) for each in filed] == [
        ("user-a", [], "complete"),
        ("P-0042", ["urgent", "pulse_high", "spo2_low"], "complete"),
        (None, ["irregular"], "complete"),
        ("user-b", [], "complete"),
        (None, ["pulse_low"], "complete"),
    ]
    assert [each["hr_bpm"] for each in filed] == pytest.approx([72, 155, 72, 90, 45], abs=3)
    assert [each["spo2_pct"] for each in filed] == pytest.approx([97, 80, 97, 95, 97], abs=2)
    with Store() as store:
        assert [user.name for user in store.users.all()] == ["P-0042", "user-a", "user-b"]
    sheet = sheet_text(tmp_path, 2)
    parts = ("Ward 3", "P-0042", "Visit number 2", "Very high", "50 to 120", "Sit down")
    assert [part for part in parts if part not in sheet] == []
    assert not any(term in sheet for term in ("Hz", "α", "baud", "Filter"))
    assert "Irregular pulse" in sheet_text(tmp_path, 3)
    assert "user-a" not in sheet_text(tmp_path, 4)


@pytest.mark.parametrize("ending", ["Yes, save it", "Not you?", "Done"])
def test_a_users_own_limits_and_name_count_only_once_they_have_confirmed(
    kiosk, context, qtbot, ending
):
    user = context.store.users.create("user-a")
    lenient = AlarmSettings().with_limit(AlarmKind.SPO2_LOW, value=86)
    context.station.set_alarm_settings(lenient, only_for=user)
    hand = kiosk(Scenario(spo2_pct=88, rate_hz=50), guests=GuestPolicy.FLAGGED)
    hand.window.flow.begin(user)
    hand.wait_for(Stage.RESULT)
    assert "Range: 86 or more" in hand.reads()
    with qtbot.waitSignal(hand.window.result.saved, timeout=60_000):
        hand.touch(ending)
    is_theirs, (session,) = ending == "Yes, save it", context.store.sessions.all()
    filed = ("user-a", ()) if is_theirs else (None, (Flag.SPO2_LOW,))
    assert (session.user, session.result.flags) == filed
    assert bool(hand.window.calls.waiting) != is_theirs


def test_a_guests_fibrillation_reaches_the_screen_the_staff_the_store_the_sheet_and_fhir(
    kiosk, context, tmp_path
):
    settings = {"good_s": 30, "guests": GuestPolicy.FLAGGED, "report_folder": str(tmp_path)}
    hand = kiosk(scenario_named("irregular"), **settings)
    assert "If staff are called, a guest's result is stored without a name." in hand.reads()
    hand.measure()
    hand.wait_to_read("Saved as visit number 1.")
    assert "◆ Irregular pulse" in hand.reads()
    assert hand.window.calls.priority is Priority.MEDIUM
    (session,) = context.store.sessions.all()
    assert (session.user, session.result.flags) == (None, (Flag.IRREGULAR,))
    assert "Irregular pulse" in sheet_text(tmp_path, 1)
    export_results([session], tmp_path / "fhir.json")
    _, pulse, *_ = json.loads((tmp_path / "fhir.json").read_text("utf-8"))["entry"]
    assert {"text": "Irregular pulse."} in pulse["resource"]["note"]


def test_not_you_during_a_measurement_starts_again_as_a_guest(kiosk, context):
    hand = kiosk()
    hand.window.flow.begin(context.store.users.create("user-a"))
    hand.wait(3)
    hand.touch("Not you?")
    assert "user-a" not in hand.reads(hidden_too=True)
    assert (hand.window.flow.stage, hand.window.flow.visit.user) == (Stage.PLACE, None)


def test_staff_set_a_limit_and_see_a_guests_values_that_are_never_stored(kiosk, context, data_dir):
    hand = kiosk(Scenario(duration_s=300, rate_hz=50, variability=0))
    boxes = hand.unlock().turn_to("limits").boxes
    boxes[AlarmKind.PULSE_HIGH].setCurrentText("45")
    hand.touch("Save and lock")
    assert "the limits must rise" in hand.reads()
    boxes[AlarmKind.PULSE_HIGH].setCurrentText("65")
    hand.touch("Save and lock")
    hand.measure()
    hand.touch("Measure again")
    hand.wait_for(Stage.RESULT)
    hand.unlock()
    assert [row[:3] for row in hand.listed()] == [["–", "Guest", "72 ▲"]] * 2
    assert context.store.sessions.all() == []


def test_the_staffs_screen_keeps_its_own_language(kiosk):
    hand = kiosk(language="de", staff_language="en")
    hand.touch("Starten", "Personal")
    hand.enter(hand.PIN)
    hand.wait(2)
    hand.touch("Limits", "Save and lock")
    assert "Messen Sie Ihren Puls" in hand.reads()


def test_nobody_can_give_a_name_unless_the_staff_allow_it(kiosk):
    hand = kiosk()
    hand.enter("P1")
    assert hand.window.flow.visit.user is None
    assert "Give my name or number" not in hand.buttons()


def test_a_visit_that_is_filed_meanwhile_does_not_take_the_chosen_ones_place(kiosk, context):
    hand = kiosk(guests=GuestPolicy.ALWAYS)
    hand.measure()
    hand.wait_to_read("Saved as visit number 1.")
    today = hand.unlock().panels["today"]
    today.table.setCurrentItem(today.table.topLevelItem(0))
    later = record(context.store, simulated("rest,duration_s=3"))
    context.store.sessions.set_result(later, context.store.sessions.get(1).result)
    hand.window.result.saved.emit()
    today.names.setEditText("user-a")
    hand.touch("Move to this name")
    assert [row[:2] for row in hand.listed()] == [["2", "Guest"], ["1", "user-a"]]


def test_locking_the_staffs_screen_lets_go_of_the_days_results_at_once(kiosk):
    hand = kiosk(guests=GuestPolicy.ALWAYS)
    hand.measure()
    hand.wait_to_read("Saved as visit number 1.")
    (listed,) = map(weakref.ref, hand.unlock().panels["today"]._visits)
    hand.touch("Save and lock")
    assert listed() is None
