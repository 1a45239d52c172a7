import numpy as np
import pytest

from ppgmonitor.devices.simulator import Episode, Trouble
from ppgmonitor.model import Thermal
from tests.engine.running import column, simulated


@pytest.mark.parametrize("bpm", [50, 72, 130, 180])
def test_the_rate_holds_across_a_drop_from_30_to_15_hz_and_back(bpm):
    steady, _ = simulated(rate_hz=30, bpm=bpm)
    slowed, _ = simulated(rate_hz=30, bpm=bpm, episodes=(Episode(Trouble.HOT, 20, 40),))
    assert column(slowed, "hr_bpm", 8) == pytest.approx(column(steady, "hr_bpm", 8), abs=2)


def test_a_slowdown_and_its_end_are_noticed_within_2_s():
    results, _ = simulated(rate_hz=30, episodes=(Episode(Trouble.SLOWED, 20.5, 40.5),))
    assert column(results, "input_rate_hz", 22, 40) == pytest.approx(15, abs=0.1)
    assert column(results, "interpolated_pct", 22, 40) == pytest.approx(50, abs=4)
    assert set(column(results, "thermal", 22, 40)) == {Thermal.SLOWED}
    assert set(column(results, "thermal", 42)) == {Thermal.NOT_REPORTED}
    assert not column(results, "prv_degraded", 0, 20).any()
    assert column(results, "prv_degraded", 22).all()


def test_a_sensor_that_reports_its_heat_is_warm_and_then_hot():
    results, _ = simulated(rate_hz=30, episodes=(Episode(Trouble.HOT, 20, 40),))
    states = column(results, "thermal", 0, 40)
    changes = states[np.r_[True, np.diff(states) != 0]]
    assert list(changes) == [Thermal.NORMAL, Thermal.WARM, Thermal.HOT]
    assert results.readings[30].temperature_c == 43.5
    assert results.readings[-1].thermal is Thermal.NORMAL
