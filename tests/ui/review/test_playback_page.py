import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication, QStyle, QStyleOptionComboBox, QStyleOptionViewItem

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.model import BeatKind, DeviceReading, InputError, Marker, Rhythm, Span, StreamInfo
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.model.vitals import Vital
from ppgmonitor.review.figures import FIGURES
from ppgmonitor.ui.review.files import last_folder
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets.painting import axis_values
from tests.rigs.intervals import intervals_ms
from tests.rigs.recordings import Listed, record, simulated

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton


@pytest.fixture
def play(shell, qtbot):
    def open_paused(**source):
        shell.show_page("review", source)
        view = shell.page.view
        assert view.state.playback.playing
        view.transport.play_button.click()
        view.state.playback.seek(0)
        QApplication.processEvents()
        if "recording" in source:  # with no window manager, a progress dialog keeps the keyboard
            shell.activateWindow()
            qtbot.waitUntil(shell.isActiveWindow, timeout=60_000)
        assert shell.isActiveWindow()  # no stray window has flashed up
        return view

    return open_paused


@pytest.fixture(params=["session", "file"])
def either(request, play, add_session):
    if request.param == "session":
        return play(session_id=add_session("rest,bpm=66,duration_s=40"))
    return play(recording=simulated("rest,bpm=66,duration_s=40"))


@pytest.fixture
def view(play, add_session):
    return play(session_id=add_session("rest,bpm=66,duration_s=40"))


@pytest.fixture
def press(shell, qtbot):
    def keys(*names):
        for name in names:
            qtbot.keyClick(shell.focusWidget(), name)

    return keys


def point_at(timeline, time_s):
    area, span = timeline.plot_area(), timeline.span()
    x = area.left() + (time_s - span.start_s) / span.length_s * area.width()
    return QPoint(round(x), round(area.center().y()))


def drag(qtbot, widget, start, end):
    qtbot.mousePress(widget, LEFT, pos=start)
    qtbot.mouseMove(widget, end)
    qtbot.mouseRelease(widget, LEFT, pos=end)


