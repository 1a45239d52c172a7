"""Stores a calibration's outcome. Its evidence lies among the user's own preferences."""

from __future__ import annotations

import dataclasses

from ppgmonitor.calibration.evidence import Evidence
from ppgmonitor.calibration.procedure import Outcome
from ppgmonitor.model import AlphaProfile
from ppgmonitor.store import Store
from ppgmonitor.store.documents import with_tuples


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
