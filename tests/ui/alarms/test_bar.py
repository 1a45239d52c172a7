import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.live.alarms import AlarmKind, AlarmSettings, Priority
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.recorder import Recorder, RecorderStatus
from ppgmonitor.ui.alarms.history import HistoryDialog
from ppgmonitor.ui.theme import THEME_NAMES, set_theme, theme
from tests.ui.test_shell import contrast

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def bar(shell):
    return shell.alarm_bar


def edit_limits(qtbot, bar, edit):
    def in_dialog():
        dialog = QApplication.activeModalWidget()
        try:
            edit(dialog)
        finally:
            if dialog.isVisible():
                dialog.reject()

    QTimer.singleShot(0, in_dialog)
    qtbot.mouseClick(bar.limits_button, LEFT)


def type_into(qtbot, box, text):
    box.selectAll()
    qtbot.keyClicks(box, text)
    box.interpretText()


def test_the_bar_shows_the_vitals_or_their_limits_while_measuring(shell, bar, context, measure):
    assert not bar.isVisible()
    measure("rest,bpm=60,variability=0,channels=1", 30)
    assert bar.ticker.isVisible()
    assert [figure.text() for figure in bar.ticker.figures.values()][:2] == ["60", "– –"]
    shell.show_page("monitor")
    assert bar.summary.isVisible()
    assert bar.summary.text() == "Limits:  Pulse 50–120  ·  SpO₂ ≥ 90  ·  Breathing 8–25"
    context.stop_measurement()
    assert bar.summary.text() == "Nothing is being measured"


