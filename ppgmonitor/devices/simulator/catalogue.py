"""The scenarios that have a name, for `--source sim:NAME`."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any

from ppgmonitor.devices.simulator.scenario import Episode, Impostor, Scenario, Trouble
from ppgmonitor.devices.simulator.stories import demo, visitors
from ppgmonitor.model import MAX_CHANNELS, InputError, Role
from ppgmonitor.model.errors import check_range

_DURATION_S = 600.0


def _each_minute(trouble: Trouble, start_s: float, end_s: float) -> tuple[Episode, ...]:
    minutes_s = range(0, int(_DURATION_S), 60)
    return tuple(Episode(trouble, minute_s + start_s, minute_s + end_s) for minute_s in minutes_s)


def _roles(count: int) -> tuple[Role, ...]:
    check_range("channels", count, (1, MAX_CHANNELS))
    lights = itertools.cycle((Role.RED, Role.INFRARED, Role.GREEN))
    return (Role.PPG,) if count == 1 else tuple(itertools.islice(lights, count))


def _named(name: str, **fields: Any) -> Scenario:
    return Scenario(name=name, duration_s=_DURATION_S, **fields)


SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        demo(),
        visitors(),
        _named("rest"),
        _named("bradycardia", bpm=38, resp_per_min=10),
        _named("tachycardia", bpm=165, resp_per_min=24),
        _named("irregular", bpm=95, irregular=True),
        _named("desaturation", spo2_pct=((20, 97), (50, 82), (90, 82), (120, 97))),
        _named("pulse-stops", episodes=_each_minute(Trouble.NO_PULSE, 30, 55)),
        _named("no-pulse", perfusion_pct=0),
        _named("weak", perfusion_pct=0.15),
        _named("noisy", noise=0.15, drift=3),
        _named("mains", rate_hz=250, mains=0.5),
        _named("motion", episodes=_each_minute(Trouble.MOTION, 20, 35)),
        _named(
            "exercise",
            bpm=((20, 75), (120, 145), (400, 150), (560, 85)),
            resp_per_min=((20, 15), (120, 32), (400, 34), (560, 17)),
            episodes=(Episode(Trouble.STEPS, 20, 420),),
            cadence_per_min=((20, 110), (60, 168)),
        ),
        _named("shaken", perfusion_pct=0, cadence_per_min=110, episodes=(Episode(Trouble.STEPS),)),
        _named("dropouts", episodes=(Episode(Trouble.DROPS), *_each_minute(Trouble.GAP, 30, 33))),
        _named("hot", rate_hz=30, episodes=_each_minute(Trouble.HOT, 20, 45)),
        _named(
            "finger-off",
            episodes=_each_minute(Trouble.SLIPPING, 27, 30)
            + _each_minute(Trouble.FINGER_OFF, 30, 45),
        ),
        _named("saturated", episodes=_each_minute(Trouble.SATURATED, 30, 45)),
        _named("bench", rate_hz=500, roles=_roles(8), noise=0.03, mains=0.05),
        _named("premature", premature_every=6),
        _named("bigeminy", premature_every=2),
        _named("dropped-beats", bpm=60, dropped_every=4),
        _named("paced", bpm=70, variability=0, breathing=0),
        _named("coupled", coupling_hz=0.6, polarity=1, roles=_roles(1)),
        _named("glitches", episodes=(Episode(Trouble.GLITCHES), Episode(Trouble.DROPOUTS))),
        _named("impostor", impostor=Impostor.LAMP),
    )
}

_SWITCH = {"0": False, "no": False, "false": False, "1": True, "yes": True, "true": True}
_SETTINGS: dict[str, Callable[[str], Any]] = {
    **{
        field.name: float
        for field in dataclasses.fields(Scenario)
        if isinstance(field.default, float)
    },
    "seed": int,
    "polarity": int,
    "channels": int,
    "premature_every": int,
    "dropped_every": int,
    "impostor": Impostor,
    "irregular": lambda text: _SWITCH[text.lower()],
    "accelerometer_hz": lambda text: float(text) or None,
}


def scenario_named(text: str) -> Scenario:
    """Return the scenario for `NAME`, or for `NAME,SETTING=VALUE,…` such as `rest,bpm=110`."""
    name, *settings = (part.strip() for part in text.split(","))
    if name.lower() not in SCENARIOS:
        raise InputError(f"there is no scenario {name!r}; choose from {', '.join(SCENARIOS)}")
    changes = dict(map(_read_setting, settings))
    if "channels" in changes:
        changes["roles"] = _roles(changes.pop("channels"))
    return dataclasses.replace(SCENARIOS[name.lower()], **changes)


def _read_setting(text: str) -> tuple[str, Any]:
    key, _, value = (part.strip() for part in text.partition("="))
    if key not in _SETTINGS:
        raise InputError(f"a scenario has no setting {key!r}; choose from {', '.join(_SETTINGS)}")
    try:
        return key, _SETTINGS[key](value)
    except (KeyError, ValueError):
        raise InputError(f"{value!r} is no value for the scenario's {key}") from None
