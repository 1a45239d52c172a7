"""The screen with a visitor's numbers, and the confirming, printing and saving of them."""

from __future__ import annotations

import math
from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ppgmonitor.kiosk import KioskFlow, StaffCalls, Visit
from ppgmonitor.kiosk.visit import drawn_sheet, file_sheet, keep, keeps_unasked, may_keep, sheet_of
from ppgmonitor.model import InputError
from ppgmonitor.model.vitals import KIOSK_TILES, Vital
from ppgmonitor.report import Printout
from ppgmonitor.report.advice import ValueInWords, advice_for, listed_vitals, value_in_words
from ppgmonitor.text.translation import N_, _
from ppgmonitor.ui import report
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.kiosk.look import BigButton
from ppgmonitor.ui.widgets import STRETCH, Card, Label, Notice, column, row, run_task
from ppgmonitor.ui.widgets.labels import restyle

_PRINT_FAILED = N_("Printing failed. Please tell a member of staff.")
_SAVE_FAILED = N_("Saving failed. Please tell a member of staff.")


class ResultScreen(QWidget):
    """Work on a thread is finished if the visitor leaves, but the next hears nothing of it."""

    saved = Signal()

    def __init__(self, context: AppContext, flow: KioskFlow, calls: StaffCalls) -> None:
        super().__init__()
        self.problem = ""  # why printing or saving last failed, for the operator
        self._context = context
        self._flow = flow
        self._calls = calls
        self._visit: Visit | None = None
        self._offers_printing = self._offers_saving = False
        self._news, self._news_tone = "", "muted"
        self.headline = Label(role="title", elide=True)
        self.quality = Label(role="muted")
        self.tiles = {vital: Tile() for vital in KIOSK_TILES}
        self.notice = Notice()
        self.question = Label(role="heading", elide=True)
        self.news = Label(wrap=True)
        self.countdown = Label(role="muted", elide=True)
        self.confirm_button = BigButton(self._confirm_user, "user", "primary")
        self.disown_button = BigButton(self._disown)
        self.again_button = BigButton(flow.retry)
        self.print_button = BigButton(self._print)
        self.save_button = BigButton(self._save_this)
        self.done_button = BigButton(flow.finish, "check")
        words = column(STRETCH, self.question, self.news, self.countdown, STRETCH, spacing=2)
        buttons = (self.confirm_button, self.disown_button, self.again_button, self.print_button)
        self.setLayout(
            column(
                row((self.headline, 1), self.quality, spacing=20),
                (row(*((tile, 1) for tile in self.tiles.values()), spacing=16), 1),
                self.notice,
                row((words, 1), *buttons, self.save_button, self.done_button, spacing=10),
                spacing=10,
                margin=(20, 2),
            )
        )

    def present(self, visit: Visit | None) -> None:
        """Take up a visit's result, or with None wipe all trace of the last."""
        if visit is self._visit:
            return
        earlier, self._visit = self._visit, None
        if earlier and earlier.awaits_confirmation:  # they left without saying who they are
            self._treat_as_guest(earlier)
        self._visit, self._news = visit, ""
        if visit is None:
            for label in (self.headline, self.quality, self.question, self.news, self.notice):
                label.clear()
            for tile in self.tiles.values():
                tile.clear()
            return
        self._offers_printing = self._flow.settings.printing and report.has_printer()
        self.print_button.setEnabled(True)
        self._calls.call_if_flagged(visit)
        self._file(visit)

    def refresh(self) -> None:
        visit = self._visit
        if visit is None or visit.result is None:
            return
        judged, owner = visit.judged, visit.owner
        self.headline.setText(
            _("Your result, {name}").format(name=owner.name) if owner else _("Your result")
        )
        self.quality.setText(_(visit.result.quality.value))
        for vital, tile in self.tiles.items():
            words = value_in_words(judged, vital)
            if vital in visit.result.by_device:
                words = words._replace(note=_("As the sensor reports it"))
            elif vital is Vital.SPO2 and words.figure and visit.result.colours_may_be_swapped:
                words = words._replace(note=_("The sensor may need to be checked"))
            tile.show_value(words)
            tile.setVisible(vital in listed_vitals(judged))
        finding, action, tone = advice_for(judged)
        called = " " + _("Staff have been called.") if judged.flags else ""
        self.notice.show_text(f"{finding}{called}\n{action}", tone)
        restyle(self.notice, "tone", tone)
        self.news.setText(_(self._news).format(number=visit.session_id))
        self.news.set_tone(self._news_tone)
        self.news.setVisible(bool(self._news))
        left_s = math.ceil(self._flow.left_s)
        self.countdown.setText(_("This screen clears in {seconds} s.").format(seconds=left_s))
        self.countdown.setVisible(not self._news or self._news_tone == "muted")
        self._show_choices(visit, is_flagged=bool(judged.flags))

    def _show_choices(self, visit: Visit, is_flagged: bool) -> None:
        asks = visit.awaits_confirmation
        name = visit.user.name if visit.user and asks else ""
        self.question.setText(_("Are you {name}?").format(name=name) if asks else "")
        self.question.setVisible(asks)
        for button, text, is_offered in (
            (self.confirm_button, _("Yes, save it"), asks),
            (self.disown_button, _("Not you?"), asks),
            (self.again_button, _("Measure again"), is_flagged and not asks),
            (self.print_button, _("Print"), self._offers_printing and not asks),
            (self.save_button, _("Save"), self._offers_saving),
            (self.done_button, _("Done"), True),
        ):
            button.set_text(text)
            button.setVisible(is_offered)

    def confirm(self) -> None:
        """Enter never answers for the visitor who they are."""
        if not (self._visit and self._visit.awaits_confirmation):
            self._flow.finish()

    def cancel(self) -> None:
        self._flow.finish()

    def _confirm_user(self) -> None:
        if visit := self._visit:
            visit.is_confirmed = True
            self._calls.note_stored(visit)
            self._file(visit)

    def _disown(self) -> None:
        if self._visit:
            self._treat_as_guest(self._visit)

    def _treat_as_guest(self, visit: Visit) -> None:
        self._flow.disown(visit)
        self._calls.call_if_flagged(visit)
        self._file(visit)

    def _file(self, visit: Visit) -> None:
        settings = self._flow.settings
        if visit is self._visit and self.isVisible():
            self.setFocus()
        self._offers_saving = may_keep(visit, settings)
        if keeps_unasked(visit, settings):
            self._save(visit)
        elif not self._offers_saving and not visit.awaits_confirmation:
            self._news, self._news_tone = N_("Your values are not stored."), "muted"
        self.refresh()

    def _save_this(self) -> None:
        if self._visit:
            self.setFocus()
            self._save(self._visit)

    def _save(self, visit: Visit) -> None:
        store, settings = self._context.store, self._flow.settings
        sheet = sheet_of(visit, settings)

        def work() -> None:
            number = keep(visit, store, settings)
            if settings.report_folder:
                file_sheet(sheet, number, settings)

        def finished(error: Exception | None) -> None:
            self._calls.note_stored(visit)
            self.saved.emit()
            if visit is self._visit:
                self._offers_saving = error is not None
                self.print_button.setEnabled(True)
            self._tell(visit, error, N_("Saved as visit number {number}."), _SAVE_FAILED)

        self._offers_saving = False
        self.print_button.setEnabled(False)  # until the sheet can have its number
        self.refresh()
        run_task(self, work, finished, finished)

    def _print(self) -> None:
        if (visit := self._visit) is None:
            return
        sheet = sheet_of(visit, self._flow.settings)

        def finished(error: Exception | None) -> None:
            if error and visit is self._visit:
                self.print_button.setEnabled(True)
            self._tell(visit, error, N_("Your result is being printed."), _PRINT_FAILED)

        self.setFocus()
        self.print_button.setEnabled(False)
        run_task(self, lambda: drawn_sheet(sheet), printing_then(finished), finished)

    def _tell(self, visit: Visit, error: Exception | None, success: str, failure: str) -> None:
        self.problem = str(error) if error else self.problem
        if visit is self._visit:
            self._news, self._news_tone = (failure, "error") if error else (success, "text")
            self.refresh()


