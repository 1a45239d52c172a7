"""Everything that a user can change about how the engine works."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass

from ppgmonitor.engine.presets import Preset, load_preset
from ppgmonitor.model import AlphaProfile, InputError, Spo2Curve
from ppgmonitor.model.errors import check_type

_FORMAT_VERSION = 1
_TEXTBOOK_CURVE = Spo2Curve()


@dataclass(frozen=True, init=False)
class Settings:
    """The filter chain, the user's profile that tunes it, and the sensor's SpO2 settings.

    `preset` may also be given as one of `PRESET_NAMES`, or as the path of a TOML file.
    """

    preset: Preset
    profile: AlphaProfile | None
    spo2_curve: Spo2Curve
    swap_red_ir: bool

    def __init__(
        self,
        preset: Preset | str | os.PathLike[str] = "default",
        profile: AlphaProfile | None = None,
        spo2_curve: Spo2Curve = _TEXTBOOK_CURVE,
        swap_red_ir: bool = False,
    ) -> None:
        preset = load_preset(preset) if isinstance(preset, str | os.PathLike) else preset
        check_type("preset", preset, Preset)
        check_type("spo2_curve", spo2_curve, Spo2Curve)
        if profile is not None:
            check_type("profile", profile, AlphaProfile)
        if swap_red_ir not in (True, False):
            raise InputError(f"swap_red_ir must be True or False, got {swap_red_ir!r}")
        vars(self).update(
            preset=preset, profile=profile, spo2_curve=spo2_curve, swap_red_ir=bool(swap_red_ir)
        )

    def to_json(self) -> str:
        """Return the settings whole, so that they outlive any change to the built-in presets."""
        return json.dumps(
            {
                "version": _FORMAT_VERSION,
                "preset": self.preset.to_toml(),
                "profile": self.profile and asdict(self.profile),
                "spo2_curve": asdict(self.spo2_curve),
                "swap_red_ir": self.swap_red_ir,
            }
        )

    @staticmethod
    def from_json(text: str) -> Settings:
        """Read what `to_json` wrote."""
        try:
            stored = json.loads(text)
            if stored["version"] > _FORMAT_VERSION:
                raise InputError("these settings were saved by a newer ppgmonitor")
            profile = stored["profile"]
            if profile:
                profile = AlphaProfile(**profile | {"scores": tuple(map(tuple, profile["scores"]))})
            return Settings(
                Preset.from_toml(stored["preset"]),
                profile,
                Spo2Curve(**stored["spo2_curve"]),
                bool(stored["swap_red_ir"]),
            )
        except (json.JSONDecodeError, KeyError, TypeError) as error:
            raise InputError(f"the stored settings are damaged: {error!r}") from error
