"""The screen with a visitor's numbers, and the printing and saving of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ppgmonitor.kiosk import KioskFlow, Quality, SpotResult, Visit
from ppgmonitor.kiosk.visit import keep, keeps_unasked, may_keep, report_of
from ppgmonitor.model import InputError, Reason, Rhythm
from ppgmonitor.model.vitals import KIOSK_TILES, Vital
from ppgmonitor.report import printout_of
from ppgmonitor.text.translation import N_, _
from ppgmonitor.ui import report
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.kiosk.look import BigButton
from ppgmonitor.ui.widgets import STRETCH, Card, Label, Notice, column, row, run_task

Made = TypeVar("Made")

_QUALITY_MARKS = {Quality.FAIR: "●○○", Quality.GOOD: "●●○", Quality.EXCELLENT: "●●●"}
_PRINT_FAILED = N_("Printing failed. Please tell a member of staff.")
_SAVE_FAILED = N_("Saving failed. Please tell a member of staff.")


class ResultScreen(QWidget):
    def __init__(self, context: AppContext, flow: KioskFlow) -> None:
        super().__init__()
        self.problem = ""  # why printing or saving last failed, for the operator
        self._context = context
        self._flow = flow
        self._visit: Visit | None = None
        self._beyond_limits = False
        self._news, self._news_tone = "", "muted"
        self.headline = Label(role="title", elide=True)
        self.quality = Label(role="heading")
        self.tiles = {vital: Tile(vital) for vital in KIOSK_TILES}
        self.notice = Notice()
        self.news = Label(wrap=True)
        self.countdown = Label(role="muted")
        self.print_button = BigButton(self._print, "print")
        self.save_button = BigButton(self._save, "save")
        self.done_button = BigButton(flow.finish, "check", "primary")
        words = column(STRETCH, self.news, self.countdown, STRETCH, spacing=2)
        self.setLayout(
            column(
                row((self.headline, 1), self.quality, spacing=20),
                (row(*((tile, 1) for tile in self.tiles.values()), spacing=16), 1),
                self.notice,
                row((words, 1), self.print_button, self.save_button, self.done_button, spacing=14),
                spacing=16,
                margin=(20, 8),
            )
        )

    def present(self, visit: Visit | None) -> None:
        """Take up a visit's result, or with None wipe all trace of the last."""
        if visit is self._visit:
            return
        self._visit = visit
        self._news = ""
        if visit is None or visit.result is None:
            self.headline.clear()
            self.quality.clear()
            self.news.clear()
            self.notice.clear()
            for tile in self.tiles.values():
                tile.show_value(None)
            return
        settings = self._flow.settings
        self._beyond_limits = bool(visit.result.beyond(self._context.alarms.settings))
        self.print_button.setVisible(settings.printing and report.has_printer())
        self.save_button.setVisible(may_keep(visit, settings))
        self.print_button.setEnabled(True)
        self.save_button.setEnabled(True)
        if keeps_unasked(visit, settings):
            self.save_button.hide()
            self._save()
        elif not may_keep(visit, settings):
            self._tell(N_("Nothing about you is stored."), "muted")

    def refresh(self) -> None:
        visit = self._visit
        if visit is None or visit.result is None:
            return
        result, user = visit.result, visit.user
        self.headline.setText(
            _("Your result, {name}").format(name=user.name) if user else _("Your result")
        )
        quality = _("Signal quality: {quality}").format(quality=_(result.quality.value))
        self.quality.setText(f"{quality}  {_QUALITY_MARKS[result.quality]}")
        self.quality.set_tone("warning" if result.quality is Quality.FAIR else "good")
        for vital, tile in self.tiles.items():
            tile.show_value(result.values.get(vital), _caveat(vital, result, visit))
            tile.setVisible(vital in result.values)
        self.notice.show_text(_advice(result, self._beyond_limits), "warning")
        self.news.setText(_(self._news).format(number=visit.session_id))
        self.news.set_tone(self._news_tone)
        self.news.setVisible(bool(self._news))
        left_s = math.ceil(self._flow.left_s)
        self.countdown.setText(_("This screen clears in {seconds} s.").format(seconds=left_s))
        self.print_button.set_text(_("Print"))
        self.save_button.set_text(_("Save"))
        self.done_button.set_text(_("Done"))

    def confirm(self) -> None:
        self._flow.finish()

    cancel = confirm

    def _print(self) -> None:
        self._attempt(
            self.print_button,
            lambda visit: printout_of(report_of(visit)),
            report.print_report,
            (N_("Your result is being printed."), _PRINT_FAILED),
        )

    def _save(self) -> None:
        store, settings = self._context.store, self._flow.settings
        self._attempt(
            self.save_button,
            lambda visit: keep(visit, store, settings),
            lambda number: None,
            (N_("Saved for the staff as number {number}."), _SAVE_FAILED),
        )

    def _attempt(
        self,
        button: BigButton,
        make: Callable[[Visit], Made],
        deliver: Callable[[Made], None],
        news: tuple[str, str],
    ) -> None:
        """Work on a thread. It is finished if the visitor leaves, but the next hears nothing."""
        if (visit := self._visit) is None:
            return

        def failed(error: Exception) -> None:
            self.problem = str(error)
            if visit is self._visit:
                button.setEnabled(True)
                self._tell(news[1], "error")

        def made(product: Made) -> None:
            try:
                deliver(product)
            except (InputError, OSError) as error:
                failed(error)
            else:
                if visit is self._visit:
                    self._tell(news[0], "good")

        self.setFocus()
        button.setEnabled(False)
        self._flow.linger()
        run_task(self, lambda: make(visit), made, failed)

    def _tell(self, news: str, tone: str) -> None:
        self._news, self._news_tone = news, tone
        self.refresh()


def _advice(result: SpotResult, beyond_limits: bool) -> str:
    if beyond_limits:
        return _("A value is outside the usual range. Please speak to a member of staff.")
    if result.rhythm is Rhythm.IRREGULAR:
        return _("Irregular pulse. This is not a diagnosis. Please speak to a member of staff.")
    return ""


def _caveat(vital: Vital, result: SpotResult, visit: Visit) -> str:
    if vital in result.by_device:
        return _("As the sensor reports it")
    if vital is Vital.PULSE:
        return _(result.rhythm.text)
    if vital is Vital.SPO2 and result.colours_may_be_swapped:
        return _(Reason.COLOURS_SWAPPED.text)
    if vital is Vital.SPO2 and not visit.settings.spo2_curve.calibrated:
        return _("Uncalibrated estimate")
    return ""


class Tile(Card):
    def __init__(self, vital: Vital) -> None:
        super().__init__()
        self._words, self._tone = KIOSK_TILES[vital], vital.spec.colour
        # A clean pulse often carries no clear breathing, and the signal is not to blame for that.
        breathing = vital is Vital.BREATHING
        self._excuse = Reason.NO_RHYTHM.text if breathing else N_("Not clear enough to show")
        self.name = Label(role="heading", elide=True)
        self.figure = Label(role="figure")
        self.unit = Label(role="muted", wrap=True)
        self.note = Label(role="caption", wrap=True)
        self.body.addStretch(1)
        for label in (self.name, self.figure, self.unit, self.note):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self.body.addWidget(label)
        self.body.addStretch(1)

    def show_value(self, value: float | None, note: str = "") -> None:
        self.name.setText(_(self._words.name))
        self.figure.setText("– –" if value is None else f"{value:.0f}")
        self.figure.set_tone("faint" if value is None else self._tone)
        self.unit.setText(_(self._excuse if value is None else self._words.unit))
        self.note.setText("" if value is None else note)
