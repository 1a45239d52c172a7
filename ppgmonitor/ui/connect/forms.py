"""Forms whose labels stand level with their touch-sized fields."""

from __future__ import annotations

from PySide6.QtWidgets import QFormLayout, QSizePolicy, QWidget

from ppgmonitor.ui.widgets import Label


def add_field(form: QFormLayout, title: str, field: QWidget) -> None:
    label = Label(title)
    label.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
    field.setAccessibleName(title)
    form.addRow(label, field)
