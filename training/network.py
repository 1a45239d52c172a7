"""The engine's kind of layer in PyTorch, its training loop, and its weights as C++ source."""

from __future__ import annotations

import argparse
import copy
import re
import textwrap
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from ppgmonitor import _native
from training.people import FOLDS

WIDTH = _native.NETWORK_WIDTH
UNIT = _native.NETWORK_UNIT  # the integer that stands for an activation of 1
WEIGHT_UNIT = _native.NETWORK_WEIGHT_UNIT
_LARGEST_WEIGHT = 32767 / WEIGHT_UNIT
_REFINEMENTS = 3
_WEIGHTS_FOLDER = Path(__file__).parent.parent / "cpp" / "network" / "weights"


def arguments(
    description: str | None, steps: int, *, refinable: bool = False
) -> argparse.Namespace:
    """Read the options that the scripts share, and seed PyTorch."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("recordings", type=Path, help="the folder that holds the sets")
    parser.add_argument("--fold", type=int, default=2, help="the people to leave out")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=steps)
    if refinable:
        parser.add_argument("--refine", action="store_true", help="go on from the written weights")
    options = parser.parse_args()
    options.fitted_folds = set(range(FOLDS)) - {options.fold}
    torch.manual_seed(options.seed)
    torch.set_num_threads(1)  # more threads would change the order of sums
    torch.set_flush_denormal(True)
    return options


def layer(taps: int = 1) -> nn.Linear:
    """Return a layer whose input is `taps` rows side by side."""
    return nn.Linear(taps * WIDTH, WIDTH)


def fit(
    model: nn.Module,
    loss_at: Callable[[int], Tensor],
    steps: int,
    rate: float,
    check: Callable[[], str],
) -> None:
    """Minimise `loss_at(step)`. Ten times on the way, print `check()` of the people left out."""
    # Muon (Jordan et al., 2024) serves the hidden layers, and AdamW all else.
    hidden = [each.weight for each in model.get_submodule("layers").children()]
    others = [each for each in model.parameters() if all(each is not weight for weight in hidden)]
    optimisers = [
        torch.optim.Muon(hidden, rate, weight_decay=0.01, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, rate, (0.9, 0.98), weight_decay=0, fused=True),
    ]
    started_s, total = time.monotonic(), 0.0
    for step in range(steps):
        loss = loss_at(step)
        model.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min((step + 1) / 200, 1 - step / steps)
            optimiser.step()
        total += loss.item()
        with torch.no_grad():
            for each in model.modules():
                if isinstance(each, nn.Linear):
                    each.weight.clamp_(-_LARGEST_WEIGHT, _LARGEST_WEIGHT)
            if (step + 1) % (steps // 10) == 0:
                mean, total = total / (steps // 10), 0.0
                elapsed_s = time.monotonic() - started_s
                print(f"{elapsed_s:5.0f} s  loss {mean:.4f}  {check()}", flush=True)


def refine(
    model: nn.Module,
    loss_at: Callable[[int], Tensor],
    steps: int,
    rate: float,
    check: Callable[[], str],
) -> None:
    """Take the mean of three short, gentle runs from the same weights. Arguments as for `fit`.

    Each run draws the line between a late dicrotic wave and a weak early beat somewhere else.
    Their mean is steadier than any of them.
    """
    start, ends = copy.deepcopy(model.state_dict()), []
    for _ in range(_REFINEMENTS):
        model.load_state_dict(start)
        fit(model, loss_at, steps // 6, 0.15 * rate, check)
        ends.append(copy.deepcopy(model.state_dict()))
    model.load_state_dict({key: torch.stack([end[key] for end in ends]).mean(0) for key in start})
    with torch.no_grad():
        print("mean", check())


def write_weights(
    name: str, layers: Sequence[nn.Linear], tables: dict[str, Tensor] | None = None
) -> None:
    """Write cpp/network/weights/NAME.inc, in the order in which the kernel reads them."""
    weights = np.concatenate(
        [
            each.weight.detach().numpy().reshape(WIDTH, -1, 2).transpose(1, 0, 2).ravel()
            for each in layers
        ]
    )
    biases = np.concatenate([each.bias.detach().numpy() for each in layers])
    parts = [
        f"// Written by training/{name}.py.",
        _array("alignas(32) constexpr std::int16_t kWeights", _whole(weights * WEIGHT_UNIT)),
        _array("constexpr std::int32_t kBiases", _whole(biases * WEIGHT_UNIT * UNIT)),
        *(
            _array(f"constexpr float {key}", (f"{value:.4e}f" for value in table.tolist()))
            for key, table in (tables or {}).items()
        ),
    ]
    (_WEIGHTS_FOLDER / f"{name}.inc").write_text("\n".join(parts) + "\n")


def read_weights(name: str, layers: Sequence[nn.Linear]) -> list[Tensor]:
    """Put what `write_weights` wrote back into the layers, and return its tables."""
    arrays = re.findall(r"\{(.*?)\}", (_WEIGHTS_FOLDER / f"{name}.inc").read_text(), re.DOTALL)
    weights, biases, *tables = (
        torch.tensor([float(cell.rstrip("f")) for cell in text.split(",")]) for text in arrays
    )
    for index, each in enumerate(layers):
        own, weights = weights[: each.weight.numel()], weights[each.weight.numel() :]
        each.weight.data = own.view(-1, WIDTH, 2).transpose(0, 1).reshape(WIDTH, -1) / WEIGHT_UNIT
        each.bias.data = biases.view(-1, WIDTH)[index] / (WEIGHT_UNIT * UNIT)
    return tables


def _whole(values: Iterable[float]) -> Iterable[str]:
    return (str(round(value)) for value in values)


def _array(declaration: str, cells: Iterable[str]) -> str:
    return f"{declaration}[] = {{\n{textwrap.fill(', '.join(cells), 100)}}};"
