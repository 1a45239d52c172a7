"""The screen that leads a visitor through the measurement, and what it says at each stage."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from PySide6.QtWidgets import QWidget

from ppgmonitor.ingest.fingertip import Hint
from ppgmonitor.kiosk import Advice, Failure, GuestPolicy, KioskFlow, KioskSettings, Stage
from ppgmonitor.live.feeds import pulse_feed
from ppgmonitor.live.history import History
from ppgmonitor.live.measurement import Update
from ppgmonitor.text.translation import N_, _
from ppgmonitor.ui.kiosk.dial import Dial
from ppgmonitor.ui.kiosk.look import BigButton
from ppgmonitor.ui.widgets import STRETCH, Button, Label, SweepTrace, column, row

_SETTLING_S = 10  # about what it takes to place the finger and find the pulse


@dataclass(frozen=True)
class Prompt:
    """Both texts are still to be translated. `tone` is a colour of the theme."""

    headline: str
    detail: str
    tone: str | None = None


_STAGES = {
    Stage.UNAVAILABLE: Prompt(
        N_("Waiting for the sensor"),
        N_("The kiosk will start by itself. If this message stays, please tell a member of staff."),
    ),
    Stage.WELCOME: Prompt(
        N_("Check your pulse"),
        N_("Rest a fingertip on the sensor, or touch Start. It takes about {seconds} seconds."),
    ),
    Stage.PLACE: Prompt(
        N_("Place your finger on the sensor"),
        N_("Let your hand rest, and cover the light with your fingertip."),
    ),
}
_SETBACKS = {
    Failure.FINGER_LIFTED: Prompt(
        N_("Your finger came off"), N_("Put it back to start again."), "warning"
    ),
    Failure.MOTION: Prompt(
        N_("Hold still"), N_("The pulse was lost as your hand moved, so we start again."), "warning"
    ),
    Failure.PULSE_LOST: Prompt(
        N_("The signal was lost"), N_("Rest your fingertip lightly, and we start again."), "warning"
    ),
}
_OVERDUE = Prompt(
    _STAGES[Stage.PLACE].headline, N_("If it is on already, press more lightly and hold still.")
)
_ADVICE = {
    Advice.FINDING_PULSE: Prompt(N_("Finding your pulse"), N_("Keep your finger where it is.")),
    Advice.GOING_WELL: Prompt(N_("Measuring"), N_("That is just right. Breathe normally.")),
    Advice.HOLD_STILL: Prompt(
        N_("Hold still"), N_("The measurement goes on when your hand is at rest."), "warning"
    ),
    Advice.PRESS_LIGHTLY: Prompt(
        N_("Press more lightly"), N_("Just let your finger lie on the sensor."), "warning"
    ),
    Advice.COVER_SENSOR: Prompt(
        N_("Cover the sensor"), N_("Lay your fingertip flat over the light."), "warning"
    ),
}
_FAILURES = {
    Failure.NO_FINGER: N_("No pulse was found. Please check that your fingertip covers the light."),
    Failure.FINGER_LIFTED: N_("Your finger came off before the measurement was complete."),
    Failure.MOTION: N_("There was too much movement. Rest your arm and try again."),
    Failure.NO_PULSE: N_("The signal was not clear enough. Warm your hand, or try another finger."),
    Failure.SENSOR_LOST: N_("The sensor stopped answering. Please try again in a moment."),
    Failure.PULSE_LOST: N_("The signal was lost before the measurement was complete."),
}
_PLACE_ON_LENS = Prompt(
    N_("Place your finger on the camera"),
    N_("Let your hand rest, and cover the whole lens with your fingertip."),
)
_WELCOME_TO_LENS = replace(
    _STAGES[Stage.WELCOME],
    detail=N_("Rest a fingertip on the camera's lens. It takes about {seconds} seconds."),
)
_COVER_LENS = Prompt(
    N_("Cover the whole lens"), N_("Lay your fingertip flat over the camera's lens."), "warning"
)
_NOTHING_ON_LENS = N_("No pulse was found. Please check that your fingertip covers the lens.")
# By the link's message, which is how a camera says what it sees.
_CAMERA_HINTS: dict[str, Prompt] = {
    Hint.PARTLY: _COVER_LENS,
    Hint.DARK: Prompt(
        N_("More light is needed"), N_("A lamp must shine through your fingertip."), "warning"
    ),
    Hint.BRIGHT: Prompt(
        N_("The light is too bright"), N_("Move the lamp further from your finger."), "warning"
    ),
    Hint.WEAK: _ADVICE[Advice.PRESS_LIGHTLY],
    Hint.RESTLESS: _ADVICE[Advice.HOLD_STILL],
}
_FOR_CAMERA = {
    _STAGES[Stage.WELCOME]: _WELCOME_TO_LENS,
    _STAGES[Stage.PLACE]: _PLACE_ON_LENS,
    _OVERDUE: _PLACE_ON_LENS,  # a camera has a hint for a finger that is on
    _ADVICE[Advice.COVER_SENSOR]: _COVER_LENS,
}


def prompt_for(flow: KioskFlow) -> Prompt:
    info, prompt = flow.measurement.info, _prompt_for_any_sensor(flow)
    is_camera = info is not None and info.facts.get("protocol") == "camera"
    return _prompt_for_camera(flow, _FOR_CAMERA.get(prompt, prompt)) if is_camera else prompt


def _prompt_for_camera(flow: KioskFlow, usual: Prompt) -> Prompt:
    hinted = _CAMERA_HINTS.get(flow.measurement.link.message)
    if flow.failure is Failure.NO_FINGER:
        return replace(usual, detail=hinted.detail if hinted else _NOTHING_ON_LENS)
    if hinted is None or flow.failure or usual == _ADVICE[Advice.GOING_WELL]:
        return usual
    if flow.stage is Stage.WELCOME:  # a badly placed or lit finger starts no visit
        return usual if flow.has_finger else replace(usual, detail=hinted.detail)
    return hinted


def _prompt_for_any_sensor(flow: KioskFlow) -> Prompt:
    if flow.failure:
        return Prompt(N_("No result this time"), _FAILURES[flow.failure])
    if flow.stage is Stage.MEASURING and flow.visit:
        return _ADVICE[flow.visit.check.advice]
    if flow.overdue:
        return _OVERDUE
    if flow.setback:
        return _SETBACKS[flow.setback]
    return _STAGES.get(flow.stage, _STAGES[Stage.WELCOME])


def small_print(settings: KioskSettings) -> str:
    """Return the line at the foot of every visitor's screen, translated."""
    text = _("For information only. This is not a certified medical device.")
    if settings.guests is GuestPolicy.ALWAYS:
        return text + " " + _("Guests' results are stored without a name.")
    if settings.guests is GuestPolicy.FLAGGED:
        return text + " " + _("If staff are called, a guest's result is stored without a name.")
    return text


