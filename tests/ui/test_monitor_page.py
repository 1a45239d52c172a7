import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from ppgmonitor.engine import join_results, run
from ppgmonitor.engine.simd import simd_path
from ppgmonitor.live.alarms import AlarmKind, Priority
from ppgmonitor.live.feeds import breathing_feed, pulse_feed
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.player import Player
from ppgmonitor.model import DeviceReading, LinkState, LinkStatus, Reason, Rhythm, StreamInfo
from ppgmonitor.model.vitals import Vital
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.big_number import DASHES

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def page(shell):
    shell.show_page("monitor")
    return shell.page


def pixels(picture):
    image = picture.toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    flat = np.frombuffer(image.constBits(), np.uint8)
    return flat.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def inked(widget, token):
    """Return which pixels have about this colour, below the trace's title."""
    wanted = theme().colour(token).getRgb()[:3]
    return np.abs(pixels(widget.grab())[18:] - wanted).sum(axis=2) < 150


def strip_says(shell, topic):
    shell.strip.refresh()
    status = shell.strip.cells[topic].status
    return status.text, status.detail


def test_the_demo_starts_from_the_start_page_and_is_labelled_as_simulated(shell, qtbot):
    qtbot.mouseClick(shell.page.demo_button, LEFT)
    assert shell.page_key == "monitor"
    shell.context.measurement.source.speed = 8
    pulse = shell.page.board.numbers[Vital.PULSE]
    qtbot.waitUntil(lambda: pulse.text != DASHES, timeout=60_000)
    assert int(pulse.text) == pytest.approx(72, abs=5)
    assert shell.page.title.badge.text() == "SIMULATED"
    assert strip_says(shell, "engine") == (simd_path(), "0 overruns")
    assert strip_says(shell, "recording")[0] == "Not recording"