def share_painted(widget, token):
    """Return the share of the widget's columns that show this colour."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.array(image.constBits()).reshape(image.height(), -1, 4)[..., :3].astype(int)
    near = np.abs(pixels - theme().colour(token).getRgb()[:3]).max(axis=2) < 90
    return near.any(axis=0).mean()


def test_a_click_on_the_overview_shows_that_moment_at_once(either, shell, qtbot):
    qtbot.mouseClick(either.overview, LEFT, pos=point_at(either.overview, 30))
    assert either.state.playback.position_s == pytest.approx(30, abs=0.1)
    assert int(either.numbers.numbers[Vital.PULSE].text) == pytest.approx(66, abs=3)
    assert min(share_painted(either.lanes, token) for token in ("pulse", "spo2")) > 0.9
    assert share_painted(either.overview, "pulse") > 0.6
    assert either.header.badge.text() == "SIMULATED"
    shell.strip.refresh()
    assert shell.strip.cells["contact"].status.text == "On skin"


def test_the_keys_play_step_and_change_speed(either, press, qtbot):
    playback = either.state.playback
    press(Key.Key_Right, Key.Key_Right, Key.Key_Left)
    assert playback.position_s == 1
    press(".")
    assert playback.position_s in either.state.review.beats.column("time_s")
    press(*"]]]]]]", Key.Key_Space)
    assert either.transport.speed.currentText() == "32×"
    qtbot.waitUntil(lambda: not playback.playing, timeout=60_000)
    assert either.transport.clock.text() == "0:40.0 of 0:40"


def test_the_wheel_and_the_keys_zoom_and_the_axis_pans(view, press, qtbot):
    playback, lanes = view.state.playback, view.lanes
    at, no_button, no_key = QPointF(point_at(lanes, 5)), Qt.MouseButton(0), Qt.KeyboardModifier(0)
    phase = Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, 120), no_button, no_key, phase, False)
    QApplication.sendEvent(lanes, wheel)
    assert (playback.view.start_s, playback.view.end_s) == pytest.approx((1, 9), abs=0.02)
    start, end = (QPoint(point_at(lanes, time_s).x(), lanes.height() - 5) for time_s in (8, 2))
    drag(qtbot, lanes, start, end)
    assert playback.view.start_s == pytest.approx(7, abs=0.05)
    press("+", "+")
    assert playback.view.length_s == pytest.approx(2)
    press("f")
    assert playback.view == playback.whole


def test_hours_are_drawn_as_ranges_once_those_are_worked_out(play, press, qtbot):
    view = play(recording=simulated("rest,duration_s=400"))
    press("f")
    view.lanes.repaint()
    assert "Working out" in view.state.trouble
    qtbot.waitUntil(lambda: not view.state.trouble, timeout=60_000)
    assert view.state.waves().are_ranges
    assert share_painted(view.lanes, "spo2") > 0.9


def test_a_dragged_span_gets_its_statistics(play, press, qtbot):
    view = play(recording=simulated("rest,duration_s=200"))
    press("s")
    panel = view.statistics
    assert panel.spectrum.figures.text().startswith("LF/HF")
    qtbot.waitUntil(lambda: share_painted(panel.tachogram.plot, "prv") > 0.5)
    drag(qtbot, view.overview, point_at(view.overview, 90), point_at(view.overview, 30))
    qtbot.waitUntil(lambda: panel.statistics.duration_s == pytest.approx(60, abs=1))
    assert panel.statistics.beats == pytest.approx(72, abs=2)
    assert panel.figures[Vital.PULSE].value.text() == "72"
    assert "Needs 2 minutes" in panel.spectrum.reason.text()
    assert panel.poincare.figures.text().startswith("SD1")


def test_a_click_on_the_tachogram_goes_to_that_beat(view, press, qtbot):
    press("s")
    plot, prv = view.statistics.tachogram.plot, view.statistics.statistics.variability
    plot.grab()
    longest = prv.intervals_ms.argmax()
    in_scene = plot.getViewBox().mapViewToScene(
        QPointF(prv.times_s[longest], prv.intervals_ms[longest])
    )
    qtbot.mouseClick(plot.viewport(), LEFT, pos=plot.mapFromScene(in_scene))
    assert view.state.playback.position_s == prv.times_s[longest]
    press("x")
    assert view.statistics.statistics.variability.intervals_ms.max() < prv.intervals_ms[longest]


def test_the_keys_are_listed_on_request(view, press, answer):
    asked = answer(True)
    press("?")
    view.header.keys_button.click()
    assert asked == ["Keys and mouse"] * 2


def test_markers_and_exclusions_are_stored_and_can_be_undone(view, context, press, answer):
    stored = context.store.sessions.open(1)
    press(Key.Key_Right, Key.Key_Right, "m", "i", Key.Key_Right, "o", "x")
    assert (stored.markers(), stored.exclusions()) == ([Marker(2, "Marker 1")], [Span(2, 3)])
    assert view.transport.exclude_button.text() == "Include span"
    press("x", ".", "x")
    assert stored.exclusions() == [Span(*[view.state.playback.position_s] * 2)]

    view.header.log_button.click()
    view.log.list.setCurrentRow(0)
    assert view.state.playback.position_s == 2
    answer(True, "<i>Cough</i>")
    view.log.rename_button.click()
    assert view.log.list.item(0).text() == "0:02  <i>Cough</i>"
    view.log.list.setCurrentRow(1)
    view.log.remove_button.click()
    assert (stored.markers(), stored.exclusions()) == ([Marker(2, "<i>Cough</i>")], [])


def test_another_preset_changes_the_trace_and_not_the_session(view, context):
    before = view.state.waves().filtered
    view.header.presets.activated.emit(view.header.presets.findText("butterworth"))
    assert not np.allclose(view.state.waves().filtered[:500], before[:500])
    assert view.header.presets.currentText() == "butterworth"
    view.header.presets.activated.emit(0)
    np.testing.assert_array_equal(view.state.waves().filtered, before)
    assert len(context.store.sessions.all()) == 1


def test_export_and_report_take_the_selected_span(view, export, tmp_path, qtbot):
    view.state.playback.select(10, 20)
    export(view.header.export_button, "Vitals")
    assert len((tmp_path / "session-1.vitals.csv").read_text().splitlines()) == 12
    view.header.report_button.click()
    qtbot.waitUntil((tmp_path / "session-1.pdf").exists, timeout=60_000)


def test_a_files_markers_are_not_lost_unasked(play, shell, context, add_session, press, answer):
    view = play(recording=simulated("rest,duration_s=5"))
    view.state.review.annotations._keep = None  # as when the store cannot be written
    press("m")
    shell.show_page("sessions")
    shell.page.resume_button.click()
    asked = answer(False)
    shell.show_page("review", {"session_id": add_session()})
    assert (asked, shell.page.view) == (["Close the open file?"], view)
    context.set_user(context.store.users.create("user-b"))
    answer(False)
    view.header.keep_button.click()
    assert len(context.store.sessions.all()) == 1
    answer(True, "user-c")
    view.header.keep_button.click()
    assert context.store.sessions.get(2).user == "user-c"
    assert shell.page.view.state.review.session.id == 2
    assert context.store.sessions.open(2).markers() == [Marker(0, "Marker 1")]


def test_a_file_that_fails_half_way_gives_its_message(shell, context, qtbot):
    class Broken(Listed):
        def packets(self):
            yield from self.items
            raise InputError("a.csv: line 9 is too long")

    rest = simulated("rest,duration_s=2")
    with qtbot.waitSignal(context.notified) as notified:
        shell.show_page("review", {"recording": Broken(rest.info, [rest.frames()])})
    assert notified.args == ["a.csv: line 9 is too long.", "error"]
    assert shell.page.empty.isVisible()


def test_a_device_without_a_trace_shows_its_own_numbers(play, press):
    numbers = [DeviceReading(second, 60 + second % 7) for second in range(100)]
    view = play(recording=Listed(StreamInfo((), 1.0), numbers))
    press(Key.Key_Right, "c", ".", "x")
    pulse = view.numbers.numbers[Vital.PULSE]
    assert (pulse.text, pulse.note) == ("61", "The device's own reading")
    assert share_painted(view.lanes, "pulse") > 0.9
    press("s")
    assert "the device's" in view.statistics.figures[Vital.PULSE].reach.text()


def test_an_irregular_pulse_is_named_and_has_no_variability(play, add_session, engine_says, press):
    engine_says(rhythm=Rhythm.IRREGULAR)
    view = play(session_id=add_session("rest,duration_s=40"))
    press(Key.Key_End, Key.Key_S)
    assert view.numbers.numbers[Vital.PULSE].note.startswith("Irregular pulse")
    assert view.statistics.variability.reach.text() == "Irregular pulse"


def test_a_researcher_edits_beats_and_compares_spans(view, press, qtbot, answer, export, tmp_path):
    review, playback = view.state.review, view.state.playback
    found = review.beats[20]
    playback.seek(found.time_s)
    press("e", Key.Key_Delete)
    assert review.beats[20].interval_ms == pytest.approx(2 * found.interval_ms, rel=0.1)
    QApplication.processEvents()
    qtbot.mouseDClick(view.lanes, LEFT, pos=point_at(view.lanes, found.time_s - 0.2))
    assert review.beats[20].time_s == pytest.approx(found.time_s, abs=0.04)
    assert review.beats[20].interval_ms == pytest.approx(found.interval_ms, abs=8)
    assert "2 edits" in view.beat_bar.tally.text()
    for _ in range(2):
        view.beat_bar.undo_button.click()
    assert review.beats is review.found_beats
    view.beat_bar.redo_button.click()
    press("a", "y")
    assert [e.action for e in review.stored.beat_edits()] == ["deleted", "added", "accepted"]

    view.header.views.buttons["spans"].click()
    drag(qtbot, view.overview, point_at(view.overview, 10), point_at(view.overview, 35))
    answer(True, "task")
    view.spans.name_button.click()
    qtbot.waitUntil(view.spans.table.isEnabled, timeout=60_000)
    assert [each.name for each in view.spans.spans] == ["Whole recording", "task"]
    export(view.header.export_button, "Statistics of each span")
    (task,) = csv.DictReader((tmp_path / "session-1.statistics.csv").read_text().splitlines())
    shown = view.spans.table.item(list(FIGURES).index("rmssd_ms"), 1).text()
    assert (task["beat_edits"], f"{float(task['rmssd_ms']):.1f}") == ("3", shown)


def test_a_folder_is_stepped_through_with_other_signals_and_lasting_edits(shell, tmp_path):
    frames = simulated("rest,duration_s=12").frames()
    table = np.column_stack([frames.times_s, frames.values[:, 0], 2 * frames.times_s])
    np.savetxt(tmp_path / "s2.csv", table, "%.4f", ",", header="time_s,ppg,ECG", comments="")
    np.savetxt(tmp_path / "s10.txt", intervals_ms(60), "%.0f")
    shell.open_file(tmp_path)
    view = shell.page.view
    view.tools.others_button.menu().actions()[0].trigger()
    times_s, values = view.state.others["ECG"].within(Span(2, 3))
    assert values == pytest.approx(2 * times_s, abs=0.01)
    assert Vital.SPO2 not in view.numbers.numbers
    view.grab()
    view.state.review.annotations.add_marker(1, "mine")
    view.header.files.next_button.click()
    assert len(shell.page.view.state.review.beats) == 61
    shell.page.view.grab()
    shell.page.view.header.files.previous_button.click()
    assert shell.page.view.state.review.markers == [Marker(1, "mine")]
    assert last_folder(shell.context) == str(tmp_path)


def test_a_doubtful_beat_is_stepped_to_and_dragged_onto_its_upstroke(view, press, qtbot):
    review = view.state.review
    true_s = review.beats[6].time_s
    review.annotations.edit_beat(BeatEdit(true_s, None))
    review.found_beats.records["kind"][20] = BeatKind.DOUBTFUL
    review.annotations.edit_beat(BeatEdit(None, true_s + 0.4))
    press("e")
    view.lanes.grab()
    ends = [point_at(view.lanes, time_s) for time_s in (true_s + 0.4, true_s - 0.1)]
    for end in ends:
        end.setY(round(view.lanes._marks_area.center().y()))
    drag(qtbot, view.lanes, *ends)
    assert review.annotations.beat_edits[-1].action == "moved"
    assert review.beats[6].time_s == pytest.approx(true_s, abs=0.04)
    view.state.playback.seek(review.beats[19].time_s)
    press("n", "y")
    assert review.beats[20].kind is BeatKind.NORMAL


def test_the_status_strip_follows_the_playhead_while_a_sensor_runs(
    shell, play, add_session, measure
):
    def gate():
        shell.strip.refresh()
        return shell.strip.cells["gate"].status

    measurement = measure("rest", 10)
    live = gate()
    view = play(session_id=add_session("motion,duration_s=60"))
    for time_s, is_still in ((view.state.gated[0].middle_s, False), (12, True)):
        view.state.playback.seek(time_s)
        measurement.advance(1)
        assert (gate().text == live.text) == is_still
        assert shell.strip.cells["link"].status.text == "Paused"
    view.state.playback.seek(view.state.gated[0].middle_s)
    shell.show_page("monitor")
    assert (gate().text, measurement.finished) == (live.text, False)


def test_an_exclusion_in_the_window_reaches_the_list_of_sessions(context, play, press):
    recording = simulate(Scenario(duration_s=60, bpm=((20, 60), (22, 100))))
    view = play(session_id=record(context.store, recording))
    view.state.playback.select(20, 60)
    press("X")
    assert context.store.sessions.get(1).result.values[Vital.PULSE] == pytest.approx(60, abs=2)


def test_the_smallest_window_names_the_file_and_a_large_one_labels_the_actions(shell, tmp_path):
    for name in ("subject_07.txt", "subject_08.txt"):
        np.savetxt(tmp_path / name, intervals_ms(60), "%.0f")
    shell.open_file(tmp_path)
    header = shell.page.view.header
    QApplication.processEvents()
    for widget in (header.name, header.badge, *header.views.buttons.values()):
        assert widget.width() >= widget.sizeHint().width(), widget.text()
    shell.resize(1920, 1080)
    QApplication.processEvents()
    actions = header.export_button, header.report_button, header.keep_button
    assert [button.text() for button in actions] == ["Export", "Report", "Keep"]


def test_the_axis_of_an_inverted_trace_gives_the_sensors_own_values(view, monkeypatch):
    written = []
    monkeypatch.setattr(QPainter, "drawText", lambda _, *arguments: written.append(arguments))
    view.lanes.grab()
    area = view.lanes.plot_area()
    labels = [(box, text) for box, _, text in written if box.left() >= area.right()]
    low_lane = [float(text) for box, text in labels if box.top() > 0.62 * area.height()]
    raw = view.state.review.signals(0, 10).raw[:, view.state.scope.channel]
    assert view.state.scope.polarity == -1
    assert len(low_lane) >= 2
    assert low_lane == pytest.approx([raw.mean()] * len(low_lane), abs=2 * np.ptp(raw))


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.floats(2, 60))
def test_an_axis_has_two_labels_or_more_however_low_its_lane(low, height, lines):
    values = axis_values((low, low + height), lines)
    assert len(set(values)) >= 2
    assert values == pytest.approx([low + height / 2] * len(values), abs=0.501 * height)


def test_the_log_has_room_for_every_line_of_an_entry(view):
    view.state.review.annotations.add_marker(5, "Desaturation from 97 to 88 % while asleep")
    view.header.log_button.click()
    QApplication.processEvents()
    log = view.log.list
    item = log.findItems("asleep", Qt.MatchFlag.MatchContains)[0]
    option = QStyleOptionViewItem()
    log.initViewItemOption(option)
    log.itemDelegate().initStyleOption(option, log.indexFromItem(item))
    option.rect = log.visualItemRect(item)
    room = log.style().subElementRect(QStyle.SubElement.SE_ItemViewItemText, option, log)
    needed = log.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, item.text())
    assert log.fontMetrics().height() < needed.height() <= room.height()


def test_the_preset_in_use_is_named_whole(either):
    box, option = either.header.presets, QStyleOptionComboBox()
    box.initStyleOption(option)
    parts = QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField
    room = box.style().subControlRect(*parts, box)
    assert box.fontMetrics().horizontalAdvance(box.currentText()) + 2 <= room.width()
