"""A drop-down list that leaves the keys to playback after a click."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox


def chooser(texts: Iterable[str], tip: str, on_choice: Callable[[int], None]) -> QComboBox:
    box = QComboBox()
    box.addItems(list(texts))
    box.setToolTip(tip)
    box.setAccessibleName(tip)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.activated.connect(on_choice)
    return box
