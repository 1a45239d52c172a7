"""The settings of one filter stage, as a form."""

from __future__ import annotations

from collections.abc import Collection

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QGridLayout, QSpinBox, QWidget

from ppgmonitor.filters import Parameter, Stage
from ppgmonitor.ui.widgets import Label

Editor = QCheckBox | QComboBox | QSpinBox | QDoubleSpinBox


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

    def show_stage(self, stage: Stage | None, locked: Collection[str] = ()) -> None:
        parameters = stage.parameters() if stage else ()
        if parameters != self._parameters:
            self._rebuild(parameters)
        for name, editor in self.editors.items():
            editor.blockSignals(True)
            editor.metaObject().userProperty().write(editor, getattr(stage, name))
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
