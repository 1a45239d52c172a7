"""Filter chains by name or from TOML files, and how their stages become a native chain."""

from __future__ import annotations

import functools
import json
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ppgmonitor import _native
from ppgmonitor.engine.response import upstroke_delay_of
from ppgmonitor.engine.simd import apply_override
from ppgmonitor.engine.stages import STAGE_TYPES
from ppgmonitor.engine.stages.base import PRESET_RATE_HZ, Layout, Stage
from ppgmonitor.engine.stages.ema import Ema, EmaBaseline, EmaSmoother
from ppgmonitor.model import AlphaProfile, InputError, Role, StreamInfo
from ppgmonitor.paths import PRESETS_FOLDER, data_folder, resource_path

PRESET_NAMES = ("default", "ema", "ema-adaptive", "butterworth", "kalman", "wavelet")
FORMAT_VERSION = 1
MAX_STAGES = 32
MAX_PROFILE_HZ = 0.49 * PRESET_RATE_HZ  # so that a profile fits every rate
_MAX_FILE_BYTES = 1 << 16


@dataclass(frozen=True)
class Preset:
    """Stages in the order in which they run."""

    name: str
    stages: tuple[Stage, ...]
    description: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "stages", tuple(self.stages))
        if len(self.stages) > MAX_STAGES:
            raise InputError(f"a preset has at most {MAX_STAGES} stages, got {len(self.stages)}")

    @classmethod
    def from_toml(cls, text: str, name: str = "custom") -> Preset:
        """Read a preset; `name` serves if the text gives none."""
        try:
            table = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        _check_keys(table, ("version", "name", "description", "stage"))
        if (version := table.get("version", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"version must be {FORMAT_VERSION}, got {version!r}")
        entries = table.get("stage")
        if not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
            raise InputError("a preset needs a [[stage]] table for each of its stages")
        stages = tuple(_read_stage(number, entry) for number, entry in enumerate(entries, 1))
        return cls(str(table.get("name", name)), stages, str(table.get("description", "")))

    def to_toml(self) -> str:
        lines = _toml_lines(version=FORMAT_VERSION, name=self.name)
        if self.description:
            lines += _toml_lines(description=self.description)
        for stage in self.stages:
            lines += ["", "[[stage]]", *_toml_lines(kind=stage.kind, **_settings_to_write(stage))]
        return "\n".join(lines if self.stages else [*lines, "stage = []"]) + "\n"


def library_path(name: str) -> Path:
    """Return the file that holds, or would hold, a saved chain."""
    if not re.fullmatch(r"\w[\w +-]{0,39}", name) or name.casefold() in PRESET_NAMES:
        raise InputError(
            "a preset's name has up to 40 letters, digits, spaces or any of _+-, and is none of "
            f"the built-in ones, got {name!r}"
        )
    return data_folder() / PRESETS_FOLDER / f"{name}.toml"


def saved_presets() -> dict[str, Path]:
    try:
        paths = sorted((data_folder() / PRESETS_FOLDER).glob("*.toml"))
    except OSError:
        return {}
    return {path.stem: path for path in paths if path.stem not in PRESET_NAMES}


def preset_names() -> list[str]:
    """Return the built-in presets, and then the user's own."""
    return [*PRESET_NAMES, *saved_presets()]


def load_preset(name_or_path: str | os.PathLike[str]) -> Preset:
    """Return the preset with one of `preset_names()`, or the one in a TOML file."""
    if name_or_path in PRESET_NAMES:
        return _built_in(name_or_path)
    path = Path(name_or_path)
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a bad name)
        path = saved_presets().get(os.fspath(name_or_path), path)
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES + 1)
    except (FileNotFoundError, ValueError):
        raise InputError(
            f"the preset must be one of {', '.join(preset_names())} or a TOML file, "
            f"got {os.fspath(name_or_path)!r}"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read the preset {path}: {error.strerror}") from None
    with error_context(f"preset {path}"):
        if len(content) > _MAX_FILE_BYTES:
            raise InputError(f"a preset file has at most {_MAX_FILE_BYTES // 1024} KiB")
        return Preset.from_toml(content.decode("utf-8-sig", errors="replace"), path.stem)


def is_named(preset: Preset) -> bool:
    """Tell whether loading the preset's name gives this very chain."""
    try:
        return preset.name in preset_names() and preset == load_preset(preset.name)
    except InputError:
        return False


def profile_stages(preset: Preset) -> tuple[EmaSmoother | None, EmaBaseline | None]:
    """Return the stages that a profile tunes: the first smoother and baseline remover."""
    smoother = next((s for s in preset.stages if isinstance(s, EmaSmoother)), None)
    return smoother, next((s for s in preset.stages if isinstance(s, EmaBaseline)), None)


def with_profile(preset: Preset, profile: AlphaProfile | None) -> Preset:
    """Give the preset's `profile_stages` the profile's corners and motion range."""
    if profile is None:
        return preset
    ranges_hz = (
        (profile.smoothing_hz, profile.motion_smoothing_hz),
        (profile.baseline_hz, profile.motion_baseline_hz),
    )
    stages = list(preset.stages)
    for stage, range_hz in zip(profile_stages(preset), ranges_hz, strict=True):
        if stage is not None:
            stages[stages.index(stage)] = _tuned(stage, *range_hz)
    return replace(preset, stages=tuple(stages))


def build_chain(preset: Preset, info: StreamInfo) -> _native.Chain:
    """Design the preset for a stream. Raise InputError if a setting does not fit its rate."""
    layout = layout_of([channel.role for channel in info.channels], info.rate_hz)
    apply_override()  # here, so that a bad one is not reported as the preset's fault
    with error_context(f"preset {preset.name!r}"):
        return native_chain(preset.stages, layout)


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Begin the message of a refused setting with where it is to be found."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def layout_of(roles: Sequence[Role], rate_hz: float) -> Layout:
    if Role.RED in roles and Role.INFRARED in roles:
        return Layout(rate_hz, len(roles), (roles.index(Role.RED), roles.index(Role.INFRARED)))
    return Layout(rate_hz, len(roles))


def native_chain(stages: Sequence[Stage], layout: Layout) -> _native.StageChain:
    apply_override()
    built = []
    for number, stage in enumerate(stages, 1):
        with error_context(f"stage {number} ({stage.kind})"):
            built += stage.build(layout)
    delay_s = upstroke_delay_of(stages, layout.rate_hz)
    return _native.StageChain(layout.channels, layout.rate_hz, delay_s, built)


@functools.cache
def _built_in(name: str) -> Preset:
    return Preset.from_toml(resource_path("presets", f"{name}.toml").read_text("utf-8"), name)


def _tuned(stage: Ema, rest_hz: float, motion_hz: float) -> Ema:
    rest_hz, motion_hz = min(rest_hz, MAX_PROFILE_HZ), min(motion_hz, MAX_PROFILE_HZ)
    motion_hz = max(rest_hz, motion_hz)
    return replace(
        stage, corner_hz=rest_hz, motion_corner_hz=motion_hz, adaptive=motion_hz > rest_hz
    )


def _read_stage(number: int, entry: dict[str, Any]) -> Stage:
    kind = entry.pop("kind", None)
    if not isinstance(kind, str) or kind not in STAGE_TYPES:
        raise InputError(
            f"stage {number}: kind must be one of {', '.join(STAGE_TYPES)}, got {kind!r}"
        )
    with error_context(f"stage {number} ({kind})"):
        _check_keys(entry, [parameter.name for parameter in STAGE_TYPES[kind].all_parameters()])
        return STAGE_TYPES[kind](**entry)


def _check_keys(table: Mapping[str, object], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"a setting must be one of {', '.join(known)}, got {key!r}")


def _settings_to_write(stage: Stage) -> dict[str, object]:
    """Defaults are written too, so that a stored preset outlives a change to them."""
    in_effect = stage.parameters()
    return {
        parameter.name: getattr(stage, parameter.name)
        for parameter in stage.all_parameters()
        if parameter in in_effect or getattr(stage, parameter.name) != parameter.default
    }


def _toml_lines(**values: object) -> list[str]:
    # JSON spells these types as TOML does, but for leaving DEL unescaped.
    return [
        f"{key} = " + json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        for key, value in values.items()
    ]
