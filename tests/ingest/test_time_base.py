import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.ingest.rate import RateEstimate
from ppgmonitor.ingest.time_base import Block, TimeBase

BLOCK_S = np.arange(10) * 0.01


def placed(time_base, stamps_s, arrival_s):
    return time_base.push(Block(stamps_s, np.zeros((len(stamps_s), 1))), arrival_s).times_s - 500


def after_one_block():
    time_base = TimeBase(RateEstimate(100, 0.01))
    assert placed(time_base, 500 + BLOCK_S, 40.0) == pytest.approx(BLOCK_S)
    return time_base


@pytest.mark.parametrize(
    ("device_s", "arrival_s", "is_interrupted", "first_s"),
    [
        (500.1, 40.13, False, 0.1),  # the device's clock counts, not the arrival
        (500.1, 42.0, False, 0.1),  # a backlog, after this computer stalled
        (500.6, 40.6, False, 0.6),  # lost samples
        (0.0, 40.13, False, 0.1),  # a counter that wraps
        (9000.0, 40.13, False, 0.1),  # a clock that is set
        (0.0, 42.0, False, 2.0),  # a board that restarts
        (520.0, 60.3, True, 20.0),  # a clock that ran on while the link was lost
        (0.0, 60.0, True, 20.0),  # one that was reset
        (500.1, 60.0, True, 20.0),  # one that stood still
    ],
)
def test_the_next_block_lands_where_it_was_measured(device_s, arrival_s, is_interrupted, first_s):
    time_base = after_one_block()
    if is_interrupted:
        time_base.interrupt()
    assert placed(time_base, device_s + BLOCK_S, arrival_s) == pytest.approx(first_s + BLOCK_S)
    assert time_base.time_at(arrival_s + 1) - 500 == pytest.approx(first_s + 1.09)


@given(st.integers(0, 9), st.floats().filter(lambda time_s: not 498 < time_s < 502))
def test_one_wild_timestamp_moves_nothing(place, wild_s):
    time_base, device_s = after_one_block(), 500.1 + BLOCK_S
    device_s[place] = wild_s
    times_s = [*placed(time_base, device_s, 40.1), *placed(time_base, 500.2 + BLOCK_S, 40.2)]
    assert times_s == pytest.approx(np.delete(0.1 + np.arange(20) / 100, place))
