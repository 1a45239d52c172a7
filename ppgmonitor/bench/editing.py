"""Changes to a filter chain. Each gives a new preset, or raises `InputError` with the rule."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import library_path, preset_names, profile_stages, with_profile
from ppgmonitor.engine.stages.ema import Ema
from ppgmonitor.filters import STAGE_TYPES, Preset, Stage
from ppgmonitor.formats.safe_output import whole_text_file
from ppgmonitor.model import InputError

EDITED_NAME = "custom"
_SET_BY_PROFILE = ("corner_hz", "alpha", "motion_corner_hz", "adaptive")


def _with_stages(preset: Preset, stages: Sequence[Stage]) -> Preset:
    return Preset(EDITED_NAME if preset.name in preset_names() else preset.name, tuple(stages))


def with_setting(preset: Preset, index: int, name: str, value: object) -> Preset:
    stages = list(preset.stages)
    stages[index] = dataclasses.replace(stages[index], **{name: value})
    return _with_stages(preset, stages)


def with_alpha(preset: Preset, index: int, alpha: float, rate_hz: float) -> Preset:
    """Set the corner of an EMA stage to the one that gives this weight at this rate."""
    stage = preset.stages[index]
    assert isinstance(stage, Ema)

    def alpha_at(corner_hz: float) -> float:
        return dataclasses.replace(stage, adaptive=False, corner_hz=corner_hz).alpha(rate_hz)

    low_hz, high_hz = 0.01, 0.4999 * rate_hz
    if not alpha_at(low_hz) <= alpha <= alpha_at(high_hz):
        raise InputError(
            f"α must lie between {alpha_at(low_hz):.2g} and {alpha_at(high_hz):.3g} at "
            f"{rate_hz:g} Hz, got {alpha:g}"
        )
    for _ in range(50):  # by bisection, since a cascade has a formula of its own
        middle_hz = (low_hz + high_hz) / 2
        low_hz, high_hz = (
            (middle_hz, high_hz) if alpha_at(middle_hz) < alpha else (low_hz, middle_hz)
        )
    return with_setting(preset, index, "corner_hz", high_hz)


@dataclasses.dataclass(frozen=True)
class Draft:
    """A chain on the bench, whose bypassed stages keep their settings but do not run."""

    preset: Preset
    bypassed: frozenset[int] = frozenset()

    @property
    def running(self) -> Preset:
        stages = [s for i, s in enumerate(self.preset.stages) if i not in self.bypassed]
        return _with_stages(self.preset, stages) if self.bypassed else self.preset

    def running_index(self, index: int) -> int | None:
        return None if index in self.bypassed else index - sum(i < index for i in self.bypassed)

    def stage_as_run(self, index: int, settings: Settings) -> tuple[Stage, tuple[str, ...]]:
        """Return a stage with the profile's corners, and the settings that the profile decides."""
        running, at = self.running, self.running_index(index)
        if at is None or not settings.profile:
            return self.preset.stages[index], ()
        is_tuned = any(running.stages[at] is other for other in profile_stages(running))
        return with_profile(running, settings.profile).stages[at], _SET_BY_PROFILE * is_tuned

    def with_preset(self, preset: Preset) -> Draft:
        return Draft(preset, self.bypassed)

    def with_bypass(self, index: int, on: bool) -> Draft:
        return Draft(self.preset, self.bypassed | {index} if on else self.bypassed - {index})

    def with_added(self, index: int, kind: str) -> Draft:
        order = list(range(count := len(self.preset.stages)))
        order.insert(index, count)
        return self._ordered(order, STAGE_TYPES[kind]())

    def with_removed(self, index: int) -> Draft:
        return self._ordered([i for i in range(len(self.preset.stages)) if i != index])

    def with_moved(self, index: int, to: int) -> Draft:
        order = list(range(len(self.preset.stages)))
        order.insert(to, order.pop(index))
        return self._ordered(order)

    def _ordered(self, order: list[int], *more: Stage) -> Draft:
        stages = (*self.preset.stages, *more)
        bypassed = frozenset(at for at, i in enumerate(order) if i in self.bypassed)
        return Draft(_with_stages(self.preset, [stages[i] for i in order]), bypassed)


class DraftHistory:
    """Every chain that has been in force, so that neither an edit nor a preset loses one."""

    def __init__(self, preset: Preset) -> None:
        self._drafts, self._at = [Draft(preset)], 0

    @property
    def current(self) -> Draft:
        return self._drafts[self._at]

    def neighbour(self, by: int) -> Draft | None:
        return self._drafts[self._at + by] if 0 <= self._at + by < len(self._drafts) else None

    def step(self, by: int) -> None:
        self._at += by

    def push(self, draft: Draft) -> None:
        if draft != self.current:
            self._drafts[self._at + 1 :] = [draft]
            self._at += 1

    def follow(self, preset: Preset) -> None:
        """Note a chain that was chosen elsewhere."""
        if preset != self.current.running:
            self.push(Draft(preset))


def save_to_library(preset: Preset, name: str) -> Preset:
    """Return the preset under its new name."""
    path, named = library_path(name), dataclasses.replace(preset, name=name)
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with whole_text_file(path) as file:
        file.write(named.to_toml())
    return named
