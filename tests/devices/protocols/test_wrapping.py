"""Boards whose firmware cuts the top bits off their counts."""

import numpy as np
import pytest

from ppgmonitor.devices.protocols import protocentral
from ppgmonitor.devices.reports import Samples
from ppgmonitor.live.vitals import can_measure
from ppgmonitor.model import DeviceReading
from ppgmonitor.model.vitals import Vital
from tests.rigs import encoders
from tests.rigs.air import Air
from tests.rigs.far_end import log_of
from tests.rigs.peripherals import peripherals
from tests.rigs.pulse import SPO2_PCT


@pytest.mark.parametrize("name", ["sensything", "healthypi"])
def test_counts_without_a_level_give_a_pulse_but_nothing_that_needs_the_level(name):
    board = peripherals()[name]
    log = log_of(Air(board).arrivals(20))
    assert log.readings[-1].hr_bpm == pytest.approx(board.pulse.bpm, abs=3)
    assert {(each.spo2_pct, each.perfusion_pct) for each in log.readings} == {(None, None)}
    assert not can_measure(Vital.SPO2, log.info, ever_measured=False)
    if name == "sensything":
        assert log.of(DeviceReading)[-1].spo2_pct == SPO2_PCT


@pytest.mark.parametrize("name", ["sensything", "healthypi"])
def test_the_wraps_of_16_bit_counts_are_joined(name):
    reports = Air(peripherals()[name]).run(5)
    wave = np.concatenate([each.values for each in reports if isinstance(each, Samples)])
    assert 0 < np.abs(np.diff(wave, axis=0)).max() < 2**15  # a wrap jumps by nearly 2**16


def test_a_max86150_is_followed_across_half_of_its_scale():
    counts = [65000, 65400, 65700, 66000, 65600, 65300, 65100]
    decoder = protocentral.SERIAL.decoder()
    reports = [r for v in counts for r in decoder.feed(encoders.max86150(30000, v % 65536))]
    rows = np.concatenate([each.values for each in reports if isinstance(each, Samples)])
    assert rows.tolist() == [[30000, v] for v in counts]
