"""What the monitor displayed at one moment of a session."""

from __future__ import annotations

import bisect
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ppgmonitor.engine import Settings
from ppgmonitor.live import status
from ppgmonitor.live.status import Level, Status
from ppgmonitor.live.vitals import (
    DIMMED_FOR_S,
    SETTLING_READING,
    Shown,
    VitalBoard,
    no_data_reading,
)
from ppgmonitor.model import DeviceReading, Reading, StreamInfo
from ppgmonitor.model.vitals import Vital
from ppgmonitor.review.review import Review


@dataclass(frozen=True)
class Moment:
    info: StreamInfo
    settings: Settings
    reading: Reading
    vitals: Mapping[Vital, Shown]


def moment_at(review: Review, time_s: float) -> Moment:
    board = VitalBoard(review.info)
    edges_s = (time_s - DIMMED_FOR_S - 1, time_s)
    first, end = (bisect.bisect_right(review.readings.column("time_s"), at_s) for at_s in edges_s)
    # The board also goes by whether this sensor has ever given a perfusion.
    with_perfusion = np.flatnonzero(~np.isnan(review.readings.column("perfusion_pct")[:first]))
    for index in (*with_perfusion[:1], *range(first, end)):
        board.note(review.readings[index])
    reading = review.reading_at(time_s) if end else SETTLING_READING
    first, end = (
        bisect.bisect_right(review.device_readings, at_s, key=lambda each: each.time_s)
        for at_s in edges_s
    )
    for device in review.device_readings[first:end]:
        board.note(_with_edits(device, review))
    reading = reading or no_data_reading(Reading(time_s))
    return Moment(review.info, review.settings_at(time_s), reading, board.shown(reading, time_s))


def _with_edits(device: DeviceReading, review: Review) -> DeviceReading:
    pulse = review.trends[Vital.PULSE]
    if not pulse.by_device or device.hr_bpm is None or not len(review.series.changed_s):
        return device
    rate_bpm = float(pulse.values[bisect.bisect_left(pulse.times_s, device.time_s)])
    return device if np.isnan(rate_bpm) else replace(device, hr_bpm=rate_bpm)


def statuses_at(review: Review, time_s: float, is_playing: bool) -> dict[str, Status]:
    """Return what the status strip said of the signal then."""
    moment, origin = moment_at(review, time_s), review.info.origin.capitalize()
    reading = status.engine_reading(moment)
    return {
        "link": Status(Level.GOOD, "Playing", origin)
        if is_playing
        else Status(Level.IDLE, "Paused", origin),
        "contact": status.contact_status(moment),
        "gate": status.gate_status(reading),
        "rate": status.rate_status(reading, review.info.rate_hz),
        "timing": status.timing_status(reading, review.info.rate_hz),
        "thermal": status.thermal_status(moment.reading, None),
        "profile": status.profile_status(moment, review.session.user if review.session else None),
    }
