"""Everything that a user can change about how the engine works."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field

from ppgmonitor.engine.presets import Preset, load_preset
from ppgmonitor.model import AlphaProfile, InputError, Spo2Curve

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Settings:
    """The filter chain, the user's profile that tunes it, and the sensor's SpO2 settings."""

    preset: Preset = field(default_factory=lambda: load_preset("default"))
    profile: AlphaProfile | None = None
    spo2_curve: Spo2Curve = field(default_factory=Spo2Curve)
    swap_red_ir: bool = False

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
