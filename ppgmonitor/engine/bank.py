"""Tries many EMA corners on one signal at once, each candidate in a SIMD lane."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ppgmonitor import _native
from ppgmonitor.engine.presets import Preset, profile_stages
from ppgmonitor.engine.response import upstroke_delay_of
from ppgmonitor.engine.stages.base import Layout, Stage
from ppgmonitor.engine.stages.ema import Ema
from ppgmonitor.model import Array


def candidate_bank(
    preset: Preset, corners_hz: ArrayLike, samples: ArrayLike, rate_hz: float
) -> tuple[Array, Array]:
    """Run `samples` (n,) through the preset, at rest, for each (smoothing, baseline) corner pair.

    Returns the outputs (n, candidates) and each candidate's upstroke delay in seconds.
    """
    corners = np.asarray(corners_hz, dtype=np.float64).reshape(-1, 2)
    tuned: dict[int, tuple[Ema, list[float]]] = {
        preset.stages.index(stage): (replace(stage, adaptive=False), column.tolist())
        for stage, column in zip(profile_stages(preset), corners.T, strict=True)
        if stage is not None
    }
    built = []
    for index, stage in enumerate(preset.stages):
        if index in tuned:
            built += tuned[index][0].build_lanes(tuned[index][1], rate_hz)
        else:
            built += stage.build(Layout(rate_hz, len(corners)))

    def candidate(lane: int) -> list[Stage]:
        stages = list(preset.stages)
        for index, (ema, column) in tuned.items():
            stages[index] = replace(ema, corner_hz=column[lane])
        return stages

    lanes = np.repeat(np.asarray(samples, dtype=np.float64)[:, None], len(corners), axis=1)
    delays_s = [upstroke_delay_of(candidate(lane), rate_hz) for lane in range(len(corners))]
    return _native.StageChain(len(corners), rate_hz, 0.0, built).process(lanes), np.array(delays_s)
