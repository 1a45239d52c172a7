"""Signals with known truth for comparing filters, and one plain peak picker for all of them."""

import json
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, signal

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.formats import open_recording
from ppgmonitor.model import Frames, Role

RATE_HZ = 100
SETTLE_S = 10
TOLERANCE_S = 0.15
CLEAN = Scenario(duration_s=300, roles=(Role.RED, Role.INFRARED), polarity=1, noise=0, drift=0)


@dataclass
class Trial:
    """Samples (n, channels), and the times of the true beats outside the `unknown` spans."""

    samples: np.ndarray
    rate_hz: float
    beats_s: np.ndarray
    unknown_s: tuple = ()
    motion_g: np.ndarray | None = None


def simulated(**changes):
    source = simulate(replace(CLEAN, **changes))
    frames, acceleration = source.frames(), source.acceleration()
    moved = np.linalg.norm(acceleration.values_g - np.median(acceleration.values_g, axis=0), axis=1)
    motion_g = np.interp(frames.times_s, acceleration.times_s, moved)
    return Trial(frames.values, RATE_HZ, source.truth.beat_times_s, motion_g=motion_g)


def in_motion(noise):
    bursts = tuple(Episode(Trouble.MOTION, start_s, start_s + 5) for start_s in range(20, 300, 30))
    return simulated(noise=noise, episodes=bursts)


def harmonic_pulse():
    """75 bpm with two harmonics. The rate sways by 2 %, so that no filter locks to the beat."""

    def wave(beats):
        return sum(np.sin(2 * np.pi * k * beats) / 2 ** (k - 1) for k in (1, 2, 3))

    t = np.arange(600 * RATE_HZ) / RATE_HZ
    beats = 1.25 * t + 0.04 * np.sin(2 * np.pi * 0.1 * t)
    peak = wave(np.arange(1000) / 1000).argmax() / 1000
    return Trial(wave(beats)[:, None], RATE_HZ, np.interp(np.arange(peak, 749), beats, t))


def with_noise(trial, snr_db):
    """Add noise that is flat from 1 to 50 Hz, apart for each channel."""
    count = len(trial.samples)
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=trial.samples.shape), axis=0)
    frequencies_hz = np.fft.rfftfreq(count, 1 / trial.rate_hz)
    spectrum[(frequencies_hz < 1) | (frequencies_hz > 50)] = 0
    noise = np.fft.irfft(spectrum, count, axis=0)
    noise *= trial.samples.std(axis=0) / noise.std(axis=0) / 10 ** (snr_db / 20)
    return replace(trial, samples=trial.samples + noise)


def recorded(folder):
    """The first channel of each recording in the folder that has ECG beats."""
    trials = []
    for path in sorted(folder.glob("*.csv.gz")):
        truth = json.loads(path.with_name(path.name.replace(".csv.gz", ".truth.json")).read_text())
        if "ecg_beats_s" in truth:
            recording = open_recording(path)
            values = [p.values[:, :1] for p in recording.packets() if isinstance(p, Frames)]
            beats_s, unknown_s = np.array(truth["ecg_beats_s"]), truth.get("exclude_s", ())
            rate_hz = recording.info.rate_hz
            trials.append(Trial(np.concatenate(values), rate_hz, beats_s, unknown_s))
    return trials


def peaks_s(wave, rate_hz):
    """Maxima 0.3 s apart or more that stand out by half the range of the 2 s around them."""
    span = round(2 * rate_hz)
    swing = ndimage.maximum_filter1d(wave, span) - ndimage.minimum_filter1d(wave, span)
    at, _ = signal.find_peaks(wave, distance=0.3 * rate_hz, prominence=0.5 * swing, wlen=span)
    before, top, after = wave[at - 1], wave[at], wave[at + 1]
    return (at + (before - after) / np.minimum(2 * (before - 2 * top + after), -1e-30)) / rate_hz


@dataclass
class Score:
    sensitivity_pct: float
    precision_pct: float
    f1_pct: float
    interval_error_ms: float


def score(found_s, trial):
    """Pair beats one to one within 150 ms, at the one lag that pairs the most."""
    if len(found_s) < 2:
        return Score(0, 0, 0, np.nan)

    def known(times_s):
        spans = [(-np.inf, SETTLE_S), (trial.beats_s[-1] - 3, np.inf), *trial.unknown_s]
        return ~np.any([(times_s >= start) & (times_s <= end) for start, end in spans], axis=0)

    def offsets_s(lag_s):
        middles_s = (found_s[1:] + found_s[:-1]) / 2 - lag_s
        nearest = np.searchsorted(middles_s, trial.beats_s)
        return found_s[nearest] - lag_s - trial.beats_s, nearest

    lag_s = min(
        np.arange(-0.2, 1, 0.02), key=lambda lag: np.minimum(abs(offsets_s(lag)[0]), 0.2).sum()
    )
    offset_s, nearest = offsets_s(lag_s)
    counted, near = known(trial.beats_s), abs(offset_s) < TOLERANCE_S
    hit = counted & near
    hits, real = len(np.unique(nearest[hit])), counted.sum()
    detected = hits + np.delete(known(found_s - lag_s), nearest[near]).sum()
    errors_s = abs(np.diff(offset_s))[hit[1:] & hit[:-1]]
    error_ms = 1000 * errors_s.mean() if len(errors_s) else np.nan
    return Score(
        100 * hits / real, 100 * hits / max(detected, 1), 200 * hits / (real + detected), error_ms
    )
