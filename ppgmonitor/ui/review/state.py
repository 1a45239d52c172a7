"""What the parts of the playback page share."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ppgmonitor.live.status import Status
from ppgmonitor.model import InputError, Recording
from ppgmonitor.review import Review
from ppgmonitor.review.beat_editor import BeatEditor
from ppgmonitor.review.moment import statuses_at
from ppgmonitor.review.other_signals import OtherSignal, other_signals
from ppgmonitor.review.playback import FIRST_VIEW_S, Playback
from ppgmonitor.review.scope import Ranges, Scope, Waves
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.widgets import run_task

OPEN_FILE_PROPERTY = "open_file"  # of the context: the name of the file that playback holds


class ReviewState(QObject):
    moved = Signal()  # the position, the view or the selection
    edited = Signal()  # the annotations, the preset or the signals in view

    def __init__(
        self, context: AppContext, review: Review, recording: Recording | None = None
    ) -> None:
        super().__init__()
        self.path: Path | None = getattr(recording, "path", None)
        self.other_loaders = other_signals(review, recording)
        self.others: dict[str, OtherSignal] = {}  # those in view, by their titles
        self.edits_beats = False
        self.context = context
        view_s = FIRST_VIEW_S if review.info.has_wave else review.duration_s
        self.playback = Playback(review.duration_s, view_s)
        self._given_up = threading.Event()
        self._working = threading.Lock()
        self.was_kept = False
        self.show(review)

    def show(self, review: Review) -> None:
        """Take the same recording under another preset."""
        self.close()
        self.review = review
        self.scope = Scope(review)
        self.editor = BeatEditor(review, self.scope)
        self.gaps, self.gated = review.gaps(), review.gated()
        self.trouble = ""  # why waves are missing
        self._given_up = threading.Event()
        self._tile_is_coming = False
        self.edited.emit()

    @property
    def has_unkept_edits(self) -> bool:
        return not (self.review.session or self.was_kept) and self.review.annotations.were_edited

    def close(self) -> None:
        self._given_up.set()
        with self._working:  # no thread may be inside the engine when the program ends
            pass

    @contextlib.contextmanager
    def moving(self) -> Iterator[Playback]:
        yield self.playback
        self.moved.emit()

    @contextlib.contextmanager
    def editing(self) -> Iterator[None]:
        with self.context.reporting():
            yield
            self.review.store_result()
        self.edited.emit()

    def edit_beats(self, edit: Callable[[], float]) -> None:
        """Make an edit, and go to the time that it returns."""
        with self.moving() as playback, self.editing():
            playback.playing = False
            playback.seek(edit())

    def statuses(self) -> dict[str, Status]:
        return statuses_at(self.review, int(self.playback.position_s), self.playback.playing)

    def waves(self) -> Waves | None:
        try:
            waves = self.scope.waves(self.playback.view)
        except InputError as error:
            self.trouble = sentence(str(error))
            return None
        if waves.are_ranges and not self._tile_is_coming:
            self._start_tile()
        return waves

    def _start_tile(self) -> None:
        envelope, given_up, working = self.scope.envelope, self._given_up, self._working
        tile = envelope.missing_tile(self.playback.view)
        self.trouble = "" if tile is None else "Working out the trace…"
        if tile is None:
            return
        self._tile_is_coming = True

        def work() -> Ranges | None:
            with working:
                return None if given_up.is_set() else envelope.work_out(tile)

        def done(ranges: Ranges | None) -> None:
            if ranges and not given_up.is_set():
                envelope.add(tile, ranges)
                self._tile_is_coming = False
                self.moved.emit()  # the next painting asks for the next tile

        run_task(self, work, done, self._fail)

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            raise error
        self.trouble = sentence(str(error))
        self.moved.emit()
