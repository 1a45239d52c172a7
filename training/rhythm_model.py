"""Train the rhythm network, which cpp/vitals/rhythm.cpp runs.

Train the beat and rate networks first, and build the engine again after each.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from training import clips, network, people, pulses
from training.people import Pulse
from training.rhythms import KINDS, LOOKALIKE_KINDS, pick

_CLIP_S = 55
_KIND_SHARES = (0.18, 0.02, 0.22, 0.15, 0.03, 0.07, 0.08, 0.05, 0.2)
_LABELLED_SETS = ("mimic_af", "welltory")  # the others hold fibrillation without saying where
_BATCH = 256


class RhythmNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList([network.layer(), network.layer()])
        self.head = network.layer()

    def forward(self, rows: Tensor) -> Tensor:
        """Map (n, WIDTH) to the logit that each rhythm is irregular."""
        first, second = self.layers
        hidden = first(rows).relu()
        logits: Tensor = self.head(hidden + second(hidden).relu())
        return logits[:, 0]


def _draw_pulse(random: Generator, labelled: Sequence[Pulse]) -> Pulse:
    if random.random() < 0.3:
        return pulses.recorded(random, pick(random, labelled), _CLIP_S)
    return pulses.of_kind(
        random, str(random.choice(KINDS + LOOKALIKE_KINDS, p=_KIND_SHARES)), _CLIP_S
    )


def _examples(random: Generator, count: int, labelled: Sequence[Pulse]) -> tuple[Tensor, Tensor]:
    rows, irregular = [], []
    for _ in range(count):
        pulse = _draw_pulse(random, labelled)
        rows.append(clips.probed(random, clips.through_a_sensor(random, pulse, 0.15), "rhythm")[1])
        irregular += [pulse.irregular] * len(rows[-1])
    return torch.from_numpy(np.concatenate(rows)) / network.UNIT, torch.tensor(irregular).float()


def main() -> None:
    options = network.arguments(__doc__, steps=10_000)
    random = np.random.default_rng(options.seed)
    (rows, irregular), (check_rows, check_irregular) = (
        _examples(random, count, people.resting(options.recordings, folds, _LABELLED_SETS))
        for count, folds in ((6000, options.fitted_folds), (600, {options.fold}))
    )
    model = RhythmNetwork()

    def loss_at(_: int) -> Tensor:
        batch = torch.from_numpy(random.integers(len(rows), size=_BATCH))
        # A little noise keeps it from learning the simulator's habits.
        logits = model(rows[batch] + 0.1 * torch.randn(_BATCH, network.WIDTH))
        return functional.binary_cross_entropy_with_logits(logits, irregular[batch])

    def check() -> str:
        network.write_weights("rhythm_model", [*model.layers, model.head])
        called = (model(check_rows) > 0).float()
        found, false = called[check_irregular == 1].mean(), called[check_irregular == 0].mean()
        return f"found {found:.1%}  false calls {false:.1%}"

    network.fit(model, loss_at, options.steps, 5e-3, check)


if __name__ == "__main__":
    main()
