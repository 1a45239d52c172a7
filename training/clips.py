"""Whole clips for training: a pulse or none, with all that may come between it and a sensor."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage, signal

from ppgmonitor import _native
from training import disturbances
from training.motion import draw_motion
from training.people import RATE_HZ, Array, Exercise, Pulse
from training.pulses import draw_pulse, pulse_at, simulated, textbook
from training.rhythms import Beats, draw_beats, log_uniform, wander

_NOISE_LEVELS = ((0.002, 0.03), (0.002, 0.3), (0.06, 0.6))


@dataclasses.dataclass(frozen=True)
class Clip:
    waves: Array  # (channels, n), with systole up
    upstrokes_s: Array
    known: NDArray[np.bool_]  # no pulse is missing from the upstrokes here
    present: Array  # 1 with a pulse, 0 without, and in between while it fades
    foreign: Array  # the same for an impostor
    acceleration_g: Array | None = None


def at_rest(
    random: Generator, resting: Sequence[Pulse], wrists: Sequence[Exercise], duration_s: float
) -> Clip:
    """Return one channel of a still person, of noise, or of an impostor."""
    pulse = draw_pulse(random, resting, duration_s)
    times_s = np.arange(len(pulse.wave)) / RATE_HZ
    present, foreign = np.ones(len(times_s)), np.zeros(len(times_s))
    chance = random.random()
    if chance < 0.1:
        present -= disturbances.spell(random, times_s, 3, 25)
    elif chance < 0.29:
        present *= 0
    if 0.18 < chance < 0.29 or chance < 0.015:
        foreign = 1 - present

    gain = np.exp(random.choice([0, 0.1, 0.4]) * wander(random, times_s, 4))
    if random.random() < 0.08:
        gain *= 1 + disturbances.spell(random, times_s, 2, 20) * (log_uniform(random, 0.15, 4) - 1)
    wave = present * gain * pulse.wave
    wave += random.choice([0, 1]) * log_uniform(random, 0.05, 2) * wander(random, times_s, 3)
    levels = (0.002, 0.1) if foreign.any() else _NOISE_LEVELS[random.choice(3, p=[0.4, 0.4, 0.2])]
    wave += log_uniform(random, *levels) * disturbances.noise(random, len(wave))
    delay_s = 0.0
    if foreign.any():
        wave += foreign * disturbances.impostor(random, times_s)
    else:
        wave, delay_s = disturbances.front_end(random, wave + _trouble(random, wrists, times_s))
    return Clip(wave[None], pulse.upstrokes_s + delay_s, pulse.known, present, foreign)


def _trouble(random: Generator, wrists: Sequence[Exercise], times_s: Array) -> Array:
    trouble = np.zeros(len(times_s))
    if random.random() < 0.25:
        trouble += sum(disturbances.jolts(random, times_s) for _ in range(random.integers(1, 3)))
    if random.random() < 0.14:
        artefact = draw_motion(random, wrists, times_s, 1).artefacts[0]
        trouble += log_uniform(random, 0.05, 1.2) * artefact
    if random.random() < 0.17:
        trouble += log_uniform(random, 0.4, 7) * disturbances.venous_waves(random, times_s)
    if random.random() < 0.07:
        trouble += log_uniform(random, 0.02, 0.5) * disturbances.hum(random, times_s)
    return trouble


def through_a_sensor(random: Generator, pulse: Pulse, loudest: float) -> Clip:
    """Return a still pulse with some noise, and now and then a jolt."""
    count = len(pulse.wave)
    wave = pulse.wave + log_uniform(random, 0.002, loudest) * disturbances.noise(random, count)
    if random.random() < 0.25:
        wave += disturbances.jolts(random, np.arange(count) / RATE_HZ)
    wave, delay_s = disturbances.front_end(random, wave)
    return Clip(
        wave[None], pulse.upstrokes_s + delay_s, pulse.known, np.ones(count), np.zeros(count)
    )


def stopping(random: Generator, resting: Sequence[Pulse], duration_s: float) -> Clip:
    """Return a pulse that ends, or begins, in noise that goes on."""
    pulse = draw_pulse(random, resting, duration_s)
    times_s = np.arange(len(pulse.wave)) / RATE_HZ
    ahead_s = random.choice([-1, 1, 1]) * (random.uniform(0.25, 0.6) * duration_s - times_s)
    present = np.clip(ahead_s / log_uniform(random, 0.2, 3), 0, 1)
    noise = log_uniform(random, 0.01, 0.4) * disturbances.noise(random, len(times_s))
    wave, delay_s = disturbances.front_end(random, present * pulse.wave + noise)
    return Clip(wave[None], pulse.upstrokes_s + delay_s, pulse.known, present, 0 * present)


def misread(random: Generator, resting: Sequence[Pulse], duration_s: float) -> Clip:
    """Return what a wrong format or rate makes of a sensor: a far too slow wave, or spikes."""
    pulse = draw_pulse(random, resting, duration_s)
    times_s = np.arange(len(pulse.wave)) / RATE_HZ
    slowing = random.uniform(6, 21) / 60 * np.median(np.diff(pulse.upstrokes_s))
    wave = random.choice([0, 1], p=[0.3, 0.7]) * np.interp(slowing * times_s, times_s, pulse.wave)
    if random.random() < 0.7:
        spikes = np.diff(np.floor(times_s * log_uniform(random, 0.5, 8)), prepend=0)
        wave += log_uniform(random, 0.3, 30) * np.convolve(
            spikes, random.normal(size=random.integers(2, 9)), "same"
        )
    wave += log_uniform(random, 0.002, 0.1) * disturbances.noise(random, len(wave))
    nowhere = np.zeros(len(wave))
    return Clip(wave[None], np.empty(0), nowhere == 0, nowhere, nowhere)


def in_motion(
    random: Generator, resting: Sequence[Pulse], wrists: Sequence[Exercise], duration_s: float
) -> Clip:
    """Return up to three channels of a moving arm, whose pulse follows the effort."""
    times_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    channels = int(random.choice([1, 2, 3], p=[0.5, 0.25, 0.25]))
    motion = draw_motion(random, wrists, times_s, channels)
    if motion.effort.max() < 0.3 and random.random() < 0.4:
        pulse = draw_pulse(random, resting, duration_s)
    else:
        bpm = _exercising_bpm(random, motion.effort[::RATE_HZ], motion.steps_per_min[::RATE_HZ])
        pulse = pulse_at(random, bpm, duration_s)
    stop_s = random.choice([0, random.uniform(0.2, 0.7) * duration_s, np.inf], p=[0.05, 0.04, 0.91])
    present = np.clip(stop_s - times_s, 0, 1)
    wave, delay_s = disturbances.front_end(random, present * pulse.wave)
    # Movement also changes how much of the pulse gets through.
    wave *= np.exp(random.uniform(0, 0.5) * wander(random, times_s, random.uniform(2, 15)))
    wave *= 1 + random.uniform(0, 0.3) * np.tanh(motion.artefacts[-1])
    size, floor = log_uniform(random, 0.06, 2.5), log_uniform(random, 0.005, 0.2)
    # Hard breathing is as fast as a slow pulse, and no accelerometer feels it.
    breaths = disturbances.venous_waves(random, times_s, panting=True)
    breaths *= random.choice([0, 1]) * log_uniform(random, 0.05, 1.5) * motion.effort
    waves = [
        log_uniform(random, 0.25 if index else 1, 1.01) * wave
        + breaths
        + size * artefact
        + floor * disturbances.noise(random, len(wave))
        + log_uniform(random, 0.05, 3) * wander(random, times_s, 3)
        for index, artefact in enumerate(motion.artefacts)
    ]
    acceleration_g = motion.acceleration_g if random.random() < 0.72 else None
    upstrokes_s = pulse.upstrokes_s + delay_s
    return Clip(np.array(waves), upstrokes_s, pulse.known, present, 0 * present, acceleration_g)


def rounded(random: Generator, resting: Sequence[Pulse], duration_s: float) -> Clip:
    """Return a pulse so blunt that it is nearly a sine or a triangle, as stiff arteries make it."""
    pulse = draw_pulse(random, resting, duration_s)
    times_s = np.arange(len(pulse.wave)) / RATE_HZ
    width_s = random.uniform(0.05, 0.16) * np.median(np.diff(pulse.upstrokes_s))
    wave = ndimage.gaussian_filter1d(pulse.wave, width_s * RATE_HZ)
    wave *= np.exp(random.uniform(0.03, 0.15) * wander(random, times_s, 1.5))
    wave += log_uniform(random, 0.03, 1.5) * wander(random, times_s, random.uniform(2, 6))
    return through_a_sensor(random, dataclasses.replace(pulse, wave=wave), 0.1)


def bigeminy(random: Generator, duration_s: float) -> Clip:
    """Return a pulse whose every second beat is so weak that it looks like a dicrotic wave."""
    seconds_s = np.arange(-4, duration_s + 20, 0.5)
    beats = draw_beats(random, "sinus", seconds_s, np.full(len(seconds_s), random.uniform(55, 105)))
    begins_s = random.choice([-9, random.uniform(0, 0.5) * duration_s])
    early = (np.arange(len(beats.times_s)) % 2 == 1) & (beats.times_s > begins_s)
    times_s = beats.times_s - early * random.uniform(0.2, 0.42) * np.gradient(beats.times_s)
    heights = beats.heights * np.where(early, random.uniform(0.22, 0.55), 1)
    pulse = simulated(random, Beats(times_s, heights, early), duration_s)
    return through_a_sensor(random, pulse, 0.05)


def buried(random: Generator, resting: Sequence[Pulse], duration_s: float) -> Clip:
    """Return a still pulse in white noise so loud that only its spectrum shows it."""
    pulse = draw_pulse(random, resting, duration_s)
    wave = pulse.wave + random.normal(0, random.uniform(0.3, 1), len(pulse.wave))
    return through_a_sensor(random, dataclasses.replace(pulse, wave=wave), 0.01)


def flawless(random: Generator, duration_s: float) -> Clip:
    """Return a pulse that is as even and clean as an impostor, so that only its shape tells."""
    pulse = textbook(random, duration_s)
    times_s, count = np.arange(len(pulse.wave)) / RATE_HZ, len(pulse.wave)
    noise, drift = random.choice([0, 1], 2, p=[0.4, 0.6])
    wave = pulse.wave + noise * log_uniform(random, 0.001, 0.1) * disturbances.noise(random, count)
    wave += drift * log_uniform(random, 0.02, 1) * wander(random, times_s, 3)
    return Clip(wave[None], pulse.upstrokes_s, pulse.known, np.ones(count), np.zeros(count))


def pounding(random: Generator, duration_s: float) -> Clip:
    """Return a run without an accelerometer, in which each footfall looks like a pulse."""
    times_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    start_s = random.uniform(0.15, 0.4) * duration_s
    inside_s = np.minimum(
        times_s - start_s, start_s + random.uniform(0.4, 1) * duration_s - times_s
    )
    running = np.clip(inside_s / random.uniform(1, 8), 0, 1)
    seconds_s, effort = times_s[::RATE_HZ], 0.8 * running[::RATE_HZ]
    pulse = pulse_at(random, _exercising_bpm(random, effort, 0 * effort), duration_s)
    cadence = random.uniform(135, 190) * np.exp(0.012 * wander(random, seconds_s, 10))
    footfalls = random.choice([-1, 1], p=[0.3, 0.7]) * pulse_at(random, cadence, duration_s).wave
    unrest = log_uniform(random, 0.03, 0.3) * disturbances.noise(random, len(times_s))
    wave = pulse.wave + running * log_uniform(random, 1, 7) * (footfalls + unrest)
    wave += log_uniform(random, 0.1, 4) * wander(random, times_s, 3)
    return through_a_sensor(random, dataclasses.replace(pulse, wave=wave), 0.15)


def _exercising_bpm(random: Generator, effort: Array, steps_per_min: Array) -> Array:
    """Return a rate for each second, which lags behind the effort."""
    seconds_s = np.arange(len(effort), dtype=float)
    # Waving an arm shakes the sensor as much as running does, and costs far less.
    gain = random.uniform(40, 110) if random.random() < 0.78 else random.uniform(0, 30)
    wanted = random.uniform(50, 115) + gain * np.minimum(effort, 1)
    if random.random() < 0.2:  # in a steady run or a brisk walk, the two are often much the same
        wanted = np.where(steps_per_min > 90, steps_per_min + random.normal(0, 8), wanted)
    start = random.choice([wanted[0], wanted[0], random.uniform(60, 175)])
    decay = np.exp(-1 / log_uniform(random, 15, 70))
    bpm = start + signal.lfilter([1 - decay], [1, -decay], wanted - start)
    bpm += log_uniform(random, 0.5, 7) * wander(random, seconds_s, random.uniform(6, 20))
    return np.asarray(np.clip(bpm, 42, 205))


def recorded_wrist(random: Generator, wrist: Exercise, duration_s: float) -> Clip:
    """Return a stretch of a recorded wrist, played at another tempo."""
    count = round(duration_s * RATE_HZ)
    tempo = min(random.uniform(0.85, 1.35), (len(wrist.wave) - 1) / count)
    places = random.uniform(0, len(wrist.wave) - 1 - tempo * count + 1e-6) + tempo * np.arange(
        count
    )
    wave, *axes_g = (
        np.interp(places, np.arange(len(series)), series)
        for series in (wrist.wave, *wrist.acceleration_g.T)
    )
    upstrokes_s = (wrist.beats_s + 0.3 - places[0] / RATE_HZ) / tempo
    acceleration_g = np.column_stack(axes_g) if random.random() < 0.8 else None
    known, present = wrist.known[places.astype(int)], np.ones(count)
    return Clip(wave[None], upstrokes_s, known, present, 0 * present, acceleration_g)


def probed(random: Generator, clip: Clip, network: str) -> tuple[Array, NDArray[np.int16], Array]:
    """Run a clip through the engine as some sensor would deliver it.

    `network` is "rate", "rhythm" or "breathing". Return when it was asked, and its inputs. For
    "rate", also return the rate by the count of the beats, with NaN where that is uncertain.
    """
    rate_hz = disturbances.sample_rate_hz(random)
    values = np.column_stack([disturbances.digitised(random, wave, rate_hz) for wave in clip.waves])
    chance = random.random()
    if chance < 0.45:  # as light
        values = log_uniform(random, 40, 1000) - values
    elif chance < 0.55:
        values = -values
    times_s = np.arange(len(values)) / rate_hz
    kept = np.ones(len(values), bool)
    if random.random() < 0.08:
        for start_s in random.uniform(0, times_s[-1], random.integers(1, 12)):
            kept &= (times_s < start_s) | (times_s > start_s + log_uniform(random, 0.05, 2))
    axes_g = np.empty((0, 3))
    if clip.acceleration_g is not None:
        axes_g = clip.acceleration_g[np.minimum(times_s * RATE_HZ, len(clip.known) - 1).astype(int)]
        axes_g = (axes_g + log_uniform(random, 0.0005, 0.01) * random.normal(size=axes_g.shape))[
            kept
        ]
    channels = values.shape[1]
    sensor = _native.Sensor(rate_hz, [False] * channels, np.nan, np.nan)
    chain = _native.StageChain(channels, rate_hz, 0, [])
    return _native.probe_inputs(sensor, chain, times_s[kept], values[kept], axes_g, network)
