"""Opening a file in the window: the preview's questions, refusals, and cancelling."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QLabel, QProgressBar
from scipy.io import savemat

from ppgmonitor.formats import NeedsChoice, OpenOptions, open_recording
from ppgmonitor.ui.opening import open_file, run_with_progress
from ppgmonitor.ui.opening.choices import ChoiceDialog
from tests.formats.samples import BPM, lines_of, pulse, pulse_csv, saved

COUNT = 2000
WAVE = pulse(COUNT)
PATIENCE_MS = 60_000


def words(widget):
    return " ".join(label.text() for label in widget.findChildren(QLabel))


@pytest.fixture
def ask(shell, qtbot):
    def show(path):
        with pytest.raises(NeedsChoice) as caught:
            open_recording(path)
        dialog = ChoiceDialog(shell, path, OpenOptions(), caught.value, caught.value.preview())
        dialog.show()
        return dialog

    return show


@pytest.fixture
def says(qtbot):
    return lambda dialog, text: qtbot.waitUntil(
        lambda: text in words(dialog.notice), timeout=PATIENCE_MS
    )


@pytest.fixture
def on_dialog(qapp):
    """Call a function again and again with whichever dialog is open."""
    timer = QTimer(interval=20)

    def watch(act):
        timer.timeout.connect(
            lambda: (open_now := QApplication.activeModalWidget()) and act(open_now)
        )
        timer.start()

    yield watch
    timer.stop()


def choose(box, text):
    box.setCurrentIndex(box.findText(text))


def test_a_typed_rate_is_tried_on_the_file(tmp_path, ask, says, qtbot):
    dialog = ask(saved(tmp_path, lines_of("{}", WAVE)))
    assert "no time column" in words(dialog.notice)
    assert "--rate" not in words(dialog)
    assert not dialog.action.isEnabled()
    qtbot.keyClicks(dialog.rate, "1")
    says(dialog, "to 2,000 Hz")
    qtbot.keyClicks(dialog.rate, "00")
    says(dialog, f"the pulse is {BPM} bpm")
    assert dialog.action.isEnabled()
    assert dialog.recording.info.rate_hz == 100


def test_columns_are_given_their_roles(tmp_path, ask, says):
    rows = lines_of("{},{},{}", np.arange(COUNT) / 100, WAVE, 2 * WAVE)
    dialog = ask(saved(tmp_path, "time,<b>A</b>,B2\n" + rows))
    assert [use.currentText() for use in dialog.columns.uses] == ["Time", "Not used", "Not used"]
    choose(dialog.columns.uses[1], "Red")
    choose(dialog.columns.uses[2], "Infrared")
    says(dialog, "2 channels at 100 Hz")
    assert [channel.role for channel in dialog.recording.info.channels] == ["red", "ir"]


def test_a_variable_is_chosen_from_a_matlab_file(tmp_path, ask, says):
    tree = {"left": {"v": WAVE[:900], "fs": 250}, "right": {"v": WAVE, "fs": 100}}
    savemat(tmp_path / "a.mat", tree)
    dialog = ask(tmp_path / "a.mat")
    assert "which of left.v, right.v" in words(dialog.notice)
    choose(dialog.columns.uses[1], "Infrared")
    says(dialog, "1 channel at 100 Hz")


def test_the_unit_of_time_is_chosen(tmp_path, ask, says):
    dialog = ask(saved(tmp_path, "time,ppg\n" + lines_of("{},{}", np.arange(COUNT) / 6000, WAVE)))
    assert dialog.unit.isVisible()
    choose(dialog.unit, "minutes")
    says(dialog, "1 channel at 100 Hz")


def test_a_clear_file_opens_without_a_question(tmp_path, shell):
    assert open_file(shell, pulse_csv(tmp_path / "clear.csv")).info.rate_hz == 50


def test_open_in_the_preview_gives_the_recording(tmp_path, shell, on_dialog):
    def answer(dialog):
        if isinstance(dialog, ChoiceDialog) and not dialog.rate.currentText():
            dialog.rate.setEditText("62,5 Hz")
        elif isinstance(dialog, ChoiceDialog):
            dialog.action.click()

    on_dialog(answer)
    assert open_file(shell, saved(tmp_path, lines_of("{}", WAVE))).info.rate_hz == 62.5


def test_a_useless_file_is_explained(tmp_path, shell, on_dialog):
    seen = []

    def dismiss(dialog):
        if not dialog.findChild(QProgressBar):
            seen.append(words(dialog))
            dialog.accept()

    on_dialog(dismiss)
    assert open_file(shell, saved(tmp_path, "")) is None
    assert "recording.csv cannot be opened" in seen[0]
    assert "file is empty" in seen[0]


def test_long_work_shows_its_progress_and_stops_on_escape(shell, on_dialog, qtbot):
    stopped = threading.Event()

    def work(report):
        try:
            while not stopped.wait(0.01):
                report(0.5)
        finally:
            stopped.set()

    def cancel_half_way(dialog):
        bar = dialog.findChild(QProgressBar)
        if 0 < 2 * bar.value() == bar.maximum():
            qtbot.keyClick(dialog, Qt.Key.Key_Escape)

    on_dialog(cancel_half_way)
    assert run_with_progress(shell, "Reading", work) is None
    assert stopped.wait(PATIENCE_MS / 1000)


def test_an_error_in_the_work_reaches_the_caller(shell):
    with pytest.raises(ZeroDivisionError):
        run_with_progress(shell, "Reading", lambda report: 1 / 0)
