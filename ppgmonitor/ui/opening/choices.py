"""The preview in which a user settles a file's channels, rate and time unit."""

from __future__ import annotations

import dataclasses
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QWidget

from ppgmonitor.formats import FileRecording, NeedsChoice, OpenOptions
from ppgmonitor.ingest.options import Preview
from ppgmonitor.ingest.units import TIME_UNIT_NAMES
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ
from ppgmonitor.review.file_trial import Trial, channels_text, rate_in, try_choices
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.opening.column_list import ColumnList
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import STRETCH, Dialog, Label, Notice, row, run_task, scrolling

_USUAL_RATES_HZ = (25, 30, 50, 64, 100, 125, 128, 200, 250, 256, 400, 500, 512, 1000)
_TYPING_MS = 250


class ChoiceDialog(Dialog):
    """Each change is tried on the file, and Open is offered once it can be read."""

    def __init__(
        self,
        parent: QWidget,
        path: Path,
        options: OpenOptions,
        question: NeedsChoice,
        preview: Preview,
    ) -> None:
        columns, rate, unit, notice = (
            ColumnList(preview),
            _rate_box(question),
            _unit_box(),
            Notice(),
        )
        unit_label = Label("Unit of time", "muted")
        rate_row = row(Label("Sample rate in Hz", "muted"), rate)
        timing = row(rate_row, row(unit_label, unit), STRETCH, spacing=24)
        title = f"How should {path.name} be read?"
        super().__init__(parent, title, (scrolling(columns), 1), timing, notice, action="Open")
        self.columns, self.rate, self.unit, self.notice = columns, rate, unit, notice
        self.recording: FileRecording | None = None
        self._path, self._options, self._unit_label = path, options, unit_label
        self._attempt = 0

        rate.setEditText(f"{options.rate_hz:g}" if options.rate_hz else "")
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._pause.timeout.connect(self._try)
        for signal in (columns.changed, rate.editTextChanged, unit.currentIndexChanged):
            signal.connect(self._changed)
        self._show(Trial(None, question.cause))
        self._show_unit()
        self._fit(parent)
        {"rate": rate, "time-unit": unit, "channels": columns.uses[0]}[question.option].setFocus()

    def _fit(self, parent: QWidget) -> None:
        room = parent.window().size() * 0.92
        height = self.columns.sizeHint().height() + theme().px(260)
        self.resize(min(theme().px(780), room.width()), min(height, room.height()))

    def _show_unit(self) -> None:
        matters = "time" in self.columns.labels().values() and not self.rate.currentText().strip()
        for widget in (self._unit_label, self.unit):
            widget.setVisible(matters)

    def _changed(self) -> None:
        self._attempt += 1
        self.action.setEnabled(False)
        self._show_unit()
        self._pause.start()

    def _try(self) -> None:
        text, channels = self.rate.currentText().strip(), channels_text(self.columns.labels())
        if text and rate_in(text) is None:
            limits = f"from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:,g} Hz"
            self._show(Trial(None, f"the sample rate must be a number {limits}"))
            return
        if channels is None:
            self._show(Trial(None, "choose the column that holds the pulse wave"))
            return
        options = dataclasses.replace(
            self._options,
            rate_hz=rate_in(text),
            channels=channels,
            time_unit=self.unit.currentData(),
        )
        attempt, path = self._attempt, self._path

        def show_if_current(trial: Trial) -> None:
            if attempt == self._attempt:
                self._show(trial)

        run_task(self, lambda: try_choices(path, options), show_if_current)

    def _show(self, trial: Trial) -> None:
        self.recording = trial.recording
        level = "good" if trial.found_pulse else "info" if trial.recording else "warning"
        self.notice.show_text(sentence(trial.verdict), level)
        self.action.setEnabled(trial.recording is not None)


def _rate_box(question: NeedsChoice) -> QComboBox:
    box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
    box.setAccessibleName("Sample rate in Hz")
    box.addItems([str(rate_hz) for rate_hz in _USUAL_RATES_HZ])
    # Or typing 20 would give 200. Qt takes None, though its stubs do not say so.
    box.setCompleter(None)  # type: ignore[arg-type]
    box.setMinimumWidth(theme().px(150))
    if edit := box.lineEdit():
        edit.setPlaceholderText("Type or choose" if question.option == "rate" else "From the file")
    return box


def _unit_box() -> QComboBox:
    box = QComboBox()
    box.setAccessibleName("Unit of the time column")
    box.addItem("automatic", None)
    for unit, name in TIME_UNIT_NAMES.items():
        box.addItem(name, unit)
    return box
