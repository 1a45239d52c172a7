"""The few words under each number that say how to take it."""

from __future__ import annotations

import numpy as np

from ppgmonitor.live.alarms import AlarmSettings
from ppgmonitor.live.history import TREND_SPAN_S, History
from ppgmonitor.live.status import Displayed, engine_reading, gate_status
from ppgmonitor.live.vitals import NOT_SENT, Shown
from ppgmonitor.model import Gate, RateSource, Reason, Rhythm, SignalState
from ppgmonitor.model.vitals import Vital

ENDED = "Ended"
ALARMS_OFF = "off"


def note_for(vital: Vital, measurement: Displayed) -> str:
    shown, reading = measurement.vitals[vital], measurement.reading
    parts = []
    if shown.confirmed is None and vital is Vital.PERFUSION:
        parts.append(Reason.NO_LEVEL.text)
    elif vital is Vital.PULSE and reading.hr_source is RateSource.TRACKER:
        parts.append(
            "Tracked through motion" if reading.gate is not Gate.STILL else "From the spectrum"
        )
    elif vital is Vital.SPO2 and not measurement.settings.spo2_curve.calibrated:
        parts.append("Uncalibrated")
    elif vital is Vital.PRV and reading.prv_degraded:
        parts.append("Coarse: input slowed")
    elif vital is Vital.PRV and reading.prv_used_pct is not None:
        parts.append(f"From {reading.prv_used_pct:.0f} % of beats")
    if vital is Vital.PULSE and reading.rhythm is Rhythm.REGULAR:
        parts.append(reading.rhythm.text)
    if vital is Vital.PULSE and reading.hr_uncertainty_bpm is not None:
        parts.append(f"± {max(1, round(reading.hr_uncertainty_bpm))} bpm")
    if shown.device_value is not None:
        parts.append(f"Device says {shown.device_value:.3g}")
    return " · ".join(parts)


def closing_note(vital: Vital, history: History) -> str:
    """Sum up a measurement that has ended, as no number is current any more."""
    values = history.trend(vital, history.end_s - TREND_SPAN_S)[1]
    if not np.isfinite(values).any():
        return ENDED
    span = " of the last hour" if history.end_s > TREND_SPAN_S else ""
    return f"{ENDED} · median{span} {vital.spec.figure(float(np.nanmedian(values)))}"


def limits_note(vital: Vital, shown: Shown, settings: AlarmSettings) -> str:
    """Return the range that raises no alarm, or nothing for an SpO2 that cannot be measured."""
    if vital is Vital.SPO2 and not shown.is_offered:
        return ""
    return settings.range_of(vital).text or ALARMS_OFF


def _absent(measurement: Displayed) -> tuple[Shown, str]:
    if measurement.info and not measurement.info.has_wave:
        return NOT_SENT, ""
    return Shown(reason=measurement.reading.quality_reason), ""


def quality_shown(measurement: Displayed) -> tuple[Shown, str]:
    reading = engine_reading(measurement)
    if reading is None or reading.state is SignalState.STARTING:
        return _absent(measurement)
    good = reading.quality_reason is Reason.NONE
    return Shown(reading.quality * 100), "Clean signal" if good else reading.quality_reason.text


def motion_shown(measurement: Displayed) -> tuple[Shown, str]:
    reading = engine_reading(measurement)
    if reading is None:
        return _absent(measurement)
    origin = "from the pulse" if reading.motion_g is None else f"{reading.motion_g:.2f} g"
    return Shown(reading.motion * 100), f"{gate_status(reading).text} · {origin}"
