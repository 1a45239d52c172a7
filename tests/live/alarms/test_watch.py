"""The alarms' rules, on readings written out second by second."""

import dataclasses

import pytest

from ppgmonitor.live.alarms import AlarmKind, AlarmSettings, AlarmWatch, Priority
from ppgmonitor.live.measurement import Update
from ppgmonitor.live.vitals import VitalBoard, no_data_reading
from ppgmonitor.model import LinkState, LinkStatus, Reading, Reason, SignalState, Thermal

NORMAL = Reading(0, SignalState.MEASURING, hr_bpm=70, spo2_pct=97)
CONNECTED = LinkStatus(LinkState.CONNECTED)


def withheld(state, reason):
    values = {"hr_bpm": None, "spo2_pct": None}
    return {**values, "state": state, "hr_reason": reason, "spo2_reason": reason}


MOVING = withheld(SignalState.MOTION, Reason.MOTION)
OFF = withheld(SignalState.NO_CONTACT, Reason.NO_CONTACT)
NO_PULSE = withheld(SignalState.NO_PULSE, Reason.NO_PULSE)
SETTLING = withheld(SignalState.STARTING, Reason.SETTLING)


class Bed:
    def __init__(self, settings=None):
        self.log = []
        self.watch = AlarmWatch(settings, lambda kind, text, time_s: self.log.append(text))
        self.now_s = 0

    def stay(self, seconds, **fields):
        """Let seconds pass with normal readings but for `fields`, and return the alarms' texts."""
        for _ in range(seconds):
            reading = dataclasses.replace(NORMAL, time_s=self.now_s + 1, **fields)
            self.tell(reading, readings=(reading,))
        return [alarm.text for alarm in self.watch.active]

    def lose_link(self, state=LinkState.LOST):
        self.tell(no_data_reading(NORMAL), LinkStatus(state))
        return self.stay(0)

    def tell(self, reading, link=CONNECTED, **fields):
        self.now_s += 1
        vitals = VitalBoard().shown(reading, self.now_s)
        self.watch(Update(reading, vitals, link, self.now_s, self.now_s, **fields))


@pytest.fixture
def bed():
    return Bed()


@pytest.mark.parametrize(
    ("fields", "delay_s", "text", "priority"),
    [
        ({"hr_bpm": 121}, 10, "Pulse high: 121 bpm", Priority.MEDIUM),
        ({"hr_bpm": 49}, 10, "Pulse low: 49 bpm", Priority.MEDIUM),
        ({"hr_bpm": 151}, 5, "Pulse very high: 151 bpm", Priority.HIGH),
        ({"hr_bpm": 39}, 5, "Pulse very low: 39 bpm", Priority.HIGH),
        ({"spo2_pct": 89}, 10, "SpO₂ low: 89 %", Priority.MEDIUM),
        ({"spo2_pct": 84}, 5, "SpO₂ very low: 84 %", Priority.HIGH),
        (NO_PULSE, 8, "Pulse lost", Priority.HIGH),
        (OFF, 2, "Sensor off", Priority.LOW),
        (withheld(SignalState.SATURATED, Reason.SATURATED), 5, "Sensor saturated", Priority.LOW),
        ({"thermal": Thermal.HOT, "temperature_c": 43.2}, 2, "Sensor hot: 43 °C", Priority.MEDIUM),
        (MOVING, 20, "Pulse not monitored: Too much motion", Priority.LOW),
        (
            {"spo2_pct": None, "spo2_reason": Reason.WEAK},
            30,
            "SpO₂ not monitored: Weak pulse",
            Priority.LOW,
        ),
    ],
)
def test_an_alarm_waits_its_delay_stands_alone_and_is_logged(bed, fields, delay_s, text, priority):
    assert bed.stay(5) == []
    assert bed.stay(delay_s - 1, **fields) == []
    assert bed.stay(1, **fields) == [text]
    assert bed.stay(60, **fields) == [text]
    assert bed.watch.sounding is priority
    assert bed.stay(3) == []
    assert bed.log[0].startswith("Limits: Pulse very low below 40 bpm for 5 s (high); ")
    assert bed.log[1:] == [f"{text} ({priority.word} priority)", f"Ended: {text.split(':')[0]}"]


def test_a_value_that_reads_as_its_limit_is_within_it(bed):
    assert bed.stay(60, hr_bpm=120.4, spo2_pct=89.6) == []


def test_a_normal_reading_restarts_the_delay_but_one_alone_ends_no_alarm(bed):
    bed.stay(9, hr_bpm=130)
    bed.stay(1)
    assert bed.stay(9, hr_bpm=130) == []
    bed.stay(1, hr_bpm=130)
    assert bed.stay(2) == ["Pulse high: 130 bpm"]


