"""Changes to a filter chain. Each gives a new preset, or raises `InputError` with the rule."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import PRESET_NAMES, profile_stages
from ppgmonitor.filters import STAGE_TYPES, Preset, Stage

EDITED_NAME = "custom"
_SET_BY_PROFILE = ("corner_hz", "motion_corner_hz", "adaptive")


def _with_stages(preset: Preset, stages: Sequence[Stage]) -> Preset:
    return Preset(EDITED_NAME if preset.name in PRESET_NAMES else preset.name, tuple(stages))


def with_setting(preset: Preset, index: int, name: str, value: object) -> Preset:
    stages = list(preset.stages)
    stages[index] = dataclasses.replace(stages[index], **{name: value})
    return _with_stages(preset, stages)


def with_stage_added(preset: Preset, index: int, kind: str) -> Preset:
    stages = list(preset.stages)
    stages.insert(index, STAGE_TYPES[kind]())
    return _with_stages(preset, stages)


def with_stage_removed(preset: Preset, index: int) -> Preset:
    return _with_stages(preset, preset.stages[:index] + preset.stages[index + 1 :])


def with_stage_moved(preset: Preset, index: int, to: int) -> Preset:
    stages = list(preset.stages)
    stages.insert(to, stages.pop(index))
    return _with_stages(preset, stages)


def set_by_profile(settings: Settings, index: int) -> tuple[str, ...]:
    """Return the settings of a stage on which an edit would have no effect."""
    stage = settings.preset.stages[index]
    tuned = settings.profile and any(stage is other for other in profile_stages(settings.preset))
    return _SET_BY_PROFILE if tuned else ()
