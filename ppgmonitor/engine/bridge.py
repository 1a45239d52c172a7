"""Checks the model's values and turns them into the native engine's arguments."""

from __future__ import annotations

import math

import numpy as np

from ppgmonitor import _native
from ppgmonitor.engine.presets import Preset, build_chain, with_profile
from ppgmonitor.engine.settings import Settings
from ppgmonitor.model import InputError, Role, StreamInfo
from ppgmonitor.model.errors import check_type

_STATE_TYPE = np.dtype("<f8")


def native_sensor(info: StreamInfo) -> _native.Sensor:
    check_type("info", info, StreamInfo)
    if not info.channels:
        raise InputError("the engine needs at least one channel")
    is_ambient = [channel.role is Role.AMBIENT for channel in info.channels]
    return _native.Sensor(info.rate_hz, is_ambient, *(info.full_scale or (math.nan, math.nan)))


def native_tuning(info: StreamInfo, settings: Settings) -> _native.Tuning:
    check_type("settings", settings, Settings)
    roles = (Role.INFRARED, Role.RED) if settings.swap_red_ir else (Role.RED, Role.INFRARED)
    red, infrared = (-1 if (index := info.index_of(role)) is None else index for role in roles)
    curve, profile = settings.spo2_curve, settings.profile
    prior = (0, -1, math.nan)
    if profile:
        polarity = int(np.sign(profile.polarity))
        # One interval of an uneven pulse can match its typical rate by chance.
        prior = (polarity, profile.channel, profile.typical_bpm if profile.even_pulse else math.nan)
    return _native.Tuning(red, infrared, (curve.c0, curve.c1, curve.c2), *prior)


def _preset_in_force(settings: Settings) -> Preset:
    return with_profile(settings.preset, settings.profile) if settings.profile else settings.preset


def native_chain(info: StreamInfo, settings: Settings) -> _native.Chain:
    return build_chain(_preset_in_force(settings), info)


def changed_chain(info: StreamInfo, before: Settings, after: Settings) -> _native.Chain | None:
    """Return the chain for `after`, or None if the one for `before` can run on."""
    same = _preset_in_force(before).stages == _preset_in_force(after).stages
    return None if same else native_chain(info, after)


def state_to_bytes(state: list[float]) -> bytes:
    return np.array(state, _STATE_TYPE).tobytes()


def state_from_bytes(state: bytes | None) -> list[float]:
    """Return the numbers of a saved state, or none if it is not one."""
    if not state or len(state) % _STATE_TYPE.itemsize:
        return []
    return list(np.frombuffer(state, _STATE_TYPE).tolist())
