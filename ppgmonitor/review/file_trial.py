"""Trying out a user's choices on the start of a file, so that they see what comes of them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ppgmonitor.engine import Pipeline
from ppgmonitor.formats import FileRecording, NeedsChoice, OpenOptions, open_recording
from ppgmonitor.formats.tables.cells import number_of
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Frames, InputError

TRIAL_S = 30


@dataclass(frozen=True)
class Trial:
    recording: FileRecording | None  # None while something is still unclear
    verdict: str
    found_pulse: bool = False


def channels_text(labels: Mapping[int, str]) -> str | None:
    """Write a label for each chosen column as `--channels` takes it; None if no wave has one."""
    if all(label == "time" or label.startswith("acc") for label in labels.values()):
        return None
    return ",".join(f"{label}=#{column + 1}" for column, label in sorted(labels.items()))


def rate_in(text: str) -> float | None:
    """Return the rate that a user typed, such as "62,5 Hz", or None if it is no usable rate."""
    number = text.lower().replace("hz", "")
    readings_hz = (number_of(number, mark) for mark in ".,")
    return next((hz for hz in readings_hz if MIN_RATE_HZ <= hz <= MAX_RATE_HZ), None)


def cause_of(error: InputError, path: Path) -> str:
    """Return the message without the file's name or a flag, for a window to show."""
    if isinstance(error, NeedsChoice) and ("--" in str(error).rpartition(error.cause)[2]):
        return error.cause
    text = str(error).removeprefix(f"{path}: ")
    return re.sub(r"^--channels '[^']*'", "this choice", text).removeprefix("--channels: ")


def try_choices(path: Path, options: OpenOptions) -> Trial:
    try:
        recording = open_recording(path, options)
        pulse_bpm = _early_pulse_bpm(recording)
    except InputError as error:
        return Trial(None, cause_of(error, path))
    count = len(recording.info.channels)
    read = f"{count} channel{'s' * (count > 1)} at {recording.info.rate_hz:g} Hz"
    if pulse_bpm is None:
        return Trial(recording, f"{read}. No pulse was found in the first {TRIAL_S} s")
    return Trial(recording, f"{read}. Read this way, the pulse is {pulse_bpm:.0f} bpm", True)


def _early_pulse_bpm(recording: FileRecording) -> float | None:
    pipeline = Pipeline(recording.info, signals=False, check_units=False)
    rates_bpm: list[float] = []
    for packet in recording.packets():
        if not isinstance(packet, Frames):
            pipeline.push(packet)
            continue
        early = packet.times_s <= TRIAL_S
        results = pipeline.push(Frames(packet.times_s[early], packet.values[early]))
        rates_bpm += [reading.hr_bpm for reading in results.readings if reading.hr_bpm]
        if not early.all():
            break
    return float(np.median(rates_bpm)) if rates_bpm else None
