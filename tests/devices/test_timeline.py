import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.devices.timeline import Timeline

BLOCK_S = np.arange(10) * 0.01


def after_one_block():
    timeline = Timeline()
    assert timeline.place(500 + BLOCK_S, 40.0, 0.01) == pytest.approx(BLOCK_S)
    return timeline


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
    timeline = after_one_block()
    if is_interrupted:
        timeline.interrupt()
    assert timeline.place(device_s + BLOCK_S, arrival_s, 0.01) == pytest.approx(first_s + BLOCK_S)
    assert timeline.at(arrival_s + 1) == pytest.approx(first_s + 1.09)


@given(st.integers(0, 9), st.floats().filter(lambda time_s: not 498 < time_s < 502))
def test_one_wild_timestamp_moves_nothing(place, wild_s):
    timeline, device_s = after_one_block(), 500.1 + BLOCK_S
    device_s[place] = wild_s
    assert timeline.place(device_s, 40.1, 0.01) == pytest.approx(0.1 + BLOCK_S)
    assert timeline.place(500.2 + BLOCK_S, 40.2, 0.01) == pytest.approx(0.2 + BLOCK_S)
