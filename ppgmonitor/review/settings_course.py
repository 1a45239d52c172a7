"""The settings in force through a session. Retuning can change them thousands of times."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ppgmonitor.engine import Preset, Settings
from ppgmonitor.live.rerun import settings_from
from ppgmonitor.store.entries import SettingsChange


class SettingsCourse:
    """Each is decoded only when it is asked for. A `preset` overrules the stored ones."""

    def __init__(
        self, first_json: str, changes: Sequence[SettingsChange], preset: Preset | None
    ) -> None:
        texts = [first_json, *(change.settings_json for change in changes)]
        self.after = functools.lru_cache(8)(lambda count: settings_from(texts[count], preset))
        # A change before the first frame has no time.
        self.times_s = np.fmax.accumulate([-1.0, *(change.time_s for change in changes)])[1:]

    def changes_before(self, time_s: float) -> int:
        return int(np.searchsorted(self.times_s, time_s))

    @functools.cached_property
    def log(self) -> list[tuple[float, str]]:
        """The changes in words, with their times."""
        lines = [
            (max(time_s, 0.0), _difference(self.after(count), self.after(count + 1)))
            for count, time_s in enumerate(self.times_s.tolist())
        ]
        return [line for line in lines if line[1]]


def _difference(before: Settings, after: Settings) -> str:
    """Retuning, which nudges the profile every few seconds, is not worth a line."""
    made_unix_s = [each.profile and each.profile.calibrated_unix_s for each in (before, after)]
    changes = {
        f"Filters: {after.preset.name}": before.preset != after.preset,
        "Profile changed": made_unix_s[0] != made_unix_s[1],
        "SpO2 curve changed": before.spo2_curve != after.spo2_curve,
        "Red and infrared swapped": before.swap_red_ir != after.swap_red_ir,
    }
    return "; ".join(text for text, happened in changes.items() if happened)
