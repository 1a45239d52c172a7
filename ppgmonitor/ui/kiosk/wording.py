"""What the kiosk says to a visitor at each stage."""

from __future__ import annotations

from dataclasses import dataclass

from ppgmonitor.kiosk import Advice, Failure, GuestPolicy, KioskFlow, KioskSettings, Stage
from ppgmonitor.text.translation import N_, _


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
_LIFTED = Prompt(N_("Your finger came off"), N_("Put it back to start again."), "warning")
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
}


def prompt_for(flow: KioskFlow) -> Prompt:
    if flow.failure:
        return Prompt(N_("No result this time"), _FAILURES[flow.failure])
    if flow.stage is Stage.MEASURING and flow.visit:
        return _ADVICE[flow.visit.check.advice]
    if flow.overdue:
        return _OVERDUE
    return _LIFTED if flow.lifted else _STAGES.get(flow.stage, _STAGES[Stage.WELCOME])


def small_print(settings: KioskSettings) -> str:
    """Return the line at the foot of every visitor's screen, translated."""
    text = _("For information only. This is not a certified medical device.")
    if settings.guests is GuestPolicy.ALWAYS:
        return text + " " + _("Guests' results are stored without a name.")
    return text