def printing_then(finished: Callable[[Exception | None], None]) -> Callable[[Printout], None]:
    def deliver(printout: Printout) -> None:
        try:
            report.print_report(printout)
        except (InputError, OSError) as error:
            finished(error)
        else:
            finished(None)

    return deliver


class Tile(Card):
    def __init__(self) -> None:
        super().__init__(margin=8)
        self.name = Label(role="heading", elide=True)
        self.figure = Label(role="figure")
        self.unit = Label(role="muted", elide=True)
        self.verdict = Label(role="verdict", elide=True)
        self.range = Label(elide=True)
        self.note = Label(role="caption", elide=True)
        self._labels = (self.name, self.figure, self.unit, self.verdict, self.range, self.note)
        self.body.setSpacing(2)
        self.body.addStretch(2)
        for label in self._labels:
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self.body.addWidget(label)
            if label is self.unit:
                self.body.addStretch(1)
        self.body.addStretch(1)

    def show_value(self, words: ValueInWords) -> None:
        texts = (
            words.name,
            words.figure or "– –",
            words.unit,
            words.verdict,
            words.range,
            words.note,
        )
        for label, text in zip(self._labels, texts, strict=True):
            label.setText(text)
        for part in (self, self.figure, self.verdict):
            restyle(part, "tone", words.tone)

    def clear(self) -> None:
        for label in self._labels:
            label.clear()
