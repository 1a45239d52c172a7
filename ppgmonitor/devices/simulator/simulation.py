"""A scenario as a stream of packets."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ppgmonitor.devices.simulator.front_end import damage
from ppgmonitor.devices.simulator.heart import Heart
from ppgmonitor.devices.simulator.movement import GRAVITY_G, Movement
from ppgmonitor.devices.simulator.optics import FULL_SCALE, Optics
from ppgmonitor.devices.simulator.randomness import generator
from ppgmonitor.devices.simulator.scenario import Scenario, Trouble
from ppgmonitor.devices.simulator.schedule import Schedule
from ppgmonitor.devices.simulator.truth import Truth
from ppgmonitor.model import (
    Acceleration,
    Array,
    Channel,
    Frames,
    InputError,
    Marker,
    Origin,
    Packet,
    Role,
    StreamInfo,
    Temperature,
)

# Samples are made a page at a time and only then cut into blocks, so the cutting changes nothing.
_PAGE_S = 60.0
_FAST_PAGE_S = 10.0  # keeps a page small at high rates
_DROPPED_SHARE = 0.1
_ACCELEROMETER_CLOCK = 1.003  # it runs a little fast, as real ones do
_ACCELEROMETER_NOISE_G = 0.003
_COOL_C, _HOT_C, _WARMING_S = 33.0, 43.5, 5.0
_CHANNEL_NAMES = {Role.PPG: "PPG", Role.INFRARED: "IR"}


class Simulation:
    """A `Recording` with its `truth`. Reading it again gives the same packets."""

    def __init__(self, scenario: Scenario, block_s: float) -> None:
        if not block_s > 0:
            raise InputError(f"a block must last longer than 0 s, got {block_s:g}")
        self.scenario = scenario
        self._page_s = _PAGE_S if scenario.rate_hz <= 250 else _FAST_PAGE_S
        self._block_s = min(block_s, self._page_s)
        self._schedule = Schedule(scenario.episodes)
        self._heart = Heart(scenario, self._schedule)
        self._movement = Movement(scenario, self._schedule)
        self._optics = Optics(scenario, self._schedule, self._heart, self._movement)

    @functools.cached_property
    def info(self) -> StreamInfo:
        scenario = self.scenario
        return StreamInfo(
            channels=_channels(scenario.roles),
            rate_hz=float(scenario.rate_hz),
            name=scenario.name,
            origin=Origin.SIMULATED,
            sensor="simulator",
            has_acceleration=scenario.accelerometer_hz is not None,
            full_scale=FULL_SCALE,
            duration_s=float(scenario.duration_s),
            facts={"model": "Simulator", "scenario": scenario.name, "seed": str(scenario.seed)},
        )

    @functools.cached_property
    def truth(self) -> Truth:
        return Truth(self.scenario, self._schedule, self._heart)

    def packets(self) -> Iterator[Packet]:
        """Yield each block's markers, temperatures and acceleration, and then its frames."""
        for page in self._pages():
            start_s, end_s = self._span(page)
            edges_s = np.append(np.arange(start_s, end_s, self._block_s), end_s)
            notes = sorted(self._notes(start_s, end_s), key=lambda note: note.time_s)
            moves, frames = self._acceleration(page), self._frames(page)
            for noted, moved, framed in zip(
                _cut(np.array([note.time_s for note in notes]), edges_s),
                _cut(moves.times_s, edges_s),
                _cut(frames.times_s, edges_s),
                strict=True,
            ):
                yield from notes[noted]
                if moved.stop > moved.start:
                    yield Acceleration(moves.times_s[moved], moves.values_g[moved])
                if framed.stop > framed.start:
                    yield Frames(frames.times_s[framed], frames.values[framed])

    def frames(self) -> Frames:
        """Return all frames at once."""
        pages = [self._frames(page) for page in self._pages()]
        return Frames(
            np.concatenate([page.times_s for page in pages]),
            np.concatenate([page.values for page in pages]),
        )

    def acceleration(self) -> Acceleration:
        """Return all accelerometer samples at once."""
        pages = [self._acceleration(page) for page in self._pages()]
        return Acceleration(
            np.concatenate([page.times_s for page in pages]),
            np.concatenate([page.values_g for page in pages]),
        )

    def _pages(self) -> range:
        return range(math.ceil(self.scenario.duration_s / self._page_s))

    def _span(self, page: int) -> tuple[float, float]:
        return page * self._page_s, min((page + 1) * self._page_s, self.scenario.duration_s)

    def _ticks(self, page: int, rate_hz: float) -> Array:
        """Return the numbers of the samples that a clock takes within a page."""
        first, end = (math.ceil(time_s * rate_hz - 1e-6) for time_s in self._span(page))
        return np.arange(first, end, dtype=float)

    def _frames(self, page: int) -> Frames:
        scenario, schedule = self.scenario, self._schedule
        ticks = self._ticks(page, scenario.rate_hz)
        times_s = ticks / scenario.rate_hz
        values = self._optics.counts(times_s, generator(scenario.seed, "noise", page))
        damage(values, ticks, page, scenario, schedule)
        lost = schedule.covers(times_s, Trouble.HOT, Trouble.SLOWED) & (ticks % 2 == 1)
        if schedule.has(Trouble.DROPS):
            chance = _DROPPED_SHARE * schedule.envelope(times_s, Trouble.DROPS, edge_s=1e-3)
            lost |= generator(scenario.seed, "drops", page).random(len(ticks)) < chance
        lost |= schedule.covers(times_s, Trouble.GAP)
        lost &= ticks > 0  # times count from the first frame, so there must be one at 0
        return Frames(times_s[~lost], values[~lost]) if lost.any() else Frames(times_s, values)

    def _acceleration(self, page: int) -> Acceleration:
        if self.scenario.accelerometer_hz is None:
            return Acceleration(np.empty(0), np.empty((0, 3)))
        rate_hz = self.scenario.accelerometer_hz * _ACCELEROMETER_CLOCK
        times_s = self._ticks(page, rate_hz) / rate_hz
        noise = generator(self.scenario.seed, "accelerometer", page).standard_normal(
            (len(times_s), 3)
        )
        values_g = GRAVITY_G + self._movement.acceleration_g(times_s)
        values_g += _ACCELEROMETER_NOISE_G * noise
        kept = ~self._schedule.covers(times_s, Trouble.GAP)
        return Acceleration(times_s[kept], np.rint(values_g[kept] * 4096) / 4096)

    def _notes(self, start_s: float, end_s: float) -> Iterator[Marker | Temperature]:
        yield from (mark for mark in self.scenario.markers if start_s <= mark.time_s < end_s)
        if not self._schedule.has(Trouble.HOT):
            return
        times_s = np.arange(start_s, end_s)
        times_s = times_s[~self._schedule.covers(times_s, Trouble.GAP)]
        # The chip warms up first, and slows down once it is hot.
        heat = self._schedule.ramp(times_s + _WARMING_S, Trouble.HOT, _WARMING_S, _WARMING_S)
        heat = np.maximum(heat, self._schedule.ramp(times_s, Trouble.HOT, 1e-3, _WARMING_S))
        for time_s, celsius in zip(times_s, _COOL_C + heat * (_HOT_C - _COOL_C), strict=True):
            yield Temperature(float(time_s), round(float(celsius), 2))


def simulate(scenario: Scenario, *, block_s: float = 1.0) -> Simulation:
    """Return the scenario as a recording whose packets span at most `block_s` each."""
    return Simulation(scenario, block_s)


def _cut(times_s: Array, edges_s: Array) -> Iterator[slice]:
    inner = np.searchsorted(times_s, edges_s[1:-1] - 1e-9).tolist()
    return itertools.starmap(slice, itertools.pairwise([0, *inner, len(times_s)]))


def _channels(roles: tuple[Role, ...]) -> tuple[Channel, ...]:
    def name(index: int, role: Role) -> str:
        word = _CHANNEL_NAMES.get(role, role.value.capitalize())
        return f"{word} {roles[: index + 1].count(role)}" if roles.count(role) > 1 else word

    return tuple(Channel(name(index, role), role) for index, role in enumerate(roles))
