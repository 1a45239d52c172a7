"""A simulated sensor whose truth is known: for the demo, for trying things and for tests."""

from ppgmonitor.devices.simulator.catalogue import SCENARIOS, scenario_named
from ppgmonitor.devices.simulator.scenario import Episode, Impostor, Scenario, Trouble
from ppgmonitor.devices.simulator.simulation import Simulation, simulate
from ppgmonitor.devices.simulator.truth import Truth

__all__ = [
    "SCENARIOS",
    "Episode",
    "Impostor",
    "Scenario",
    "Simulation",
    "Trouble",
    "Truth",
    "scenario_named",
    "simulate",
]
