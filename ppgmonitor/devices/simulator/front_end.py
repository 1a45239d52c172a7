"""What a sensor's circuit and link do to the counts: a coupling capacitor, drop-outs, glitches."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ppgmonitor.devices.simulator.randomness import generator
from ppgmonitor.devices.simulator.scenario import Scenario, Trouble
from ppgmonitor.devices.simulator.schedule import Schedule
from ppgmonitor.model import Array

_SETTLING_PERIODS = 4  # of the corner, after which the coupling has forgotten its start
_DROPOUT_SHARE = 0.02
_GLITCH_SHARE = 0.07  # of the level, which is three or four pulses
_PACKET_S = 0.83


def coupled(light_at: Callable[[Array], Array], times_s: Array, scenario: Scenario) -> Array:
    """Return the light, (channels, n), behind a second-order high-pass, around 0."""
    from scipy import signal  # slow to load, and seldom needed

    lead = round(_SETTLING_PERIODS / scenario.coupling_hz * scenario.rate_hz)
    light = light_at(np.r_[times_s[0] + np.arange(-lead, 0) / scenario.rate_hz, times_s])
    sections = signal.butter(2, scenario.coupling_hz, "high", fs=scenario.rate_hz, output="sos")
    return np.asarray(signal.sosfilt(sections, light - light[:, :1])[:, lead:])


def damage(counts: Array, ticks: Array, page: int, scenario: Scenario, schedule: Schedule) -> None:
    """Put a page's drop-outs, glitches and holes into its counts, (n, channels)."""
    times_s = ticks / scenario.rate_hz
    if schedule.has(Trouble.GLITCHES):
        sizes = _GLITCH_SHARE * schedule.envelope(times_s, Trouble.GLITCHES, edge_s=1e-3)
        first_of_packet = ticks % round(_PACKET_S * scenario.rate_hz) == 1
        counts[:] = np.rint(counts * (1 + sizes * first_of_packet)[:, None])
    if schedule.has(Trouble.DROPOUTS):
        chance = _DROPOUT_SHARE * schedule.envelope(times_s, Trouble.DROPOUTS, edge_s=1e-3)
        failed = generator(scenario.seed, "dropouts", page).random(len(ticks)) < chance
        counts[failed] = scenario.dropout_counts
    counts[schedule.covers(times_s, Trouble.HOLE), 0] = np.nan
