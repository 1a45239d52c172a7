"""What the terminal and the window say during a calibration, and about a profile."""

from __future__ import annotations

from collections.abc import Iterator

from ppgmonitor.calibration.outcome import Evidence
from ppgmonitor.filters import alpha_for
from ppgmonitor.model import AlphaProfile, Reason

_WORTHWHILE_DB = 1.0  # a smaller gain cannot be seen in the trace
_REMEDIES = {
    Reason.MOTION: "Rest your arm and hold still.",
    Reason.NO_DATA: "Check the sensor's link.",
    Reason.NO_CONTACT: "Put the sensor on.",
    Reason.SLIPPING: "Seat it firmly.",
    Reason.SATURATED: "Press more lightly, and shield it from bright light.",
    Reason.WEAK: "Press more lightly, and warm your hand.",
}


def guidance_for(fault: Reason) -> str:
    if fault is Reason.NONE:
        return "Good signal. Keep still and breathe normally."
    if fault is Reason.SETTLING:
        return "Looking for the pulse. Keep still."
    remedy = _REMEDIES.get(fault, "Cover the sensor fully and keep still.")
    return f"Paused: {fault.text.lower()}. {remedy}"


def _corner(corner_hz: float, rate_hz: float) -> str:
    return f"{corner_hz:.3g} Hz, α {alpha_for(corner_hz, rate_hz):.3g}"


def verdict_of(evidence: Evidence) -> str:
    gain_db = evidence.snr_db - evidence.default_snr_db
    if gain_db < _WORTHWHILE_DB:
        return f"The default filters already suit this pulse: the profile gains {gain_db:.1f} dB."
    return f"The profile gives a cleaner pulse than the default filters, by {gain_db:.1f} dB."


def profile_facts(profile: AlphaProfile, evidence: Evidence | None) -> Iterator[tuple[str, str]]:
    """Yield labels with their texts. α is given for the rate at calibration."""
    rate_hz = profile.rate_hz
    yield "Smoothing", _corner(profile.smoothing_hz, rate_hz)
    yield "Baseline", _corner(profile.baseline_hz, rate_hz)
    moving = f"{profile.motion_smoothing_hz:.3g} and {profile.motion_baseline_hz:.3g} Hz"
    yield "In motion, up to", moving
    if evidence:
        gain_db = evidence.snr_db - evidence.default_snr_db
        yield "Pulse SNR", f"{evidence.snr_db:.1f} dB ({gain_db:+.1f} on the default)"
        yield "Delay", f"{1000 * evidence.delay_s:.0f} ms"
        yield "Shape error", f"{100 * evidence.shape_error:.0f} %"
    yield (
        "Typical pulse",
        f"{profile.typical_bpm:.0f} bpm, amplitude {profile.typical_amplitude:.4g}",
    )
    direction = "up" if profile.polarity > 0 else "down"
    yield "Signal", f"{rate_hz:.4g} Hz, channel {profile.channel + 1}, systole {direction}"
