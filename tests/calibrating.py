"""Calibrations of simulated people, for the tests of everything that needs a profile."""

import functools

from ppgmonitor.calibration.procedure import Calibration
from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.engine import run


def calibration_of(scenario, block_s=1.0):
    simulation = simulate(scenario, block_s=block_s)
    calibration = Calibration(simulation.info)
    for results in run(simulation, signals=True):
        calibration.add(results)
    return calibration


@functools.cache
def outcome_of(**scenario):
    return calibration_of(Scenario(duration_s=45, **scenario)).outcome()
