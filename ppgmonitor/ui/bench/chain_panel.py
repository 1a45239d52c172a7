"""Edits the filter chain while it runs, and takes it elsewhere as firmware or a preset file."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Collection

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFileDialog,
    QGridLayout,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

from ppgmonitor.bench import editing
from ppgmonitor.bench.editing import Draft
from ppgmonitor.bench.signal import BenchSignal
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import library_path, saved_presets
from ppgmonitor.engine.stages.ema import Ema
from ppgmonitor.filters import STAGE_TYPES, Parameter, Stage, firmware_text, load_preset
from ppgmonitor.formats.safe_output import whole_text_file
from ppgmonitor.model import InputError
from ppgmonitor.ui.bench.panel import Panel
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.widgets import (
    STRETCH,
    Button,
    Label,
    Notice,
    ask_save_path,
    ask_text,
    column,
    confirm,
    row,
    scrolling,
)

_FILE_KINDS = "Presets (*.toml)"
_NUMBER_FORMATS = {"float": "float", "q15": "Q15"}
_ALPHA = Parameter("alpha", 0.5, "α at this rate", high=1.0)

Editor = QCheckBox | QComboBox | QSpinBox | QDoubleSpinBox


class ChainPanel(Panel):
    title = "Filter chain"
    period_s = 0.2

    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self._signal: BenchSignal | None = None
        self._shown: tuple[Settings, float, Draft] | None = None
        self._drafts = editing.DraftHistory(context.station.settings.preset)
        self._is_applying = False
        context.preset_changed.connect(self._follow)
        self.stages = QListWidget()
        self.stages.setAccessibleName("Stages, in the order in which they run")
        self.stages.setProperty("role", "compact")
        self.stages.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.stages.currentRowChanged.connect(self._show_stage)
        self.stages.itemChanged.connect(self._bypass)
        self.stages.setToolTip("Clear a stage's box to bypass it")
        self.form = StageForm()
        self.form.edited.connect(self._set)
        self.summary = Label(role="caption", wrap=True)
        self.refusal = Notice()
        self.use_profile = QCheckBox("Take corners from the profile")
        self.use_profile.clicked.connect(self._use_profile)
        self.stages.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.stages.setMinimumHeight(60)
        details = QWidget()
        details.setLayout(column(self.summary, self.use_profile, self.form, STRETCH))
        parts = ((self.stages, 4), self._buttons(), self.refusal, (scrolling(details), 5))
        self.setLayout(column(*parts, spacing=6, margin=(8, 6)))

    def _buttons(self) -> QWidget:
        self.add_button = Button(icon="plus", tip="Add a stage after this one")
        kinds = QMenu(self.add_button)
        for kind, stage_type in STAGE_TYPES.items():
            kinds.addAction(stage_type.title, functools.partial(self._add, kind))
        self.add_button.setMenu(kinds)
        self.remove_button = Button("", self._remove, icon="trash", tip="Remove this stage")
        self.up_button = Button("", lambda: self._move(-1), icon="up", tip="Run it earlier")
        self.down_button = Button("", lambda: self._move(1), icon="down", tip="Run it later")
        self.share_button = Button(icon="copy", tip="Copy coefficients, or save the chain")
        self.share_button.setMenu(
            chain_menu(self._context, self, lambda: self._signal, self._running_index)
        )
        self.undo_button = Button("", lambda: self._step(-1), icon="undo", tip="Undo (Ctrl+Z)")
        self.redo_button = Button("", lambda: self._step(1), icon="redo", tip="Redo (Ctrl+Y)")
        QShortcut("Ctrl+Z", self).activated.connect(self.undo_button.click)
        QShortcut("Ctrl+Y", self).activated.connect(self.redo_button.click)
        for button in (self.undo_button, self.redo_button):
            button.setProperty("kind", "flat")
            self.tools.append(button)
        edits = (self.add_button, self.remove_button, self.up_button, self.down_button)
        bar = QWidget()
        bar.setLayout(row(*edits, STRETCH, self.share_button, spacing=4))
        return bar

    def refresh(self, signal: BenchSignal) -> None:
        self._signal = signal
        if self._is_applying:
            return
        self._follow()
        if (shown := (signal.settings, signal.info.rate_hz, self._drafts.current)) != self._shown:
            self._shown = shown
            self._list_stages(signal, self.stages.currentRow())

    def _list_stages(self, signal: BenchSignal, current: int) -> None:
        draft = self._drafts.current
        titles = [stage.title for stage in draft.preset.stages]
        self.stages.blockSignals(True)
        if titles != [self.stages.item(at).text() for at in range(self.stages.count())]:
            self.stages.clear()
            self.stages.addItems(titles)
        for at in range(len(titles)):
            is_on = at not in draft.bypassed
            self.stages.item(at).setCheckState(
                Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked
            )
        self.undo_button.setEnabled(self._drafts.neighbour(-1) is not None)
        self.redo_button.setEnabled(self._drafts.neighbour(1) is not None)
        self.stages.setCurrentRow(min(max(current, 0), len(titles) - 1))
        self.stages.blockSignals(False)
        self.caption.setText(signal.chain.name)
        self._show_stage()

    def _show_stage(self) -> None:
        index, signal = self.stages.currentRow(), self._signal
        self.remove_button.setEnabled(index >= 0)
        self.up_button.setEnabled(index > 0)
        self.down_button.setEnabled(0 <= index < self.stages.count() - 1)
        uses_profile = self._context.station.uses_profile
        locked: tuple[str, ...] = ()
        if signal is None or not 0 <= index < len(self._drafts.current.preset.stages):
            self.form.show_stage(None)
            self.summary.setText("With no stage, the signal passes as it is.")
        else:
            stage, locked = self._drafts.current.stage_as_run(index, signal.settings)
            try:
                self.form.show_stage(stage, locked, signal.info.rate_hz)
                self.summary.setText(stage.summary(signal.info.rate_hz))
            except InputError as error:  # a stage that was made for a faster signal
                self.summary.setText(sentence(str(error)))
        self.use_profile.setChecked(uses_profile)
        self.use_profile.setVisible(bool(locked) or not uses_profile)

    def _running_index(self) -> int | None:
        return self._drafts.current.running_index(self.stages.currentRow())

    def _follow(self) -> None:
        if not self._is_applying:
            self._drafts.follow(self._context.station.settings.preset)

    def _apply(self, edit: Callable[[Draft, int], Draft], move: int = 0, step: int = 0) -> None:
        index, self._is_applying = self.stages.currentRow(), True
        try:
            draft = edit(self._drafts.current, index)
            if self._signal:  # it may be another than the one that is being measured
                self._signal.new_filter(draft.running)
            self._context.set_preset(draft.running)
        except InputError as error:
            self.refusal.show_text(sentence(str(error)), "error")
            if self._signal:
                self._list_stages(self._signal, index)
            return
        finally:
            self._is_applying = False
        if step:
            self._drafts.step(step)
        else:
            self._drafts.push(draft)
        self.refusal.clear()
        if self._signal:  # the other panels have followed `set_preset`
            self.refresh(self._signal)
        self.stages.setCurrentRow(min(index + move, self.stages.count() - 1))

    def _step(self, by: int) -> None:
        self._apply(lambda draft, _: self._drafts.neighbour(by) or draft, step=by)

    def _set(self, name: str, value: float) -> None:
        def edit(draft: Draft, index: int) -> Draft:
            if name == _ALPHA.name and self._signal:
                rate_hz = self._signal.info.rate_hz
                return draft.with_preset(editing.with_alpha(draft.preset, index, value, rate_hz))
            return draft.with_preset(editing.with_setting(draft.preset, index, name, value))

        self._apply(edit)

    def _bypass(self, item: QListWidgetItem) -> None:
        is_off = item.checkState() is Qt.CheckState.Unchecked
        self._apply(lambda draft, _: draft.with_bypass(self.stages.row(item), is_off))

    def _add(self, kind: str) -> None:
        self._apply(lambda draft, index: draft.with_added(index + 1, kind), 1)

    def _remove(self) -> None:
        self._apply(Draft.with_removed)

    def _move(self, by: int) -> None:
        self._apply(lambda draft, index: draft.with_moved(index, index + by), by)

    def _use_profile(self, on: bool) -> None:
        self._context.station.uses_profile = on
        self._context.reload_profile()
        self.outdated.emit()


def chain_menu(
    context: AppContext,
    parent: QWidget,
    signal: Callable[[], BenchSignal | None],
    stage_index: Callable[[], int | None],
) -> QMenu:
    def copy(whole: bool, number_format: str) -> None:
        if (current := signal()) is None:
            return
        stages, rate_hz = current.chain.stages, current.info.rate_hz
        at = stage_index()
        chosen = stages if whole else () if at is None else stages[at : at + 1]
        with context.reporting():
            QApplication.clipboard().setText(firmware_text(chosen, rate_hz, number_format))
            context.notify(f"Copied as a C header, for {rate_hz:g} Hz.", "good")

    menu = QMenu(parent)
    for whole, what in ((False, "this stage"), (True, "the chain")):
        for number_format, name in _NUMBER_FORMATS.items():
            menu.addAction(f"Copy {what} as {name}", functools.partial(copy, whole, number_format))
    menu.addSeparator()
    menu.addAction("Add the chain to my presets…", lambda: _add_to_library(context, parent))
    menu.addAction("Remove it from my presets…", lambda: _remove_from_library(context, parent))
    menu.addAction("Save the chain as a preset…", lambda: _save(context, parent))
    menu.addAction("Open a preset…", lambda: _open(context, parent))
    return menu


def _add_to_library(context: AppContext, parent: QWidget) -> None:
    name = (ask_text(parent, "Add the chain to my presets", "Its name") or "").strip()
    with context.reporting():
        if name and (
            not library_path(name).exists()
            or confirm(parent, "Replace the preset?", f"{name} exists already.", "Replace", True)
        ):
            context.set_preset(editing.save_to_library(context.station.settings.preset, name))
            context.notify(f"Saved {name}. --preset takes that name too.", "good")


def _remove_from_library(context: AppContext, parent: QWidget) -> None:
    preset = context.station.settings.preset
    if (path := saved_presets().get(preset.name)) is None:
        context.notify("First choose one of your own presets.", "warning")
    elif confirm(parent, "Remove the preset?", f"{preset.name} will be erased.", "Remove", True):
        with context.reporting():
            path.unlink()
            context.preset_changed.emit()


def _save(context: AppContext, parent: QWidget) -> None:
    if path := ask_save_path(parent, "Save the chain", "chain.toml", _FILE_KINDS):
        preset = dataclasses.replace(context.station.settings.preset, name=path.stem)
        with context.reporting():
            with whole_text_file(path) as file:
                file.write(preset.to_toml())
            context.notify(f"Saved {path.name}. --preset takes it too.", "good")


def _open(context: AppContext, parent: QWidget) -> None:
    if name := QFileDialog.getOpenFileName(parent, "Open a preset", "", _FILE_KINDS)[0]:
        with context.reporting():
            context.set_preset(load_preset(name))


class _NumberBox(QDoubleSpinBox):
    """Shows no more digits than the value has, and steps in proportion to it."""

    def __init__(self) -> None:
        super().__init__()
        self.setDecimals(6)
        self.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)

    def textFromValue(self, value: float) -> str:
        point = self.locale().decimalPoint()
        return f"{value:.6f}".rstrip("0").rstrip(".").replace(".", point)


class StageForm(QWidget):
    edited = Signal(str, object)  # a setting's name, and its new value

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, Editor] = {}
        self._parameters: tuple[Parameter, ...] = ()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(0, 1)
        self._grid.setColumnStretch(1, 1)

    def show_stage(
        self, stage: Stage | None, locked: Collection[str] = (), rate_hz: float = 0.0
    ) -> None:
        parameters = stage.parameters() if stage else ()
        if isinstance(stage, Ema):
            parameters = (parameters[0], _ALPHA, *parameters[1:])
        if parameters != self._parameters:
            self._rebuild(parameters)
        for name, editor in self.editors.items():
            value = getattr(stage, name)
            value = value(rate_hz) if name == _ALPHA.name else value
            editor.blockSignals(True)
            editor.metaObject().userProperty().write(editor, value)
            editor.blockSignals(False)
            editor.setEnabled(name not in locked)

    def _rebuild(self, parameters: tuple[Parameter, ...]) -> None:
        focused = next((name for name, each in self.editors.items() if each.hasFocus()), "")
        while item := self._grid.takeAt(0):
            if widget := item.widget():
                widget.blockSignals(True)
                widget.hide()
                widget.deleteLater()  # not now: one of them is in the midst of its signal
        self._parameters = parameters
        self.editors = {parameter.name: self._editor_for(parameter) for parameter in parameters}
        for line, parameter in enumerate(parameters):
            self._grid.addWidget(Label(parameter.label, "muted", wrap=True), line, 0)
            self._grid.addWidget(self.editors[parameter.name], line, 1)
        if focused in self.editors:
            self.editors[focused].setFocus()

    def _editor_for(self, parameter: Parameter) -> Editor:
        editor: Editor
        if isinstance(parameter.default, bool):
            editor = QCheckBox()
            editor.toggled.connect(self._announce)
        elif isinstance(parameter.default, str):
            editor = QComboBox()
            editor.addItems(parameter.choices)
            editor.textActivated.connect(self._announce)
        else:
            editor = self._number_box(parameter)
        editor.setObjectName(parameter.name)
        editor.setAccessibleName(parameter.label)
        return editor

    def _number_box(self, parameter: Parameter) -> QSpinBox | QDoubleSpinBox:
        box: QSpinBox | QDoubleSpinBox
        if isinstance(parameter.default, int):
            box = QSpinBox(minimum=int(parameter.low), maximum=int(parameter.high))
        else:
            box = _NumberBox()
            box.setRange(parameter.low, parameter.high)
        box.setSuffix(f" {parameter.unit}".rstrip())
        box.setKeyboardTracking(False)
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.setMinimumWidth(80)
        box.valueChanged.connect(self._announce)
        return box

    def _announce(self, value: object) -> None:
        self.edited.emit(self.sender().objectName(), value)
