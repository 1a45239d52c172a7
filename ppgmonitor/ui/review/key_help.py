"""The list of playback's keys and gestures."""

from __future__ import annotations

from PySide6.QtWidgets import QGridLayout, QWidget

from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Dialog, Label

_COLUMNS = (
    {
        "Space": "Play or pause",
        "←  →": "Step a second",
        ",  .": "Step a beat",
        "PgUp  PgDn": "Step a view",
        "Home  End": "Start, end",
        "[  ]": "Slower, faster",
        "L": "Loop the selection, or all",
        "+  −": "Zoom",
        "F": "Show the selection, or all",
        "C": "Next channel",
    },
    {
        "I  O": "Select from here, up to here",
        "Esc": "Clear the selection",
        "S": "Signals or statistics",
        "M": "Set a marker; with Shift, name it",
        "X": "Exclude the selection or a beat",
        "Click": "Seek, also on the tachogram",
        "Drag": "Select; on the time axis, move",
        "Wheel": "Zoom; with Shift, move",
    },
)


def show_key_help(parent: QWidget) -> None:
    grid = QGridLayout()
    grid.setHorizontalSpacing(theme().px(18))
    for side, meanings in enumerate(_COLUMNS):
        for line, (keys, meaning) in enumerate(meanings.items()):
            grid.addWidget(Label(keys), line, 2 * side)
            grid.addWidget(Label(meaning, "muted"), line, 2 * side + 1)
    Dialog(parent, "Keys and mouse", grid, action="Close", cancel="").ask()
