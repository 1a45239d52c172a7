"""The guided calibration."""

from __future__ import annotations

from typing import Any

from PySide6.QtWidgets import QProgressBar, QWidget

from ppgmonitor.calibration.outcome import keep_outcome
from ppgmonitor.calibration.procedure import NEEDED_S, Calibration
from ppgmonitor.calibration.wording import guidance_for
from ppgmonitor.live.feeds import pulse_feed
from ppgmonitor.live.history import History
from ppgmonitor.live.measurement import Update
from ppgmonitor.live.sources import open_source
from ppgmonitor.model import InputError, Reason
from ppgmonitor.ui.context import AppContext, sentence
from ppgmonitor.ui.live.controls import UserButton
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.users.page import create_user
from ppgmonitor.ui.widgets import (
    Button,
    Card,
    EmptyState,
    Label,
    Notice,
    SweepTrace,
    column,
    page_layout,
    row,
)

_INSTRUCTIONS = (
    "Sit down, rest your arm, and wear the sensor as you usually do. "
    "Only still, good signal counts: the clock pauses by itself if you move."
)


class CalibrationPage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.calibration: Calibration | None = None
        self._entered = False
        self._followed: History | None = None
        self.trace = SweepTrace("pulse", "Pulse")
        self.guidance = Notice()
        self.count = Label(role="figure")
        self.progress = QProgressBar(maximum=NEEDED_S, textVisible=False)
        self.start_button = Button("Start", self._start, icon="target", kind="primary")
        self.cancel_button = Button("Cancel", self._reset)
        self.simulate_button = Button("Try it on simulated data", self._simulate, icon="play")
        connect = Button("Connect a sensor", self._connect, icon="sensor", kind="primary")
        new_user = Button("New user", lambda: create_user(context, self), icon="plus")
        self.needs_user = EmptyState(
            "user", "Whose profile is it?", "Choose a user above, or make a new one.", new_user
        )
        self.needs_signal = EmptyState(
            "pulse",
            "No pulse trace is coming in",
            "Calibration needs a sensor that sends its signal, and not only numbers.",
            connect,
            self.simulate_button,
        )
        self._content = QWidget()
        self._lay_out()
        context.user_changed.connect(self._reset)
        context.measurement_changed.connect(self._choose_view)
        context.updated.connect(self._hear)

    def _lay_out(self) -> None:
        card = Card()
        card.body.addWidget(self.trace)
        clock = row(
            self.count, (self.progress, 1), self.start_button, self.cancel_button, spacing=16
        )
        self._content.setLayout(
            column(Label(_INSTRUCTIONS, wrap=True), (card, 1), clock, spacing=12)
        )
        layout = page_layout(self, "Calibration", UserButton(self.context))
        for view in (self.needs_user, self.needs_signal, self._content):
            layout.addWidget(view, 1)
        layout.addWidget(self.guidance)

    def enter(self, *_: Any, **arguments: Any) -> None:
        self._entered = True
        self._reset()
        self.start_button.setFocus()

    def leave(self) -> None:
        self._entered = False
        self.calibration = None

    def _reset(self) -> None:
        self.calibration = None
        self.guidance.clear()
        self._show_progress()
        self._choose_view()

    def _choose_view(self) -> None:
        running, has_user = self.context.station.running, self.context.user is not None
        has_trace = bool(running and running.info and running.info.has_wave)
        self.needs_user.setVisible(not has_user)
        self.needs_signal.setVisible(has_user and not has_trace)
        self._content.setVisible(has_user and has_trace)

    def _start(self) -> None:
        running = self.context.station.running
        if running and running.info:
            self.calibration = Calibration(running.info)
            self._show_progress()
            self.cancel_button.setFocus()

    def _hear(self, update: Update) -> None:
        measurement = self.context.measurement
        if not self._entered or measurement is None:
            return
        if measurement.history is not self._followed:
            self._followed = measurement.history
            self.trace.follow(pulse_feed(measurement.history))
            self._choose_view()
        self.trace.advance(update.now_s)
        if self.calibration is None:
            return
        self.calibration.hear(update)
        if self.calibration.complete or update.last:
            self._conclude(self.calibration)
        else:
            self._show_progress()

    def _show_progress(self) -> None:
        calibration = self.calibration
        good_s = calibration.good_s if calibration else 0
        self.count.setText(f"{NEEDED_S - good_s} s to go" if calibration else f"{NEEDED_S} s")
        self.progress.setValue(good_s)
        self.start_button.setVisible(calibration is None)
        self.cancel_button.setVisible(calibration is not None)
        if calibration and (text := guidance_for(calibration.fault)) != self.guidance.text():
            levels = {Reason.NONE: "good", Reason.SETTLING: "info"}
            self.guidance.show_text(text, levels.get(calibration.fault, "warning"))

    def _conclude(self, calibration: Calibration) -> None:
        context, user = self.context, self.context.user
        self._reset()
        try:
            outcome = calibration.outcome()
            if user is not None:
                keep_outcome(context.store, user.id, calibration.info.sensor, outcome)
        except InputError as error:
            self.guidance.show_text(sentence(str(error)), "error")
            return
        context.reload_profile()
        context.show_page("users", view="profile")
        context.notify("The profile is stored and in force.", "good")

    def _connect(self) -> None:
        self.context.show_page("connect")

    def _simulate(self) -> None:
        self.guidance.clear()
        self.context.start_measurement(open_source("sim:rest"), show=False)
