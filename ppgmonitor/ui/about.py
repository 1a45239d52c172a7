"""The About box, with the keys."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from ppgmonitor import __version__
from ppgmonitor.engine.simd import simd_path
from ppgmonitor.store import data_folder
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Dialog, Label, Notice

KEYS = {
    "Ctrl+1 … 6": "Go to a page",
    "Ctrl+O": "Open a file",
    "Ctrl+T": "Dark or light",
    "F11": "Full screen",
    "Ctrl+Q": "Quit",
    "Space": "Pause or play",
    "M": "Set a marker",
    "R": "Start or stop recording",
    "F8": "Silence the alarms",
    "F, C": "Bench: freeze, cursors",
}


def _key_table() -> QGridLayout:
    table = QGridLayout()
    table.setSpacing(theme().px(8))
    rows = len(KEYS) // 2
    for index, (key, action) in enumerate(KEYS.items()):
        cap = Label(key, "badge")
        cap.setAlignment(Qt.AlignmentFlag.AlignCenter)
        table.addWidget(cap, index % rows, index // rows * 2)
        table.addWidget(Label(action, "muted"), index % rows, index // rows * 2 + 1)
    return table


def about_box(parent: QWidget) -> Dialog:
    caution = Notice()
    caution.show_text(NOT_A_MEDICAL_DEVICE, "warning")
    facts = Label(
        f"A live monitor for photoplethysmography. Its engine runs on {simd_path()} here.\n"
        f"It sends no telemetry. Users and sessions are kept in {data_folder()}",
        "muted",
        wrap=True,
    )
    facts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    title = f"ppgmonitor {__version__}"
    box = Dialog(parent, title, facts, caution, _key_table(), action="Close", cancel="")
    box.setMinimumWidth(theme().px(560))
    return box
