"""Simulated heart rhythms: when each beat comes, and how strong its pulse is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.people import Array

_Item = TypeVar("_Item")

KINDS = ("sinus", "paced", "fibrillation", "premature", "blocked")
# Irregular rhythms that are less random than fibrillation, and premature beats that are more so.
LOOKALIKE_KINDS = ("two_pathways", "flutter", "bursts", "multifocal")
IRREGULAR_KINDS = ("fibrillation", "two_pathways", "flutter", "bursts")


@dataclass(frozen=True)
class Beats:
    times_s: Array
    heights: Array
    premature: NDArray[np.bool_]


def pick(random: Generator, items: Sequence[_Item]) -> _Item:
    return items[int(random.integers(len(items)))]


def log_uniform(random: Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def wander(random: Generator, times_s: Array, scale_s: float) -> Array:
    """Return a smooth random course with a spread of about 1, which turns every `scale_s`."""
    knots = (times_s - times_s[0]) / scale_s + random.random()
    values = random.standard_normal(int(knots[-1]) + 2)
    index, part = knots.astype(int), knots % 1
    part = part * part * (3 - 2 * part)
    return np.asarray(values[index] * (1 - part) + values[index + 1] * part)


def resting_bpm(random: Generator, seconds_s: Array) -> Array:
    """Return a rate anywhere in the engine's range, which drifts and now and then jumps."""
    usual = log_uniform(random, 29, 245) if random.random() < 0.55 else random.uniform(45, 125)
    bpm = usual * np.exp(random.uniform(0, 0.06) * wander(random, seconds_s, 12))
    if random.random() < 0.15:
        bpm[seconds_s > random.uniform(0, seconds_s[-1])] *= log_uniform(random, 0.45, 2.2)
    return np.asarray(np.clip(bpm, 28.5, 245))


def draw_beats(
    random: Generator, kind: str, seconds_s: Array, bpm: Array, *, sways: bool = True
) -> Beats:
    """Return beats of one of KINDS or LOOKALIKE_KINDS, around the rate `bpm` at `seconds_s`."""
    cycles = np.cumsum(bpm * np.gradient(seconds_s)) / 60
    even_s = np.interp(np.arange(cycles[0] + random.random(), cycles[-1]), cycles, seconds_s)
    base_s = np.gradient(even_s)
    irregular = {
        "fibrillation": _fibrillation,
        "two_pathways": _two_pathways,
        "flutter": _flutter,
        "bursts": _bursts,
    }
    shares = irregular[kind](random, len(base_s)) if kind in irregular else np.ones(len(base_s))
    if sways and kind not in ("paced", *irregular):
        shares += _sinus_variation(random, even_s) * np.minimum(base_s / 0.8, 1.2) ** 1.5
    premature = np.zeros(len(base_s), bool)
    weakness = np.ones(len(base_s))
    if kind == "premature":
        premature = _premature_pattern(random, len(base_s))
        _bring_forward(random, shares, premature)
        weakness[premature] = random.uniform(0.35, 1.1)
    if kind == "multifocal":
        premature = _bring_forward_in_runs(random, shares)
        weakness[premature] = random.uniform(0.1, 1.2, premature.sum())
    intervals_s = np.maximum(shares * base_s, np.minimum(base_s, 0.27))
    times_s = even_s[0] + np.cumsum(intervals_s) - intervals_s[0]
    # A short interval fills the heart less.
    filling = np.clip(intervals_s / base_s, 0.3, 1.3) ** random.uniform(0.3, 1.5)
    heights = np.maximum(weakness * filling, 0.15)
    kept = np.ones(len(times_s), bool)
    if kind == "blocked":
        every = random.integers(3, 9)
        kept = np.arange(len(times_s)) % every > 0
        kept = kept if random.random() < 0.5 else random.random(len(times_s)) > 0.7 / every
    return Beats(times_s[kept], heights[kept], premature[kept])


def _sinus_variation(random: Generator, even_s: Array) -> Array:
    breaths = (even_s + 0.8 * wander(random, even_s, 7)) / random.uniform(2.5, 10)
    depth = log_uniform(random, 0.003, 0.13) * (1 + 0.3 * wander(random, even_s, 8))
    slow = log_uniform(random, 0.003, 0.06) * wander(random, even_s, 4)
    chance = log_uniform(random, 0.002, 0.04) * random.standard_normal(len(even_s))
    return np.asarray(depth * np.sin(math.tau * breaths) + slow + chance)


