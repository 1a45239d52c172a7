"""The line above playback: what it is, under which filters, and how to take it away."""

from __future__ import annotations

import functools

from PySide6.QtGui import QResizeEvent, QShortcut
from PySide6.QtWidgets import QBoxLayout, QComboBox, QGridLayout, QWidget

from ppgmonitor.engine.presets import load_preset, preset_names
from ppgmonitor.review import Review
from ppgmonitor.store import SessionState
from ppgmonitor.text.phrases import format_moment, printable
from ppgmonitor.ui.live.live_page import BADGES
from ppgmonitor.ui.opening import run_with_progress
from ppgmonitor.ui.report import save_report
from ppgmonitor.ui.review.exporting import ExportButton
from ppgmonitor.ui.review.files import FileSteps
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.users.choosing import ask_for_owner
from ppgmonitor.ui.widgets import Button, Dialog, Label, Segmented, column, plain_tip, row
from ppgmonitor.ui.widgets.buttons import chooser

_ROOM_FOR_LABELS_PX = 1180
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
        "E": "Edit beats",
        "N  P": "Next, previous doubtful beat",
    },
    {
        "I  O": "Select from here, up to here",
        "Esc": "Clear the selection",
        "S": "Signals, statistics or spans",
        "M": "Set a marker; with Shift, name it",
        "X": "Exclude the selection or a beat",
        "Y  A  V  Del": "Accept, add, move, delete a beat",
        "Ctrl+Z  Ctrl+Y": "Undo, redo a beat edit",
        "B": "Take this stretch to the bench",
        "Click": "Seek, also on the tachogram",
        "Drag": "Select; on the time axis, move",
        "Wheel": "Zoom; with Shift, move",
    },
)


class Header(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state, context, review = state, state.context, state.review
        back = Button("", self._back, icon="back", kind="flat", tip="All sessions")
        self.views = Segmented({"signals": "Signals", "statistics": "Statistics", "spans": "Spans"})
        self.files = FileSteps(context, state.path)
        self.log_button = Button("Log", checkable=True, tip="Markers, alarms and exclusions")
        self.presets, self._preset_index = self._preset_chooser(), 0
        self.export_button = ExportButton(context, lambda: (state.review, state.playback.selection))
        self.report_button = Button("", self._report, icon="report")
        self.keep_button = Button("", self._keep, icon="save")
        self._label_actions(is_roomy=False)
        if review.session:
            self.keep_button.hide()
        self.keys_button = Button(
            "", lambda: show_key_help(self), icon="keyboard", kind="flat", tip="Keys and mouse (?)"
        )
        QShortcut("?", self).activated.connect(self.keys_button.click)
        taking = row(
            self.export_button, self.report_button, self.keep_button, self.keys_button, spacing=4
        )
        looking = row(self.views, self.log_button, self.presets, spacing=4)
        self.setLayout(
            row(
                row(back, self.files, spacing=0),
                (self._title(review), 1),
                looking,
                taking,
                spacing=6,
            )
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._label_actions(self.width() >= theme().px(_ROOM_FOR_LABELS_PX))

    def _label_actions(self, is_roomy: bool) -> None:
        for button, label, tip in (
            (self.export_button, "Export", "Export"),
            (self.report_button, "Report", "Save a PDF report…"),
            (self.keep_button, "Keep", "Keep as a session, with its edits"),
        ):
            button.set_text(label if is_roomy else "")
            button.set_tip(tip)

    def _title(self, review: Review) -> QBoxLayout:
        self.name = Label(printable(review.title), "heading", elide=True)
        facts = (f"{name}: {value}" for name, value in review.info.facts.items())
        self.name.setToolTip(plain_tip("\n".join([review.info.name, *facts])))
        text, tone = BADGES[review.info.origin]
        self.badge = Label(text, "badge")
        self.badge.set_tone(tone)
        detail = Label(printable(" · ".join(_details(review))), "caption", elide=True)
        return column(self.name, row(self.badge, (detail, 1), spacing=6), spacing=0)

    def _preset_chooser(self) -> QComboBox:
        review = self._state.review
        own = review.settings.preset
        others = [name for name in preset_names() if review.session or load_preset(name) != own]
        names = ["as recorded" if review.session else printable(own.name)[:16], *others]
        box = chooser(names, "Show the traces through another filter preset", self._choose_preset)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        # As wide as the usual choice, counted in Xs, so that the file's name gets the room.
        advance = box.fontMetrics().horizontalAdvance
        box.setMinimumContentsLength(advance(names[0]) // advance("X") - 1)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + theme().px(24))
        box.setEnabled(review.info.has_wave)
        return box

    def _choose_preset(self, index: int) -> None:
        state = self._state
        with state.context.reporting():
            preset = load_preset(self.presets.itemText(index)) if index else None
            work = functools.partial(state.review.with_preset, preset)
            if review := run_with_progress(self, "Analysing it again", work):
                self._preset_index = index
                state.show(review)
        self.presets.setCurrentIndex(self._preset_index)

    def _back(self) -> None:
        self._state.context.show_page("sessions")

    def _report(self) -> None:
        save_report(self._state.context, self, self._state.review, self._state.playback.selection)

    def _keep(self) -> None:
        context = self._state.context
        with context.reporting():
            owner = ask_for_owner(self, context.store, "Whose recording is this?", "Keep")
            if owner is None:
                return
            work = functools.partial(self._state.review.keep, context.store, owner.id)
            if session_id := run_with_progress(self, "Keeping it as a session", work):
                self._state.was_kept = True
                context.show_page("review", session_id=session_id)
                context.notify(f"Kept as session {session_id} of {owner.name}.", "good")


def _details(review: Review) -> list[str]:
    info, session = review.info, review.session
    details = [session.user or "Guest"] if session else []
    if session and session.state is not SessionState.COMPLETE:
        details.append(
            "Still recording" if session.state is SessionState.RECORDING else "Interrupted"
        )
    if info.started_unix_s is not None:
        details.append(format_moment(info.started_unix_s))
    if session and info.name:
        details.append(info.name)
    if info.has_wave:
        details.append(f"{info.rate_hz:.4g} Hz")
    return details


def show_key_help(parent: QWidget) -> None:
    grid = QGridLayout()
    grid.setHorizontalSpacing(theme().px(18))
    for side, meanings in enumerate(_COLUMNS):
        for line, (keys, meaning) in enumerate(meanings.items()):
            grid.addWidget(Label(keys), line, 2 * side)
            grid.addWidget(Label(meaning, "muted"), line, 2 * side + 1)
    Dialog(parent, "Keys and mouse", grid, action="Close", cancel="").ask()
