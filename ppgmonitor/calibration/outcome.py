"""What a calibration found: the profile with its evidence, and how both are stored."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from ppgmonitor.calibration.still_signal import Stretch
from ppgmonitor.calibration.trial import SETTLING_S, Trial, filter_stretch
from ppgmonitor.engine.presets import Preset
from ppgmonitor.model import AlphaProfile, Array
from ppgmonitor.store import Store
from ppgmonitor.store.documents import with_tuples

_EXAMPLE_S = 4.0
_MOST_EXAMPLE_RATE_HZ = 150.0


@dataclass(frozen=True)
class Evidence:
    snr_db: float
    default_snr_db: float  # with the default corners, on the same signal
    delay_s: float
    shape_error: float
    example_rate_hz: float
    before: tuple[float, ...]  # raw, with systole up, as shares of the filtered pulse's height
    after: tuple[float, ...]
    default: tuple[float, ...] = ()  # with the default corners; version 0.1.0 did not keep it


@dataclass(frozen=True)
class Outcome:
    profile: AlphaProfile
    evidence: Evidence


def evidence_of(
    stretch: Stretch, rate_hz: float, preset: Preset, trial: Trial, chosen: int
) -> Evidence:
    raw = np.concatenate([second.raw for second in stretch])
    corners = [trial.corners[chosen], trial.corners[0]]
    _, filtered, default = filter_stretch(stretch, rate_hz, preset, corners)[1].T
    first = max(round(SETTLING_S * rate_hz), len(raw) - round(_EXAMPLE_S * rate_hz))
    every = int(np.ceil(rate_hz / _MOST_EXAMPLE_RATE_HZ))
    scale = stretch[0].reading.polarity / (np.ptp(filtered[first:]) or 1.0)

    def example(values: Array) -> tuple[float, ...]:
        part = values[first::every]
        return tuple(np.round((part - part.mean()) * scale, 3).tolist())

    return Evidence(
        float(trial.snr_db[chosen]),
        float(trial.snr_db[0]),
        float(trial.delay_s[chosen]),
        float(trial.shape_error[chosen]),
        rate_hz / every,
        example(raw),
        example(filtered),
        example(default),
    )


def _key(profile: AlphaProfile) -> str:
    return f"profile.evidence.v1.{profile.calibrated_unix_s!r}"


def keep_outcome(store: Store, user_id: int, sensor: str, outcome: Outcome) -> None:
    """Put the profile in force for this user on this sensor."""
    evidence = dataclasses.asdict(outcome.evidence)
    store.preferences.set(_key(outcome.profile), evidence, user_id=user_id)
    store.profiles.add(user_id, sensor, outcome.profile)


def evidence_for(store: Store, user_id: int, profile: AlphaProfile) -> Evidence | None:
    stored = store.preferences.get(_key(profile), user_id=user_id)
    return Evidence(**with_tuples(stored)) if stored else None


def forget_profiles(store: Store, user_id: int, sensor: str) -> None:
    for profile in store.profiles.history(user_id, sensor):
        store.preferences.remove(_key(profile), user_id=user_id)
    store.profiles.forget(user_id, sensor)