@pytest.mark.parametrize("light", [False, True])
def test_traces_are_painted_with_a_peak_and_a_mark_for_each_beat(shell, page, measure, qapp, light):
    if light:
        shell.switch_theme()
    measure("rest,bpm=60,variability=0", 23.9)
    qapp.processEvents()
    ink = inked(page.board.pulse_trace, "pulse")
    line, marks = ink[:-9], ink[-2]
    assert ink.any(axis=0).mean() > 0.9  # a trough may reach down between the marks
    high = line[: len(line) // 3].any(axis=0)
    assert np.count_nonzero(np.diff(high.astype(int)) == 1) in (7, 8)
    assert np.count_nonzero(np.diff(marks.astype(int)) == 1) in (7, 8)
    assert len(page.board.lanes.traces) == 3
    for lane in page.board.lanes.traces:
        assert inked(lane, "spo2").any(axis=0).mean() > 0.5


def test_sweeping_frame_by_frame_leaves_the_picture_that_a_full_repaint_gives(
    shell, page, measure, qapp
):
    measurement = measure("rest", 14)
    for _ in range(100):  # across the right edge
        measurement.advance(0.04)
        qapp.processEvents()
    trace = page.board.pulse_trace
    corner = trace.mapTo(shell, trace.rect().topLeft())
    on_screen = shell.screen().grabWindow(shell.winId()).copy(trace.rect().translated(corner))
    differing = np.abs(pixels(on_screen) - pixels(trace.grab())).sum(axis=2) > 120
    assert pixels(on_screen).std() > 10
    assert differing.sum() < 60  # but for the newest beat's mark


def test_gated_stretches_are_shaded_and_withheld_numbers_say_why(shell, page, measure, qapp):
    def shaded_share():
        top = pixels(page.board.pulse_trace.grab())[0]
        return np.mean(top[:, 0] > top[:, 2] + 50)

    measurement = measure("demo", 24)
    qapp.processEvents()
    spo2 = page.board.numbers[Vital.SPO2]
    assert (int(spo2.text), spo2.note) == (pytest.approx(97, abs=1), "Uncalibrated")
    assert shaded_share() == 0

    measurement.advance(7)
    assert 0.3 < shaded_share() < 0.7
    assert (spo2.dimmed, spo2.note) == (True, "Too much motion")
    assert strip_says(shell, "gate")[0] == "Gated"
    measurement.advance(5)
    assert (spo2.text, spo2.note) == (DASHES, "Too much motion")


def test_the_strip_follows_the_demos_drops_heat_and_lost_contact(shell, page, measure):
    measurement = measure("demo", 10)
    assert strip_says(shell, "rate") == ("125 → 125 Hz", "0 % interpolated")
    assert strip_says(shell, "timing")[1] == "0 gaps"
    assert strip_says(shell, "profile")[1].startswith("α 0.")
    measurement.advance(46)
    assert strip_says(shell, "rate") == ("62.5 → 125 Hz", "50 % interpolated")
    assert strip_says(shell, "timing")[1] == "1 gap"
    assert strip_says(shell, "thermal")[0].startswith("Hot chip 4")
    measurement.advance(22)
    assert strip_says(shell, "contact")[0] == "No contact"


def test_a_gap_is_left_as_a_gap(page, measure, qapp):
    measure("demo", 47.5)  # nothing arrived from 45 to 45.3 s
    qapp.processEvents()
    drawn = inked(page.board.pulse_trace, "pulse")[:-9].any(axis=0)
    column = len(drawn) / 8
    assert not drawn[int(5.06 * column) : int(5.24 * column)].any()
    assert drawn[int(5.4 * column) : int(7 * column)].all()


def test_a_device_without_a_trace_gets_none(context, page):
    class Strap:
        info = StreamInfo((), 0, name="<b>strap</b>")

        def packets(self):
            return (DeviceReading(float(second), hr_bpm=64) for second in range(60))

    context.adopt(Measurement.stepped(Strap()))
    context.measurement.advance(5)
    pulse, spo2 = (page.board.numbers[vital] for vital in (Vital.PULSE, Vital.SPO2))
    assert (pulse.text, pulse.note) == ("64", "The device's own reading")
    assert (spo2.text, spo2.note) == (DASHES, "Not sent by this device")
    assert not page.board.pulse_trace.isVisible()
    assert page.title.name.textFormat() is Qt.TextFormat.PlainText


def test_keys_pause_step_and_set_markers(page, measure, qtbot):
    measurement = measure("rest", 3)
    qtbot.keyClick(page, Qt.Key.Key_Space)
    assert measurement.paused
    qtbot.keyClick(page, Qt.Key.Key_Period)
    qtbot.keyClick(page, Qt.Key.Key_M)
    measurement.step()
    (marker,) = measurement.history.markers
    assert (marker.text, marker.time_s) == ("Marker 1", pytest.approx(3.99))
    qtbot.keyClick(page, Qt.Key.Key_Space)
    assert not measurement.paused


def test_a_session_recorded_from_the_middle_replays_as_it_was_shown(shell, page, measure, qtbot):
    measurement, shown = measure("rest", 7.3), []
    qtbot.mouseClick(page.record_button, LEFT)
    measurement.add_listener(lambda update: shown.extend(update.readings))
    measurement.advance(12)
    assert strip_says(shell, "recording")[0] == "Recording"
    qtbot.keyClick(page, Qt.Key.Key_R)
    (session,) = shell.context.store.sessions.all()
    assert shell.toast.text() == f"Stored as session {session.id}."
    replayed = join_results(run(shell.context.store.sessions.open(session.id))).readings
    assert list(replayed)[: len(shown)] == shown
    assert shown[-1].hr_bpm is not None


def test_after_the_end_no_number_stays_and_it_can_be_played_again(context, page, measure, qtbot):
    ended = measure("rest,duration_s=10", 11)
    pulse = page.board.numbers[Vital.PULSE]
    assert (pulse.text, pulse.note[:-2]) == (DASHES, "Ended · median ")
    assert int(pulse.note[-2:]) == pytest.approx(72, abs=3)
    assert page.title.detail.text() == "0:10 of 0:10 · Ended"
    assert not page.record_button.isEnabled()
    qtbot.mouseClick(page.transport.play_button, LEFT)
    assert isinstance(context.station.running.source, Player)
    assert context.station.running.source.recording is ended.source.recording


def test_a_number_shows_its_limits_and_its_alarm(context, page, measure, qapp):
    measurement = measure("rest,bpm=165", 20)
    qapp.processEvents()
    pulse, spo2 = (page.board.numbers[vital] for vital in (Vital.PULSE, Vital.SPO2))
    assert (pulse.limits, pulse.alarm) == ("50–120", Priority.HIGH)
    assert (spo2.limits, spo2.alarm) == ("≥ 90", None)
    assert inked(pulse, "alarm_high").mean() > 0.1
    settings = context.alarms.settings
    for kind in (AlarmKind.SPO2_LOW, AlarmKind.SPO2_VERY_LOW):
        settings = settings.with_limit(kind, enabled=False)
    context.alarms.configure(settings)
    measurement.step()
    assert spo2.limits == "off"
    measure("rest,channels=1", 10)
    assert (pulse.alarm, spo2.limits) == (None, "")


def test_an_empty_sensor_draws_a_flat_line(page, measure, qapp):
    measurement = measure("finger-off", 0)
    while measurement.reading.hr_reason.name != "NO_CONTACT":
        measurement.advance(1)
    measurement.advance(12)
    qapp.processEvents()
    assert 0 < inked(page.board.pulse_trace, "pulse").any(axis=1).mean() < 0.15


def test_the_breathing_trace_shows_the_breaths_and_not_the_drift(measure):
    feed = breathing_feed(measure("rest,resp_per_min=15", 70).history)
    values = feed(36, 68).values
    assert np.count_nonzero(np.diff((values > 0).astype(int)) == 1) == 8
    assert feed(50, 52).values == pytest.approx(values[140:160])  # as when repainted in slivers


class Sensor:
    starts = 0

    def start(self, emit):
        self.starts += 1
        emit(StreamInfo((), 0, name="strap"))
        emit(LinkStatus(LinkState.CONNECTED))

    def stop(self):
        pass


def test_a_stopped_sensor_is_started_again_by_the_same_button(context, page, qtbot):
    context.start_measurement(sensor := Sensor())
    qtbot.mouseClick(page.stop_button, LEFT)
    assert context.station.running is None
    qtbot.mouseClick(page.stop_button, LEFT)
    assert (context.station.running.source, sensor.starts) == (sensor, 2)


def test_the_demo_takes_a_sensors_place_only_when_confirmed(shell, qtbot):
    measurement = shell.context.start_measurement(Sensor(), show=False)
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().reject())
    qtbot.mouseClick(shell.page.demo_button, LEFT)
    assert shell.context.station.running is measurement


def test_crossing_the_right_edge_reads_only_slivers(page, measure, qapp):
    measurement, trace, spans_s = measure("rest", 15.8), page.board.pulse_trace, []
    feed = pulse_feed(measurement.history)

    def spied(start_s, end_s):
        spans_s.append(end_s - start_s)
        return feed(start_s, end_s)

    trace.follow(spied)
    measurement.advance(0.05)
    qapp.processEvents()
    for _ in range(8):
        measurement.advance(0.02)
        spans_s.clear()
        qapp.processEvents()
        assert 0 < max(spans_s) < 1


def test_cautions_stand_beside_their_values_and_the_alarm_still_sounds(page, measure, engine_says):
    engine_says(rhythm=Rhythm.IRREGULAR, hr_uncertainty_bpm=3.2, spo2_reason=Reason.COLOURS_SWAPPED)
    measure("rest,spo2_pct=75", 30)
    pulse, spo2 = (page.board.numbers[vital] for vital in (Vital.PULSE, Vital.SPO2))
    assert pulse.note == "Irregular pulse · ± 3 bpm"
    assert (int(spo2.text), spo2.alarm) == (pytest.approx(75, abs=3), Priority.HIGH)
    assert spo2.note.startswith("Red and IR may be swapped")
