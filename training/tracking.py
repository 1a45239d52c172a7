"""The network and hidden Markov model that track a rate, as cpp/vitals/rate runs them.

They are trained together, so that the belief which comes out is calibrated although each step
shares most of its signal with the one before.
"""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Callable

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from training import network
from training.people import Array

NO_RATE = 0.0  # as a label
# A clip's rows of inputs, and for each step its true rate and whether the belief starts afresh.
Example = tuple[NDArray[np.int16], Array, NDArray[np.bool_]]

_LARGEST_LOGIT = 15
_STREAMS, _CHUNK = 40, 8
_PASSES_PER_POOL = 2.5  # with more, the network learns the clips by heart
_LARGEST_MEMORY = 8
# The engine rests the network while the pulse is beyond doubt, and clears its memory.
_FORGETTING_SHARE = 0.015


@dataclasses.dataclass(frozen=True)
class Task:
    name: str
    rates: list[float]  # of the bins, which are those of a spectrum
    near_bins: int  # as in the engine
    reach_bins: int  # the most that the rate moves in a step, short of a jump
    tolerance: float  # a rate that is further off is wrong
    pool_size: int
    learning_rate: float


@dataclasses.dataclass(frozen=True)
class Steps:
    """Clips end to end."""

    rows: Tensor  # (steps, 1 + 2 * bins, WIDTH): one for all bins, and two for each
    rates: Tensor  # the true rate, NO_RATE, or NaN where it is not known
    starts: Tensor

    def __getitem__(self, index: Tensor) -> Steps:
        return Steps(self.rows[index], self.rates[index], self.starts[index])


