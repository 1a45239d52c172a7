"""The parts that pages are made of. `Plot` is apart, in `.plot`, because pyqtgraph loads slowly."""

from ppgmonitor.text.phrases import format_duration
from ppgmonitor.ui.widgets.big_number import BigNumber
from ppgmonitor.ui.widgets.buttons import Button, Segmented, on_space
from ppgmonitor.ui.widgets.cards import Card, EmptyState, Notice
from ppgmonitor.ui.widgets.dialogs import Dialog, ask_save_path, ask_text, confirm
from ppgmonitor.ui.widgets.labels import Glyph, Label, plain_tip
from ppgmonitor.ui.widgets.layouts import STRETCH, column, page_layout, row, scrolling
from ppgmonitor.ui.widgets.sweep import SweepTrace
from ppgmonitor.ui.widgets.tasks import run_task

__all__ = [
    "STRETCH",
    "BigNumber",
    "Button",
    "Card",
    "Dialog",
    "EmptyState",
    "Glyph",
    "Label",
    "Notice",
    "Segmented",
    "SweepTrace",
    "ask_save_path",
    "ask_text",
    "column",
    "confirm",
    "format_duration",
    "on_space",
    "page_layout",
    "plain_tip",
    "row",
    "run_task",
    "scrolling",
]
