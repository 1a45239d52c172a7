"""The openly licensed recordings that may be fitted on, split into folds by person."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from numpy.typing import NDArray
from scipy import ndimage, signal

Array = NDArray[np.float64]

RATE_HZ = 100  # every training signal is made at this rate
FOLDS = 5
# The sets with beats that an ECG confirms, and which way systole points in each.
RESTING_SETS = {"bidmc": 1, "challenge2015": 1, "mimic_af": 1, "welltory": -1}
MOVING_SET = "wrist"


@dataclass(frozen=True)
class Pulse:
    """A wave with systole up and a height of about 1, and what is known of its beats."""

    wave: Array
    upstrokes_s: Array  # the steepest rise of each pulse
    known: NDArray[np.bool_]  # per sample: no pulse is missing from the upstrokes here
    irregular: bool = False
    breaths_per_min: Array | None = None  # per sample, over the last 32 s; NaN where in doubt


@dataclass(frozen=True)
class Exercise:
    """A wrist in motion, with the ECG's beats."""

    wave: Array
    artefact: Array  # the wave without what is locked to the ECG
    acceleration_g: Array
    beats_s: Array
    known: NDArray[np.bool_]


def resting(folder: Path, folds: set[int], sets: Iterable[str] = RESTING_SETS) -> list[Pulse]:
    return [
        _labelled(path, RESTING_SETS[name])
        for name in sets
        for path in recordings_in(folder / name, folds)
    ]


def exercising(folder: Path, folds: set[int]) -> list[Exercise]:
    found = []
    for path in recordings_in(folder / MOVING_SET, folds):
        columns, truth = _read(path)
        beats_s = np.array(truth["ecg_beats_s"])
        wave = _scaled(columns["ppg"])
        axes = np.column_stack([columns[f"acc_{axis}"] for axis in "xyz"])
        known = _outside(len(wave), truth["exclude_s"])
        found.append(Exercise(wave, wave - _locked_to(wave, beats_s), axes, beats_s, known))
    return found


def recordings_in(folder: Path, folds: set[int]) -> list[Path]:
    """Return a set's recordings of the people in `folds`. People take turns, sorted by name."""

    def person(path: Path) -> str:
        return path.name.split("_")[0] if folder.name == MOVING_SET else path.name

    paths = sorted(folder.glob("*.csv.gz"))
    if not paths:
        raise SystemExit(f"{folder} holds no recordings")
    everyone = sorted({person(path) for path in paths})
    return [path for path in paths if everyone.index(person(path)) % FOLDS in folds]


def _read(path: Path) -> tuple[dict[str, Array], dict[str, Any]]:
    table = pandas.read_csv(path)
    truth = json.loads(path.with_name(path.name.split(".")[0] + ".truth.json").read_text())
    grid_s = np.arange(0, table["time_s"].max(), 1 / RATE_HZ)
    columns = {}
    for name in table.columns[1:]:
        present = np.isfinite(table[name])
        values = ndimage.uniform_filter1d(table[name][present], max(1, round(truth["fs"] / 100)))
        columns[name] = np.interp(grid_s, table["time_s"][present], values)
    return columns, truth


def _scaled(wave: Array) -> Array:
    sections = signal.butter(2, 0.5, "high", fs=RATE_HZ, output="sos")
    low, high = np.percentile(signal.sosfiltfilt(sections, wave), [3, 97])
    return np.asarray((wave - np.median(wave)) / (high - low))


def _outside(count: int, spans_s: list[list[float]]) -> NDArray[np.bool_]:
    known = np.ones(count, bool)
    for start_s, end_s in spans_s:
        known[max(0, round(start_s * RATE_HZ)) : max(0, round(end_s * RATE_HZ))] = False
    return known


def _locked_to(wave: Array, beats_s: Array) -> Array:
    """Return the first harmonics of the heart's phase, each averaged over 20 s."""
    times_s = np.arange(len(wave)) / RATE_HZ
    phase = 2 * np.pi * np.interp(times_s, beats_s, np.arange(len(beats_s)))
    pulsatile = wave - ndimage.uniform_filter1d(wave, 2 * RATE_HZ)
    turns = np.exp(1j * np.outer([1, 2, 3], phase))
    means = ndimage.uniform_filter1d(pulsatile * turns.conj(), 20 * RATE_HZ)
    return np.asarray(2 * (means * turns).real.sum(axis=0))


def _labelled(path: Path, polarity: int) -> Pulse:
    """Mark the steepest rise that follows each R peak by the recording's usual transit time."""
    columns, truth = _read(path)
    initial = truth.get("alignment", {}).get("channel", "p")[0].lower()  # of a usable channel
    wave = _scaled(polarity * next(columns[name] for name in columns if name[0] == initial))
    slope = ndimage.gaussian_filter1d(wave, 0.035 * RATE_HZ, order=1)
    rises, _ = signal.find_peaks(slope)
    beats = np.round(np.array(truth["ecg_beats_s"]) * RATE_HZ).astype(int)
    lags = np.arange(-RATE_HZ // 2, 3 * RATE_HZ // 2)
    after = np.clip(beats[:, None] + lags, 0, len(wave) - 1)
    expected = beats + lags[np.tanh(slope[after] / slope.std() / 3).mean(axis=0).argmax()]
    expected = expected[(expected > 0) & (expected < len(wave))]
    usual = np.median(slope[expected])

    spans_s = [[start_s - 0.5, end_s + 1.5] for start_s, end_s in truth["exclude_s"]]
    spans_s += [[0, expected[0] / RATE_HZ - 0.1], [expected[-1] / RATE_HZ + 0.1, 1e6]]
    upstrokes = []
    for at in expected:
        near = rises[np.searchsorted(rises, at - 12) : np.searchsorted(rises, at + 16)]
        best = near[slope[near].argmax()] if len(near) else None
        if best is not None and slope[best] > 0.02 * usual:
            upstrokes.append(best)
        else:  # the beat may or may not have sent a pulse
            spans_s.append([at / RATE_HZ - 0.15, at / RATE_HZ + 0.15])
    fibrillation = any(label == "af" for *_, label in truth.get("rhythm", []))
    known, breathing = _outside(len(wave), spans_s), _breaths_per_min(len(wave), truth)
    return Pulse(wave, np.unique(upstrokes) / RATE_HZ, known, fibrillation, breathing)


def _breaths_per_min(count: int, truth: dict[str, Any]) -> Array | None:
    """Return the rate over the last 32 s, where the annotators agree on it."""
    if not truth.get("breaths_s"):
        return None
    times_s, rates = np.arange(count) / RATE_HZ, []
    for breaths_s in (truth["breaths_s"], truth.get("breaths2_s", truth["breaths_s"])):
        start_s = np.maximum(times_s - 32, breaths_s[0])
        before, now = np.interp([start_s, times_s], breaths_s, np.arange(len(breaths_s)))
        rates.append(60 * (now - before) / np.maximum(times_s - start_s, 1))
    spoiled_s = [[start_s, end_s + 32] for start_s, end_s in truth.get("resp_artifact_s", [])]
    spoiled_s += [[0, breaths_s[0] + 12], [breaths_s[-1], 1e6]]
    agreed = (np.abs(rates[0] - rates[1]) < 2) & (rates[0] > 3) & _outside(count, spoiled_s)
    return np.where(agreed, rates[0], np.nan)