@pytest.mark.parametrize(
    ("scenario", "text", "priority"),
    [
        ("rest,spo2_pct=80", "!!! SpO₂ very low: 80 %", Priority.HIGH),
        ("rest,spo2_pct=88", "!! SpO₂ low: 88 %", Priority.MEDIUM),
        ("no-pulse", "! Pulse not monitored: No pulse found", Priority.LOW),
    ],
)
def test_an_alarm_is_painted_in_its_colour(bar, measure, qapp, scenario, text, priority):
    measure(scenario, 30)
    qapp.processEvents()
    banner = bar.technical_alarms if priority is Priority.LOW else bar.vital_alarms
    assert (banner.isVisible(), banner.text, bar.summary.isVisible()) == (True, text, False)
    colour = banner.grab().toImage().pixelColor(banner.width() - 8, banner.height() // 2)
    assert colour == theme().colour(f"alarm_{priority.word}")


def test_alarms_that_do_not_fit_take_turns_apart_from_the_technical_ones(bar, context, qapp):
    scenario = Scenario(bpm=160, spo2_pct=80, episodes=(Episode(Trouble.FINGER_OFF, 30),))
    measurement = Measurement.stepped(simulate(scenario))
    context.adopt(measurement)
    measurement.advance(36)
    seen = set()
    for _ in range(4):
        qapp.processEvents()
        measurement.advance(1)
        seen.add(bar.vital_alarms.text.split(":")[0])
    assert seen == {"!!! Pulse very high", "!!! SpO₂ very low"}
    assert bar.technical_alarms.text == "! Sensor off"


def test_silence_by_key_counts_down_and_is_logged_with_the_session(bar, context, measure, qtbot):
    measurement = measure("rest,spo2_pct=88", 1)
    context.set_recording(True)
    measurement.advance(25)
    qtbot.keyClick(bar.window(), Qt.Key.Key_F8)
    measurement.advance(15)
    assert (bar.silence_button.text(), bar.watch.sounding) == ("Silenced 1:45", None)
    qtbot.mouseClick(bar.silence_button, LEFT)
    assert bar.watch.sounding is Priority.MEDIUM
    context.stop_measurement()
    (session,) = context.store.sessions.all()
    events = context.store.sessions.open(session.id).events()
    limits, *logged = [event.text for event in events if event.topic == "alarm"]
    assert "SpO₂ low below 90 % for 10 s (medium)" in limits
    assert logged == [
        "SpO₂ low: 88 % (medium priority)",
        "Alarms silenced for 120 s",
        "Silence ended",
    ]


def test_an_alarm_outlasts_the_start_of_a_recording_but_not_its_user(bar, context, measure):
    measurement = measure("rest,spo2_pct=88", 25)
    context.set_recording(True)
    measurement.advance(2)
    assert bar.vital_alarms.text == "!! SpO₂ low: last 88 %"
    context.set_user(context.store.users.create("user-a"))
    measurement.advance(2)
    assert not bar.vital_alarms.isVisible()
    context.stop_measurement()
    logs = {
        session.user: [event.text for event in context.store.sessions.open(session.id).events()]
        for session in context.store.sessions.all()
    }
    assert any("88 %" in text for text in logs[None])
    assert not any("88 %" in text for text in logs["user-a"])


def test_a_full_disk_is_an_alarm_while_monitoring_goes_on(bar, context, measure, monkeypatch):
    measurement = measure("rest", 1)
    context.set_recording(True)
    full = RecorderStatus(None, "the disk is full", disk_full=True)
    monkeypatch.setattr(Recorder, "status", property(lambda _: full, lambda *_: None), False)
    assert measurement.advance(10).reading.hr_bpm == pytest.approx(72, abs=3)
    assert bar.technical_alarms.text == "!! Disk full: not recording"


def test_limits_are_checked_applied_and_remembered(bar, context, measure, qtbot):
    measurement = measure("rest", 10)
    refusals = []

    def edit(dialog):
        line = dialog.rows[AlarmKind.PULSE_HIGH]
        type_into(qtbot, line.value, "45")
        qtbot.mouseClick(dialog.action, LEFT)
        refusals.append(dialog.notice.text())
        type_into(qtbot, line.value, "60")
        type_into(qtbot, line.delay, "2")
        qtbot.mouseClick(dialog.action, LEFT)

    edit_limits(qtbot, bar, edit)
    assert refusals == ["“Pulse low” (50) must lie below “Pulse high” (45)."]
    measurement.advance(3)
    assert bar.vital_alarms.text.startswith("!! Pulse high: 7")
    expected = AlarmSettings().with_limit(AlarmKind.PULSE_HIGH, value=60, delay_s=2)
    assert AlarmSettings.from_stored(context.preference(AlarmSettings.KEY)) == expected


def test_cancelling_changes_no_limit(bar, measure, qtbot):
    measure("rest", 1)
    edit_limits(qtbot, bar, lambda dialog: dialog.rows[AlarmKind.SPO2_LOW].enabled.click())
    assert bar.watch.settings == AlarmSettings()


def test_without_sound_the_bar_says_so_and_why(bar, context, measure, qtbot):
    measure("rest", 1)
    assert bar.tone_button.text() == "No sound"
    with qtbot.waitSignal(context.notified) as notified:
        qtbot.mouseClick(bar.tone_button, LEFT)
    assert "PPGMONITOR_SOUND" in notified.args[0]


def spell(context, **fields):
    measurement = Measurement.stepped(simulate(Scenario(duration_s=200, **fields)))
    context.adopt(measurement)
    return measurement


def test_a_high_alarm_is_latched_until_seen_and_never_moves_the_page(shell, bar, context, qapp):
    measurement = spell(context, spo2_pct=((25, 80), (28, 97)))
    shell.show_page("monitor")
    places = set()
    for _ in range(12):
        measurement.advance(5)
        qapp.processEvents()
        places.add(shell.page.geometry().getRect())
    assert context.alarms.active == ()
    assert bar.vital_alarms.text == "!!! SpO₂ very low: 80 % (over)"
    assert context.alarms.sounding is Priority.HIGH
    context.stop_measurement()
    assert bar.vital_alarms.isVisible()
    bar.seen_button.click()
    qapp.processEvents()
    assert (bar.vital_alarms.isVisible(), context.alarms.sounding) == (False, None)
    assert places == {shell.page.geometry().getRect()}
    table = HistoryDialog(bar, context.alarms.history.episodes).table
    rows = [table.topLevelItem(row) for row in range(table.topLevelItemCount())]
    assert [rows[-1].text(n) for n in (1, 2, 4)] == ["!!! High", "SpO₂ very low: 80 %", "Seen"]


def test_an_alarm_that_was_seen_while_it_lasted_is_not_latched(bar, context):
    measurement = spell(context, spo2_pct=((25, 80), (28, 97)))
    measurement.advance(24)
    bar.seen_button.click()
    assert bar.vital_alarms.isVisible()
    measurement.advance(30)
    assert not bar.vital_alarms.isVisible()


@pytest.mark.parametrize(("rate", "kind"), [(6, "slow"), (30, "fast")])
def test_breathing_raises_an_alarm_and_flags_its_session(bar, context, engine_says, rate, kind):
    engine_says(resp_per_min=lambda times_s: np.where(times_s < 40, rate, 15))
    measurement = spell(context)
    context.set_recording(True)
    measurement.advance(35)
    assert bar.vital_alarms.text == f"!! Breathing {kind}: {rate} /min"
    measurement.advance(60)
    context.stop_measurement()
    result = context.store.sessions.get(1).result
    assert result.values["resp_per_min"] == 15
    assert [flag.text for flag in result.flags] == [f"Breathing {kind}"]


def test_a_users_own_limits_hold_for_them_alone(bar, context, qtbot):
    def lower_the_limit(dialog):
        dialog.own.click()
        type_into(qtbot, dialog.rows[AlarmKind.PULSE_HIGH].value, "70")
        dialog.accept()

    def share_again(dialog):
        dialog.own.click()
        dialog.accept()

    def limit_for(somebody):
        context.set_user(somebody)
        return context.alarms.settings.limits[AlarmKind.PULSE_HIGH].value

    context.set_user(user := context.store.users.create("user-a"))
    spell(context).advance(1)
    edit_limits(qtbot, bar, lower_the_limit)
    assert [limit_for(each) for each in (user, None, user)] == [70, 120, 70]
    edit_limits(qtbot, bar, share_again)
    assert [limit_for(each) for each in (user, None)] == [120, 120]


def test_the_history_shows_all_its_columns_on_a_small_screen(shell, measure):
    measure("tachycardia", 25)
    dialog = HistoryDialog(shell, shell.context.alarms.history.episodes)
    dialog.show()
    assert dialog.table.isVisible()
    assert dialog.rect().contains(dialog.table.geometry())
    dialog.close()


@pytest.mark.parametrize("name", THEME_NAMES)
def test_the_historys_priorities_are_legible(shell, measure, name):
    set_theme(name)
    measure("rest,bpm=130,spo2_pct=80", 30)
    table = HistoryDialog(shell, shell.context.alarms.history.episodes).table
    rows = [table.topLevelItem(n) for n in range(table.topLevelItemCount())]
    assert {row.text(1) for row in rows} >= {"!!! High", "!! Medium"}
    for row in rows:
        assert contrast(row.foreground(1).color(), theme().colour("surface")) >= 4.5
