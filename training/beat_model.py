"""Train the beat network, which cpp/vitals/beats/beat_network.cpp runs.

A second, shorter run with --refine goes on from the weights that the first has written, with rarer
shapes of pulse mixed in.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage
from torch import Tensor, nn
from torch.nn import functional

from ppgmonitor import _native
from training import clips, disturbances, network, people
from training.people import RATE_HZ, Array, Exercise, Pulse
from training.rare_shapes import rare_shape

STEP_S = 0.04
DILATIONS = (1, 2, 4, 8, 16, 32, 3)
PROMPT_STEPS, LATE_STEPS = 6, 22  # how long after a moment each verdict on it comes
OUTPUTS = ("prompt", "late", "heart", "upright", "impostor")

_CLIP_S = 20
_STEPS = round(_CLIP_S / STEP_S)
_SETTLING_S = 3  # cut from the start of each clip, where the filters still ring
_BATCH = 8
_RARE_SHARE = 0.38
_POOL = 4000  # clips at a time; each step replaces one of them
_LOSS_WEIGHTS = torch.tensor([1.0, 1.0, 0.25, 0.12, 0.25])


class BeatNetwork(nn.Module):
    """Causal, dilated convolutions with residual connections (Bai, Kolter and Koltun, 2018)."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            [network.layer(), *(network.layer(3) for _ in DILATIONS), network.layer(2)]
        )
        self.head = network.layer()

    def forward(self, rows: Tensor) -> Tensor:
        """Map (clips, steps, WIDTH) to the logits of OUTPUTS."""
        first, *middle, last = self.layers
        # As (clips, WIDTH, 1, steps) with the channels last, which PyTorch convolves fastest.
        hidden = first(rows).relu().transpose(1, 2).unsqueeze(2)
        for layer, dilation in zip(middle, DILATIONS, strict=True):
            hidden = hidden + _convolved(layer, hidden, dilation).relu()
        hidden = _convolved(last, hidden, LATE_STEPS - PROMPT_STEPS).relu()
        return self.head(hidden.squeeze(2).transpose(1, 2))[..., : len(OUTPUTS)]


def _convolved(layer: nn.Module, hidden: Tensor, dilation: int) -> Tensor:
    """The layer's taps run from the oldest row to the newest."""
    weight = layer.weight.view(network.WIDTH, 1, -1, network.WIDTH).permute(0, 3, 1, 2)
    reach = dilation * (weight.shape[-1] - 1)
    both_ends = functional.conv2d(hidden, weight, layer.bias, 1, (0, reach), (1, dilation))
    return both_ends[..., : hidden.shape[-1]]


def _example(random: Generator, clip: clips.Clip) -> tuple[NDArray[np.int16], Array]:
    """Return a clip's input rows, and for each the OUTPUTS wanted: NaN where any will do."""
    upright = random.random() < 0.85
    rate_hz = disturbances.sample_rate_hz(random)
    values = disturbances.digitised(random, clip.waves[0, _SETTLING_S * RATE_HZ :], rate_hz)
    rows = _native.beat_inputs(values if upright else -values, rate_hz)[:_STEPS]
    return rows, _targets(clip, upright)


def _targets(clip: clips.Clip, upright: bool) -> Array:
    upstrokes_s, known, present = clip.upstrokes_s, clip.known, clip.present
    steps_s = _SETTLING_S + STEP_S * np.arange(_STEPS)

    def at(series: Array | NDArray[np.bool_], times_s: Array) -> Array:
        return np.take(series, (times_s * RATE_HZ).astype(int), mode="clip").astype(float)

    # A pulse that is fading in or out may or may not count.
    certain = (known | (present == 0)) & ((present < 0.05) | (present > 0.4))
    beating_s = np.r_[-9, upstrokes_s[at(present, upstrokes_s) > 0.2], 99]
    targets = np.full((_STEPS, len(OUTPUTS)), np.nan)
    for column, lag in enumerate((PROMPT_STEPS, LATE_STEPS)):
        moments_s = steps_s - lag * STEP_S
        after = np.searchsorted(beating_s, moments_s)
        distance_s = np.minimum(moments_s - beating_s[after - 1], beating_s[after] - moments_s)
        judged = (at(certain, moments_s) > 0) & (moments_s > _SETTLING_S)
        judged &= upright or not present.any()
        targets[judged, column] = np.clip((0.1 - distance_s[judged]) / 0.04, 0, 1)

    lately = ndimage.uniform_filter1d(present, 2 * RATE_HZ + 1, origin=RATE_HZ, mode="nearest")
    heart = at(lately, steps_s)
    targets[:, 2] = np.where(heart > 0.9, 1, np.where(heart < 0.02, 0, np.nan))
    targets[(at(known, steps_s) == 0) & (heart > 0.9), 2] = np.nan
    targets[targets[:, 2] == 1, 3] = upright
    targets[:, 4] = at(clip.foreign, steps_s) > 0.5
    return targets


def _losses(logits: Tensor, targets: Tensor) -> Tensor:
    judged = ~targets.isnan()
    each = functional.binary_cross_entropy_with_logits(
        logits, targets.nan_to_num(), judged.float(), reduction="none"
    )
    return each.mean(dim=(0, 1))


def _examples(
    random: Generator,
    count: int,
    resting: Sequence[Pulse],
    wrists: Sequence[Exercise],
    refine: bool,
) -> tuple[Tensor, Tensor]:
    def draw_clip() -> clips.Clip:
        duration_s = _CLIP_S + _SETTLING_S + 1
        if refine and random.random() < _RARE_SHARE:
            return rare_shape(random, resting, duration_s)
        return clips.at_rest(random, resting, wrists, duration_s)

    rows, targets = zip(*(_example(random, draw_clip()) for _ in range(count)), strict=True)
    return torch.from_numpy(np.stack(rows)), torch.from_numpy(np.stack(targets)).float()


def main() -> None:
    options = network.arguments(__doc__, steps=100_000, refinable=True)
    random = np.random.default_rng(options.seed)
    wrists = people.exercising(options.recordings, options.fitted_folds)
    fitted = people.resting(options.recordings, options.fitted_folds), wrists
    left_out = people.resting(options.recordings, {options.fold}), wrists
    check_rows, check_targets = _examples(random, 500, *left_out, refine=False)
    rows, targets = _examples(random, _POOL, *fitted, options.refine)
    model = BeatNetwork()
    if options.refine:
        network.read_weights("beat_model", [*model.layers, model.head])

    def loss_at(step: int) -> Tensor:
        rows[step % _POOL], targets[step % _POOL] = (
            part[0] for part in _examples(random, 1, *fitted, options.refine)
        )
        batch = torch.from_numpy(random.integers(_POOL, size=_BATCH))
        return _losses(model(rows[batch] / network.UNIT), targets[batch]) @ _LOSS_WEIGHTS

    def check() -> str:
        network.write_weights("beat_model", [*model.layers, model.head])
        losses = _losses(model(check_rows / network.UNIT), check_targets)
        return "  ".join(f"{name} {loss:.4f}" for name, loss in zip(OUTPUTS, losses, strict=True))

    fit = network.refine if options.refine else network.fit
    fit(model, loss_at, options.steps, 4e-3, check)


if __name__ == "__main__":
    main()
