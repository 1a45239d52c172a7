"""Playback of a stored session or an opened file."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QResizeEvent, QShortcut
from PySide6.QtWidgets import QWidget

from ppgmonitor.live.notes import note_for
from ppgmonitor.model import Recording
from ppgmonitor.model.vitals import SUMMARY_VITALS
from ppgmonitor.review import Review
from ppgmonitor.review.file_lists import RECENT_KEY, with_recent
from ppgmonitor.review.moment import moment_at
from ppgmonitor.store import StoreError
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.opening import run_with_progress
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.review.beat_bar import BeatBar
from ppgmonitor.ui.review.header import Header
from ppgmonitor.ui.review.lanes import Lanes
from ppgmonitor.ui.review.log_panel import LogPanel
from ppgmonitor.ui.review.overview import Overview
from ppgmonitor.ui.review.signal_tools import SignalTools
from ppgmonitor.ui.review.state import OPEN_FILE_PROPERTY, ReviewState
from ppgmonitor.ui.review.transport import Transport
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import BigNumber, Button, Card, EmptyState, Notice, column, confirm, row
from ppgmonitor.ui.widgets.layouts import Item

if TYPE_CHECKING:
    from ppgmonitor.ui.review.spans import SpansView
    from ppgmonitor.ui.review.statistics import StatisticsView

_ROOM_FOR_ALL_PX = 1200


class ReviewPage(Page):
    """An opened file stays open while other pages are visited; a session is quick to open again."""

    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.view: PlaybackView | None = None
        self.empty = EmptyState(
            "sessions",
            "Nothing is open",
            "Play back a stored session, or a file from another tool.",
            Button("Sessions", self._browse, icon="sessions"),
            Button("Open a file…", context.open_file, icon="folder"),
        )
        self._layout = column(self.empty)
        self.setLayout(self._layout)

    def enter(
        self, *_: Any, recording: Recording | None = None, session_id: int | None = None, **__: Any
    ) -> None:
        if (recording is not None or session_id is not None) and self.may_close():
            self._pause()
            with self.context.reporting():
                self._load(recording, session_id)
        self.context.playback_statuses = self.view.state.statuses if self.view else None

    def leave(self) -> None:
        self.context.playback_statuses = None
        self._pause()
        if self.view and self.view.state.review.session:
            self._close()  # so that nothing stays in memory of what is deleted elsewhere

    def shut_down(self) -> None:
        self._close()

    def _load(self, recording: Recording | None, session_id: int | None) -> None:
        if session_id is not None:
            self._open(Review.of_session(self.context.station.readable_store, session_id))
        elif recording is not None:
            work = functools.partial(
                Review.of_recording, recording, self.context.station.base_settings
            )
            if review := run_with_progress(self, f"Reading {recording.info.name}", work):
                notes = [*getattr(recording, "notes", []), *self._restore_edits(review)]
                self._open(review, notes, recording)

    def _restore_edits(self, review: Review) -> list[str]:
        try:
            store = self.context.store
            store.require_writable()
            had_edits = review.annotations.restore_from(store.file_annotations, keep=True)
        except StoreError as error:
            return [f"edits cannot be kept: {error}"]
        if had_edits:
            self.context.notify("Your earlier edits of this file are in force.")
        return []

    def _open(
        self, review: Review, notes: Sequence[str] = (), recording: Recording | None = None
    ) -> None:
        view = PlaybackView(ReviewState(self.context, review, recording))
        if path := view.state.path:
            recent = with_recent(self.context.preference(RECENT_KEY, []), path)
            self.context.set_preference(RECENT_KEY, recent)
        self._close()
        self.view = view
        self.context.open_stretch = view.tools.capture if review.info.has_wave else None
        view.notice.show_text(" ".join(map(sentence, notes)))
        self.empty.hide()
        self._layout.addWidget(view)
        view.show()
        view.lanes.setFocus()
        if review.session is None:
            self.context.setProperty(OPEN_FILE_PROPERTY, review.title)
        with view.state.moving() as playback:
            playback.play()

    def _pause(self) -> None:
        if self.view:
            with self.view.state.moving() as playback:
                playback.playing = False

    def may_close(self) -> bool:
        if self.view is None or not self.view.state.has_unkept_edits:
            return True
        text = (
            f"The edits that you made in {self.view.state.review.title} are lost "
            "unless you keep it as a session."
        )
        return confirm(self, "Close the open file?", text, "Close it", danger=True)

    def _close(self) -> None:
        if self.view:
            self.view.state.close()
            self.view.hide()
            self.view.deleteLater()
        self.view = self.context.open_stretch = None
        self.context.setProperty(OPEN_FILE_PROPERTY, "")
        self.empty.show()

    def _browse(self) -> None:
        self.context.show_page("sessions")


class PlaybackView(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self.state = state
        state.setParent(self)
        self.header, self.transport = Header(state), Transport(state)
        self.lanes, self.overview = Lanes(state), Overview(state)
        self.numbers, self.log = Numbers(state), LogPanel(state)
        self.statistics: StatisticsView | None = None
        self.spans: SpansView | None = None
        self.beat_bar, self.tools = BeatBar(state), SignalTools(state)
        self.notice = Notice()
        self._signals, strip = Card(margin=0), Card(margin=0)
        self._signals.body.addLayout(
            row(
                (self.lanes, 9),
                (self.numbers, self.numbers.share),
                self.tools,
                spacing=10,
                margin=(12, 6),
            )
        )
        strip.body.addLayout(row(self.overview, margin=(12, 4)))
        self._middle = row((self._signals, 3), (self.log, 1), spacing=6)
        parts = (
            self.header,
            self.notice,
            (self._middle, 4),
            self.beat_bar,
            (strip, 1),
            self.transport,
        )
        self.setLayout(column(*parts, spacing=6, margin=(10, 8)))
        self.log.hide()
        self.beat_bar.hide()
        self.tools.edit_button.toggled.connect(self._show_beat_bar)
        self.header.views.chosen.connect(self.show_view)
        self.header.log_button.toggled.connect(self._arrange)
        QShortcut("S", self).activated.connect(self._switch_view)

    def show_view(self, key: object) -> None:
        self.header.views.set_value(key)
        if key == "statistics" and self.statistics is None:
            # Imported late: pyqtgraph would add a third of a second to every opening.
            from ppgmonitor.ui.review.statistics import StatisticsView

            self.statistics = StatisticsView(self.state)
            self._middle.insertWidget(0, self.statistics, 3)
        if key == "spans" and self.spans is None:
            from ppgmonitor.ui.review.spans import SpansView

            self.spans = SpansView(self.state)
            self._middle.insertWidget(0, self.spans, 3)
        views = {"signals": self._signals, "statistics": self.statistics, "spans": self.spans}
        for name, view in views.items():
            if view:
                view.setVisible(key == name)
        self.beat_bar.setVisible(self.state.edits_beats and key != "spans")

    def _show_beat_bar(self, on: bool) -> None:
        with self.state.moving() as playback:
            self.state.edits_beats, playback.playing = on, False
        self.beat_bar.setVisible(on)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        """In a small window the log takes the place of the numbers, not that of the traces."""
        shows_log = self.header.log_button.isChecked()
        self.log.setVisible(shows_log)
        has_room = not shows_log or self.width() >= theme().px(_ROOM_FOR_ALL_PX)
        self.numbers.setVisible(has_room and bool(self.numbers.numbers))

    def _switch_view(self) -> None:
        keys = list(self.header.views.buttons)
        self.show_view(keys[(keys.index(self.header.views.value) + 1) % len(keys)])


class Numbers(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._shown_second = -1
        # A vital that this recording never has takes no room from the traces.
        known = [vital for vital in SUMMARY_VITALS if not state.review.trends[vital].is_empty]
        self.numbers = {vital: BigNumber(vital.spec) for vital in known}
        self.share = 2
        parts: list[Item] = [(number, 1) for number in self.numbers.values()]
        if len(known) == len(SUMMARY_VITALS):
            pulse, spo2, *_ = self.numbers.values()
            self.share, parts = 3, [(pulse, 5), (spo2, 4), (row(*parts[2:]), 3)]
        self.setLayout(column(*parts, spacing=8))
        state.moved.connect(self._follow)
        state.edited.connect(self._refresh)
        self._refresh()

    def _follow(self) -> None:
        if int(self._state.playback.position_s) != self._shown_second:
            self._refresh()

    def _refresh(self) -> None:
        self._shown_second = int(self._state.playback.position_s)
        moment = moment_at(self._state.review, self._shown_second)
        for vital, number in self.numbers.items():
            number.show_value(moment.vitals[vital], note_for(vital, moment))