class Tracker(nn.Module):
    def __init__(self, task: Task) -> None:
        super().__init__()
        self.task = task
        self.layers = nn.ModuleList(network.layer(taps) for taps in (2, 4, 1, 1))
        self.head = network.layer()
        distances = torch.arange(task.reach_bins + 1.0)
        self.step_logits = nn.Parameter(-2.5 * torch.log1p(distances**1.5 / 2))
        self.share_logits = nn.Parameter(torch.tensor([-6.5, -6.0]))

        self.rates = torch.tensor(task.rates)
        self.per_bin = task.rates[1] - task.rates[0]
        self.bins = (self.rates / self.per_bin).round().long()
        self.apart = self.bins[:, None] - self.bins
        self.near = (self.apart.abs() <= task.near_bins).float()
        self.prior = torch.cat(
            [torch.full_like(self.rates, 0.5 / len(self.bins)), torch.tensor([0.5])]
        )
        blur = (-2 * (self.apart * self.per_bin / task.tolerance) ** 2).softmax(1)
        self.blur = torch.block_diag(blur, torch.ones(1, 1))

    def moves(self) -> Tensor:
        return torch.cat([self.step_logits[1:].flip(0), self.step_logits]).softmax(0)

    def transitions(self) -> Tensor:
        """Return the matrix that RateDynamics::move applies, from rows to columns."""
        jump, switch = self.share_logits.sigmoid()
        count, reach = len(self.bins), self.task.reach_bins
        near = self.moves()[(self.apart + reach).clamp(0, 2 * reach)] * (self.apart.abs() <= reach)
        rates = (1 - switch) * ((1 - jump) * near + jump / count)
        last_row = torch.cat([(switch / count).expand(count), (1 - switch)[None]])
        return torch.cat([torch.cat([rates, switch.expand(count, 1)], 1), last_row[None]])

    def read_weights(self) -> None:
        moves, shares = network.read_weights(self.task.name, [*self.layers, self.head])
        self.step_logits.data = moves[self.task.reach_bins :].log()
        self.share_logits.data = shares.logit()

    def write_weights(self) -> None:
        tables = {"kSteps": self.moves(), "kShares": self.share_logits.sigmoid()}
        network.write_weights(self.task.name, [*self.layers, self.head], tables)

    def first_state(self) -> tuple[Tensor, Tensor]:
        """Return the belief and the memory of each stream."""
        return self.prior.repeat(_STREAMS, 1), torch.zeros(_STREAMS, len(self.bins), network.WIDTH)

    def forward(self, steps: Steps, belief: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """Return the beliefs after each of (streams, steps), and the memory after the last."""
        transitions, beliefs = self.transitions(), []
        for rows, starts in zip(steps.rows.unbind(1), steps.starts.unbind(1), strict=True):
            belief = torch.where(starts[:, None], self.prior, belief)
            forgets = starts | (torch.rand(len(starts)) < _FORGETTING_SHARE)
            if forgets.any():
                memory = memory * ~forgets[:, None, None]
            hidden = self._hidden(rows, belief, memory)
            logits = hidden @ self.head.weight[0] + self.head.bias[0]
            likelihood = functional.pad(logits.clamp(-_LARGEST_LOGIT, _LARGEST_LOGIT), (0, 1)).exp()
            belief = belief @ transitions * likelihood
            belief = belief / belief.sum(1, keepdim=True) + 1e-20
            beliefs.append(belief)
            memory = _remembered(memory, hidden)
        return torch.stack(beliefs, 1), memory

    def _hidden(self, rows: Tensor, belief: Tensor, memory: Tensor) -> Tensor:
        """As RateNetwork::weigh. The engine has left the belief's inputs at 0."""
        of_all, of_each = self._described(belief)
        summing, first, *others = self.layers
        believed = (belief[:, None, :-1] @ memory)[:, 0]
        measured = rows[:, 0, : -of_all.shape[1]] / network.UNIT
        scene = summing(torch.cat([measured, of_all, believed], 1)).relu()
        own, remembered, shared = first.get_parameter("weight").split(
            [2 * network.WIDTH, network.WIDTH, network.WIDTH], 1
        )
        hidden = (scene @ shared.T + first.bias).repeat_interleave(len(self.bins), 0)
        hidden.addmm_(rows[:, 1:].float().view(len(hidden), -1), own.T / network.UNIT)
        hidden.addmm_(of_each.flatten(0, 1), own[:, -of_each.shape[2] :].T)
        hidden = hidden.addmm_(memory.flatten(0, 1), remembered.T).relu_()
        for layer in others:
            hidden = hidden + layer(hidden).relu_()
        last: Tensor = hidden.view_as(memory)
        return last

    def _described(self, belief: Tensor) -> tuple[Tensor, Tensor]:
        """As RateNetwork::describe_belief."""
        rates, bins = belief[:, :-1], self.bins
        around = rates @ self.near
        by_bin = functional.pad(around, (int(bins[0]), int(bins[-1])))
        of_all = torch.stack([belief[:, -1], 1.001 - around.amax(1)], 1)
        of_each = torch.stack([rates, around, by_bin[:, bins // 2], by_bin[:, 2 * bins]], 2)
        return 0.25 * (of_all + 1e-4).log() + 1, 0.25 * (of_each + 1e-4).log() + 1

    def loss(self, beliefs: Tensor, rates: Tensor) -> Tensor:
        """Return the cross-entropy, plus that of a blurred copy, which cares about gross errors."""
        judged = ~rates.isnan()
        beliefs, rates = beliefs[judged], rates[judged, None]
        apart = (rates.clamp(self.rates[0], self.rates[-1]) - self.rates) / self.per_bin
        target = torch.cat([(1 - apart.abs()).relu() * (rates != NO_RATE), rates == NO_RATE], 1)
        coarse = target @ self.blur * (beliefs @ self.blur + 1e-20).log()
        loss: Tensor = -(target * beliefs.log() + coarse).sum() / max(len(rates), 1)
        return loss

    def summary(self, steps: Steps) -> str:
        """Return the loss, and how often a rate would be 90 % sure, and then wrong or invented."""
        index = torch.arange(len(steps.rates)).view(_STREAMS, -1)
        beliefs, rates = self(steps[index], *self.first_state())[0], steps.rates[index]
        peaks = self.rates[beliefs[..., :-1].argmax(-1)]
        near = (self.rates - peaks[..., None]).abs() < self.task.tolerance
        sure = (beliefs[..., :-1] * near).sum(-1) > 0.9
        wrong = sure & ((peaks - rates).abs() > self.task.tolerance)
        shares = {
            "sure": sure[rates > 0],
            "wrong": wrong[rates > 0],
            "invented": sure[rates == NO_RATE],
        }
        figures = "  ".join(f"{name} {each.float().mean():.2%}" for name, each in shares.items())
        return f"left out {self.loss(beliefs, rates):.4f}  {figures}"


def _remembered(memory: Tensor, hidden: Tensor) -> Tensor:
    """As RateNetwork::remember."""
    sums = hidden.clamp(max=_LARGEST_MEMORY).add(memory, alpha=5)
    padded = functional.pad(memory, (0, 0, 1, 1))
    return sums.add_(padded[:, :-2]).add_(padded[:, 2:]).mul_(1 / 8)


def _pool(task: Task, draw: Callable[[], Example], count: int) -> Steps:
    rows = np.empty((count, 1 + 2 * len(task.rates), network.WIDTH), np.int16)
    rates, starts, filled = np.empty(count, np.float32), np.empty(count, bool), 0
    while filled < count:
        its_rows, its_rates, its_starts = draw()
        taken = min(len(its_rates), count - filled)
        span = slice(filled, filled := filled + taken)
        rows[span] = its_rows.reshape(-1, *rows.shape[1:])[:taken]
        rates[span], starts[span] = its_rates[:taken], its_starts[:taken]
    return Steps(*map(torch.from_numpy, (rows, rates, starts)))


def train(
    task: Task,
    random: Generator,
    draw_fitted: Callable[[], Example],
    draw_left_out: Callable[[], Example],
    options: argparse.Namespace,
) -> None:
    """Walk through a pool in several places at once, and carry each state from step to step."""
    model = Tracker(task)
    if options.refine:
        model.read_weights()
    left_out = _pool(task, draw_left_out, task.pool_size // 4 // _STREAMS * _STREAMS)
    pool, cursors = left_out, torch.zeros(_STREAMS, dtype=torch.long)
    state = model.first_state()
    steps_per_pool = round(_PASSES_PER_POOL * task.pool_size / (_STREAMS * _CHUNK))

    def loss_at(step: int) -> Tensor:
        nonlocal pool, state
        if step % steps_per_pool == 0:
            pool = _pool(task, draw_fitted, task.pool_size)
            cursors[:] = torch.from_numpy(random.choice(np.flatnonzero(pool.starts), _STREAMS))
        chunk = pool[(cursors[:, None] + torch.arange(_CHUNK)) % task.pool_size]
        cursors.add_(_CHUNK)
        beliefs, memory = model(chunk, *state)
        state = beliefs[:, -1].detach(), memory.detach()
        return model.loss(beliefs, chunk.rates)

    def check() -> str:
        model.write_weights()
        return model.summary(left_out)

    fit = network.refine if options.refine else network.fit
    fit(model, loss_at, options.steps, task.learning_rate, check)