def test_a_withheld_value_does_not_restart_the_delay(bed):
    bed.stay(6, spo2_pct=88)
    assert bed.stay(10, **MOVING) == []
    assert bed.stay(4, spo2_pct=88) == ["SpO₂ low: 88 %"]


def test_a_withheld_value_ends_no_alarm(bed):
    bed.stay(10, spo2_pct=88)
    assert bed.lose_link() == ["SpO₂ low: last 88 %", "Link lost"]
    assert bed.stay(600, **OFF) == ["SpO₂ low: last 88 %", "Sensor off"]
    assert [alarm.kind.technical for alarm in bed.watch.active] == [False, True]


def test_a_sensor_that_keeps_coming_off_briefly_is_still_reported(bed):
    for _ in range(10):
        bed.stay(1, **OFF)
        texts = bed.stay(1, **SETTLING)
    assert texts == ["Pulse not monitored: Settling"]


def test_putting_the_sensor_back_on_raises_nothing_while_it_settles(bed):
    bed.stay(100, **OFF)
    assert bed.stay(10, **SETTLING) == []


def test_a_pulse_that_was_never_there_is_not_lost(bed):
    bed.stay(5)
    bed.stay(5, **OFF)
    assert bed.stay(60, **NO_PULSE) == ["Pulse not monitored: No pulse found"]


def test_a_sensor_without_red_and_infrared_owes_no_spo2(bed):
    assert bed.stay(100, spo2_pct=None, spo2_reason=Reason.NEEDS_RED_IR) == []


def test_the_milder_alarm_takes_over_without_a_pause(bed):
    bed.stay(20, hr_bpm=160)
    assert bed.stay(3, hr_bpm=130) == ["Pulse high: 130 bpm"]


def test_a_link_is_lost_only_once_it_has_been_up(bed):
    assert bed.lose_link(LinkState.CONNECTING) == []
    bed.stay(1)
    assert bed.lose_link(LinkState.CONNECTING) == ["Link lost"]
    assert bed.stay(1) == []


def test_a_full_disk_is_announced_at_once(bed):
    bed.watch.note_recorder("the disk is full", disk_full=True)
    assert bed.stay(1) == ["Disk full: not recording"]
    bed.watch.note_recorder("the store is locked", disk_full=False)
    assert bed.stay(1) == ["Not recording: the store is locked"]


def test_a_silence_ends_by_itself_and_hides_nothing(bed):
    bed.stay(10, hr_bpm=130)
    bed.watch.silence()
    assert bed.stay(119, hr_bpm=130) == ["Pulse high: 130 bpm"]
    assert (bed.watch.sounding, bed.watch.silence_left_s) == (None, 1)
    bed.stay(1, hr_bpm=130)
    assert bed.watch.sounding is Priority.MEDIUM
    assert bed.log[-2:] == ["Alarms silenced for 120 s", "Silence ended"]


def test_a_more_urgent_alarm_breaks_the_silence(bed):
    bed.stay(10, hr_bpm=130)
    bed.watch.silence()
    bed.stay(5, hr_bpm=130, spo2_pct=80)
    assert bed.watch.sounding is Priority.HIGH


def test_changed_limits_take_hold_and_are_logged(bed):
    bed.stay(10, hr_bpm=130)
    settings = AlarmSettings().with_limit(AlarmKind.PULSE_HIGH, enabled=False)
    settings = settings.with_limit(AlarmKind.SPO2_LOW, value=98, delay_s=0, priority=Priority.LOW)
    bed.watch.configure(settings)
    assert bed.stay(1, hr_bpm=130) == ["SpO₂ low: 97 %"]
    assert "Limit changed: Pulse high off" in bed.log
    assert "Limit changed: SpO₂ low below 98 % for 0 s (low)" in bed.log


def test_neither_alarm_nor_silence_outlives_a_measurement(bed):
    bed.stay(10, hr_bpm=130)
    bed.watch.silence()
    bed.tell(NORMAL, finished=True)
    assert (bed.watch.active, bed.watch.silence_left_s) == ((), 0)


def test_a_line_is_logged_at_the_time_of_its_reading():
    times_s = {}
    watch = AlarmWatch(log=lambda kind, text, time_s: times_s.setdefault(text[:15], time_s))
    readings = tuple(dataclasses.replace(NORMAL, time_s=s, hr_bpm=160) for s in range(1, 31))
    vitals = VitalBoard().shown(readings[-1], 30)
    watch(Update(readings[-1], vitals, CONNECTED, 30, 0, readings=readings))
    watch.silence()
    assert (times_s["Pulse very high"], times_s["Alarms silenced"]) == (5, None)