def _fibrillation(random: Generator, count: int) -> Array:
    skew = log_uniform(random, 1.5, 30)
    draws = (random.gamma(skew, size=count) - skew) / math.sqrt(skew)
    draws[1:] += random.uniform(-0.15, 0.3) * draws[:-1]
    return np.asarray(np.clip(1 + random.uniform(0.1, 0.3) * draws, 0.45, 2.4))


def _two_pathways(random: Generator, count: int) -> Array:
    """Return short and long intervals in runs, as when the AV node conducts by two routes."""
    slow = wander(random, np.arange(count, dtype=float), random.uniform(0.5, 3)) > random.uniform(
        -1, 1
    )
    shares = np.where(slow, random.uniform(1.2, 1.9), 1)
    shares *= np.exp(random.uniform(0.07, 0.2) * random.standard_normal(count))
    return np.asarray(shares / shares.mean())


def _flutter(random: Generator, count: int) -> Array:
    """Return multiples of an atrial cycle, as the AV node lets a changing share of them through."""
    course = wander(random, np.arange(count, dtype=float), log_uniform(random, 0.6, 5))
    ratios = np.clip(
        np.round(random.uniform(2.2, 3.4) + random.uniform(0.6, 1.4) * course),
        2,
        random.choice([3, 4, 5]),
    )
    # The node takes longer when it has had less rest, so short intervals alternate.
    delays = random.uniform(0.08, 0.4) * (np.arange(count + 1) % 2) * np.r_[1, ratios < 3]
    shares = (
        ratios + np.diff(delays) + log_uniform(random, 0.02, 0.1) * random.standard_normal(count)
    )
    return np.asarray(shares / shares.mean())


def _bursts(random: Generator, count: int) -> Array:
    """Return an even rhythm that runs of fibrillation break into every few beats."""
    shares: list[float] = []
    fast = random.uniform(0.5, 0.7)
    while len(shares) < count:
        shares += [*random.normal(1, 0.015, random.integers(2, 12))]
        shares += [
            *(fast * random.lognormal(0, 0.2, random.integers(4, 12))),
            random.uniform(1, 1.4),
        ]
    return np.array(shares[:count])


def _bring_forward_in_runs(random: Generator, shares: Array) -> NDArray[np.bool_]:
    """Put in single early beats, couplets and short runs, each from a focus of its own."""
    premature = np.zeros(len(shares), bool)
    often, again, scatter = (
        random.uniform(0.06, 0.35),
        random.uniform(0, 0.55),
        random.uniform(0.01, 0.12),
    )
    usual = random.uniform(0.52, 0.8)
    for beat in range(1, len(shares)):
        if random.random() < (again if premature[beat - 1] else often):
            premature[beat] = True
            shares[beat] = np.clip(usual + scatter * random.standard_normal(), 0.4, 0.9)
        elif premature[beat - 1]:
            shares[beat] += random.uniform(0, 1.1) * (1 - shares[beat - 1])
    return premature


def _premature_pattern(random: Generator, count: int) -> NDArray[np.bool_]:
    """Return bigeminy, trigeminy and the like, in runs or throughout, or scattered beats."""
    index = np.arange(count)
    if random.random() < 0.5:
        every = random.choice([2, 2, 2, 3, 3, 4, 5])
        runs = wander(random, index.astype(float), 12) > random.choice([-9, -0.5, 0.3])
        return np.asarray(((index + random.integers(every)) % every == 0) & runs)
    early = random.random(count) < random.uniform(0.04, 0.35)
    early[1:] &= ~early[:-1] | (random.random(count - 1) < random.choice([0, 0, 0.4]))
    return early


def _bring_forward(random: Generator, shares: Array, premature: NDArray[np.bool_]) -> None:
    coupling = random.uniform(0.5, 0.85) + log_uniform(random, 0.005, 0.07) * random.normal(
        size=len(shares)
    )
    coupling = np.clip(coupling, 0.4, 0.9)
    # The pause makes up all the lost time after a ventricular beat, and part after an atrial one.
    made_up = random.choice([1, 1, random.uniform(0, 1), random.uniform(0, 1), -0.1])
    shares[1:] += made_up * ((1 - coupling) * premature)[:-1]
    shares[premature] = coupling[premature]
