"""One user's profiles: the one in force on each sensor, and the earlier ones."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from ppgmonitor.calibration.outcome import Evidence, evidence_for, forget_profiles
from ppgmonitor.calibration.procedure import NEEDED_S
from ppgmonitor.calibration.retuning import EVERY_S
from ppgmonitor.calibration.wording import profile_facts, verdict_of
from ppgmonitor.filters import alpha_for
from ppgmonitor.live.personal import retuning_is_on, set_retuning
from ppgmonitor.model import AlphaProfile
from ppgmonitor.store import User
from ppgmonitor.text.phrases import format_moment
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.widgets import STRETCH, Button, Card, EmptyState, Label, column, confirm, row
from ppgmonitor.ui.widgets.plot import Plot

_MOST_FACTS = 8
_KEY = "◆ chosen    ● within the bounds    × too much delay or distortion"

SMOOTHING, BASELINE = 0, 1  # columns of a profile's scores


def _chooser(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


class ProfileView(QWidget):
    def __init__(self, context: AppContext) -> None:
        super().__init__()
        self._context = context
        self._user_id = 0
        self._history: list[AlphaProfile] = []
        self.sensors, self.calibrations = _chooser("Sensor"), _chooser("Calibration")
        self.sensors.activated.connect(self._show_sensor)
        self.calibrations.activated.connect(self._show_calibration)
        self.retuning = QCheckBox(f"Retune every {EVERY_S} s")
        self.retuning.setToolTip("Let the corners follow the signal, within half an octave")
        self.retuning.clicked.connect(self._switch_retuning)
        self.forget_button = Button("Forget", self._forget, tip="Forget this sensor's profiles")
        self.score_plots = ScorePlot(SMOOTHING), ScorePlot(BASELINE)
        self.pulse_plot = PulsePlot()
        self.facts = [(Label(role="muted"), Label()) for _ in range(_MOST_FACTS)]
        self.empty = EmptyState(
            "target",
            "No profile yet",
            f"A calibration takes {NEEDED_S} seconds of sitting still. It tunes the filters to "
            "this user's pulse on one sensor, and brings the first reading sooner.",
        )
        self.verdict = Label(role="strong", wrap=True)
        self._content = QWidget()
        self._lay_out()

    def _lay_out(self) -> None:
        scores, pulse, figures = Card(margin=10), Card(margin=10), Card(margin=10)
        scores.body.addLayout(
            row(Label("Score against α", "heading"), STRETCH, Label(_KEY, "caption"))
        )
        scores.body.addLayout(row(*self.score_plots), 1)
        before, after = Label("— default", "caption"), Label("— profile", "caption")
        after.set_tone("pulse")
        pulse.body.addLayout(row(Label("Pulse", "heading"), STRETCH, before, after))
        pulse.body.addWidget(self.pulse_plot, 1)
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(16)
        for index, labels in enumerate(self.facts):
            for place, label in enumerate(labels):
                grid.addWidget(label, index, place)
        figures.body.addLayout(grid)
        choices = row((self.sensors, 1), (self.calibrations, 1), self.retuning, self.forget_button)
        self._content.setLayout(
            column(choices, self.verdict, (scores, 6), (row((pulse, 1), figures), 5))
        )
        self.setLayout(column(self.empty, self._content))

    def show_user(self, user: User | None) -> None:
        self._user_id = user.id if user else 0
        self._reload()

    def _reload(self) -> None:
        self.sensors.clear()
        if self._user_id:
            with self._context.reporting():
                self.sensors.addItems(self._context.store.profiles.sensors(self._user_id))
                self.retuning.setChecked(retuning_is_on(self._context.store, self._user_id))
        self.empty.setVisible(not self.sensors.count())
        self._content.setVisible(self.sensors.count() > 0)
        if self.sensors.count():
            self._show_sensor()

    def _show_sensor(self, *_: object) -> None:
        self.calibrations.clear()
        with self._context.reporting():
            sensor = self.sensors.currentText()
            self._history = self._context.store.profiles.history(self._user_id, sensor)
            for index, profile in enumerate(self._history):
                standing = "earlier" if index else "in force"
                self.calibrations.addItem(f"{format_moment(profile.calibrated_unix_s)}, {standing}")
        if self.calibrations.count():
            self._show_calibration()

    def _show_calibration(self, *_: object) -> None:
        profile, evidence = self._history[self.calibrations.currentIndex()], None
        with self._context.reporting():
            evidence = evidence_for(self._context.store, self._user_id, profile)
        for plot in self.score_plots:
            plot.show_profile(profile)
        self.pulse_plot.show_evidence(evidence)
        self.verdict.setText(verdict_of(evidence) if evidence else "")
        facts = profile_facts(profile, evidence)
        for labels in self.facts:
            for label, text in zip(labels, next(facts, ("", "")), strict=True):
                label.setText(text)

    def _switch_retuning(self, on: bool) -> None:
        with self._context.reporting():
            set_retuning(self._context.store, self._user_id, on)

    def _forget(self) -> None:
        sensor = self.sensors.currentText()
        question = f"Every calibration of this user on {sensor} will be erased."
        if confirm(self, "Forget these profiles?", question, "Forget", danger=True):
            with self._context.reporting():
                forget_profiles(self._context.store, self._user_id, sensor)
            self._context.reload_profile()
            self._reload()


class ScorePlot(Plot):
    """The score along one corner, with the other held at its chosen value."""

    def __init__(self, varied: int) -> None:
        super().__init__("Smoothing α" if varied == SMOOTHING else "Baseline α", "SNR, dB")
        self._varied = varied
        self.trace = self.curve("raw", 1)
        self.refused = self.dots("muted", 8)
        self.allowed = self.dots("accent", 7)
        self.chosen = self.dots("pulse", 13)
        self.refused.setSymbol("x")
        self.chosen.setSymbol("d")

    def show_profile(self, profile: AlphaProfile) -> None:
        scores = np.array(sorted(profile.scores), float).reshape(-1, 4)
        chosen_hz = profile.smoothing_hz, profile.baseline_hz
        held = 1 - self._varied
        scores = scores[scores[:, held] == chosen_hz[held]]
        corners_hz, snr_db, allowed = scores[:, self._varied], scores[:, 2], scores[:, 3] > 0
        alphas = np.array([alpha_for(corner_hz, profile.rate_hz) for corner_hz in corners_hz])
        self.trace.setData(alphas, snr_db)
        for dots, which in (
            (self.refused, ~allowed),
            (self.allowed, allowed),
            (self.chosen, corners_hz == chosen_hz[self._varied]),
        ):
            dots.setData(alphas[which], snr_db[which])


class PulsePlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.hideAxis("left")
        self.getAxis("bottom").setTicks([[(second, f"{second} s") for second in range(5)]])
        self.before = self.curve("faint", 1)
        self.after = self.curve("pulse", 2)

    def show_evidence(self, evidence: Evidence | None) -> None:
        if evidence is None:
            self.before.clear()
            self.after.clear()
            return
        times_s = np.arange(len(evidence.before)) / evidence.example_rate_hz
        self.before.setData(times_s[: len(evidence.default)], np.array(evidence.default))
        self.after.setData(times_s, np.array(evidence.after))
