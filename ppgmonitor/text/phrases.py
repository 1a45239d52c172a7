"""Wording that the window, the terminal and the report share."""

from __future__ import annotations

import time

from ppgmonitor.model.profiles import Spo2Curve
from ppgmonitor.text.translation import N_

NOT_A_MEDICAL_DEVICE = N_(
    "ppgmonitor is a research and wellness instrument, not a certified medical device. "
    "Do not use it for diagnosis or treatment."
)


def format_duration(seconds: float) -> str:
    """Return whole seconds as `m:ss`, or from one hour on as `h:mm:ss`."""
    minutes, second = divmod(max(0, int(seconds)), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def format_curve(curve: Spo2Curve) -> str:
    """Return the curve's formula in R, the ratio of ratios."""
    terms = [f"{curve.c0:.1f}"]
    for factor, power in ((curve.c1, "R"), (curve.c2, "R²")):
        if factor:
            terms.append(f"{'−' if factor < 0 else '+'} {abs(factor):.1f} {power}")
    return " ".join(terms)


def format_moment(unix_s: float) -> str:
    """Return a date and time of day, in the local time zone."""
    try:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(unix_s))
    except (OverflowError, OSError, ValueError):  # a file may claim any date
        return "unknown"


def counted(count: int, noun: str) -> str:
    """Return such as "1 session" or "3 sessions"."""
    return f"{count} {noun}{'s' * (count != 1)}"


def printable(text: str, encoding: str | None = None) -> str:
    """Return one line with no control characters, which `encoding` can hold."""
    plain = "".join(character if character.isprintable() else " " for character in text)
    return plain.encode(encoding, "replace").decode(encoding) if encoding else plain