class GuideScreen(QWidget):
    def __init__(
        self, flow: KioskFlow, ask_code: Callable[[], None], ask_name: Callable[[], None]
    ) -> None:
        super().__init__()
        self.offers_codes = False
        self._flow = flow
        self._traced: History | None = None
        self.dial = Dial()
        self.greeting = Label(role="heading", elide=True)
        self.greeting.set_tone("info")
        self.headline = Label(role="display", wrap=True)
        self.detail = Label(role="lead", wrap=True)
        self.trace = SweepTrace("pulse", span_s=5, width=2.5)
        self.trace.ground = "background"
        self.start_button = BigButton(flow.retry, kind="primary")
        self.code_button = BigButton(ask_code, "user")
        self.name_button = BigButton(ask_name, "keyboard")
        self.disown_button = Button("", self._disown)
        self.cancel_button = BigButton(flow.finish)
        # Cancel is not where Start was, or a double touch would undo itself.
        buttons = row(self.start_button, self.code_button, STRETCH, self.cancel_button, spacing=14)
        more = row(self.name_button, STRETCH)
        words = column(
            STRETCH,
            row((self.greeting, 1), self.disown_button),
            self.headline,
            self.detail,
            (self.trace, 2),
            column(buttons, more, spacing=14, margin=(0, 14)),
            STRETCH,
            spacing=12,
        )
        self.setLayout(row((self.dial, 42), (words, 58), spacing=44, margin=(20, 8)))

    def follow(self, update: Update) -> None:
        """Advance the ring and the trace."""
        self.dial.follow(self._flow, update)
        history = self._flow.measurement.history
        # Until the polarity is known, the wave might be drawn upside down.
        traced = history if self._flow.stage is Stage.MEASURING and history.polarity else None
        if traced is not self._traced:
            self._traced = traced
            self.trace.follow(pulse_feed(traced) if traced else None)
        self.trace.advance(history.end_s)

    def refresh(self) -> None:
        flow, prompt = self._flow, prompt_for(self._flow)
        stage, visit = flow.stage, flow.visit
        user = visit.user if visit else None
        self.greeting.setText(_("Hello, {name}").format(name=user.name) if user else "")
        self.greeting.setVisible(user is not None)
        self.disown_button.set_text(_("Not you?"))
        self.disown_button.setVisible(user is not None)
        self.headline.setText(_(prompt.headline))
        self.headline.set_tone(prompt.tone)
        self.detail.setText(_(prompt.detail).format(seconds=flow.settings.good_s + _SETTLING_S))
        # Room for two lines, so that the trace keeps its place as the advice changes.
        lines = 2 if stage is Stage.MEASURING else 0
        self.detail.setMinimumHeight(lines * self.detail.fontMetrics().lineSpacing())
        self.trace.setVisible(stage is Stage.MEASURING and flow.measurement.history.has_wave)
        self.start_button.set_text(_("Try again") if stage is Stage.FAILED else _("Start"))
        self.start_button.setVisible(stage in (Stage.WELCOME, Stage.FAILED) and flow.available)
        self.code_button.set_text(_("I have a code"))
        self.code_button.setVisible(stage is Stage.WELCOME and self.offers_codes)
        self.name_button.set_text(_("Give my name or number"))
        self.name_button.setVisible(stage is Stage.WELCOME and flow.settings.walk_ins)
        self.cancel_button.set_text(_("Finish") if stage is Stage.FAILED else _("Cancel"))
        self.cancel_button.setVisible(stage in (Stage.PLACE, Stage.MEASURING, Stage.FAILED))

    def _disown(self) -> None:
        if self._flow.visit:
            self._flow.disown(self._flow.visit)

    def confirm(self) -> None:
        if self.start_button.isVisible():
            self.start_button.click()

    def cancel(self) -> None:
        self._flow.finish()
