"""Runs the latest raw signal through filters of the bench's own, apart from the measurement."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from ppgmonitor.bench.effect import Effect, effect_of
from ppgmonitor.bench.signal import BenchSignal
from ppgmonitor.calibration.pulse_score import pulse_snr_db
from ppgmonitor.engine.presets import Preset, load_preset, preset_names, with_profile
from ppgmonitor.model import Array, InputError

TRIAL_S = 20.0
SCORED_S = 14.0  # the rest lets the filters settle
OWN_CHAIN = "own chain"


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    values: Array
    snr_db: float = math.nan
    delay_s: float = 0.0
    problem: str = ""
    in_force: bool = False
    effect: Effect | None = None

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Smoothing can raise the SNR and ruin the beats, so the beats come first."""
        spoils = self.effect is not None and self.effect.spoils_beats
        return bool(self.problem), spoils, -self.snr_db if math.isfinite(self.snr_db) else math.inf


@dataclass(frozen=True, eq=False)
class KalmanTrial:
    times_s: Array
    innovation: Array
    bound: Array  # two predicted standard deviations
    variance_ratio: float  # observed over predicted; 1 is a filter that knows its noise
    measurement_noise: float
    borrowed: bool  # the chain has no Kalman stage, so this is the `kalman` preset's


def _contenders(signal: BenchSignal) -> dict[str, Preset]:
    presets = {}
    for name in preset_names():
        with contextlib.suppress(InputError):  # choosing a damaged preset says what is wrong
            presets[name] = load_preset(name)
    if signal.settings.preset not in presets.values():
        presets[OWN_CHAIN] = signal.settings.preset
    profile = signal.settings.profile
    return {name: with_profile(preset, profile) for name, preset in presets.items()}


def compare_presets(signal: BenchSignal) -> tuple[Array, list[Trial]]:
    """Return the times, and the chosen channel raw and through each preset, the best first."""
    signals = signal.last(TRIAL_S)
    times_s = signals.times_s
    if len(times_s) < 2:
        return times_s, []
    motion_g, beats_s = signal.motion_g(times_s), signal.beats_s(SCORED_S)

    def scored(name: str, output: Array, delay_s: float, in_force: bool = False) -> Trial:
        values = output[:, signal.channel] * signal.upright
        snr_db = pulse_snr_db(times_s, values[:, None], beats_s + delay_s)[0]
        effect = effect_of(signal, times_s, output[:, signal.channel], delay_s)
        return Trial(name, values, float(snr_db), delay_s, in_force=in_force, effect=effect)

    trials = [scored("raw", signals.raw, 0.0)]
    for name, preset in _contenders(signal).items():
        try:
            chain = signal.new_filter(preset)
            output = chain.process(signals.raw, motion_g)
            trials.append(scored(name, output, chain.delay_s, preset == signal.chain))
        except InputError as error:
            trials.append(Trial(name, times_s * np.nan, problem=str(error)))
    return times_s, [trials[0], *sorted(trials[1:], key=lambda trial: trial.rank)]


def try_kalman(signal: BenchSignal) -> KalmanTrial | None:
    signals, preset = signal.last(TRIAL_S), signal.chain
    if len(signals.times_s) < 2:
        return None
    borrowed = not any(stage.kind == "kalman" for stage in preset.stages)
    chain = signal.new_filter(load_preset("kalman") if borrowed else preset)
    seen = chain.innovations(signals.raw, signal.motion_g(signals.times_s))
    predicted = seen.predicted_variance[:, signal.channel]
    return KalmanTrial(
        signals.times_s,
        seen.innovation[:, signal.channel],
        2 * np.sqrt(predicted),
        float(seen.variance[-1, signal.channel] / predicted[-1]) if predicted[-1] else math.nan,
        float(seen.measurement_noise[-1, signal.channel]),
        borrowed,
    )
