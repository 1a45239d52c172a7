import numpy as np
import pytest

from ppgmonitor.engine import ArrivalClock


def stamped(clock, true_s, burst=10, jitter_s=0.04):
    """Deliver frames in bursts that are each somewhat late."""
    random, arrival_s, stamps_s = np.random.default_rng(0), 0.0, []
    for at in range(0, len(true_s), burst):
        block_s = true_s[at : at + burst]
        arrival_s = max(arrival_s, block_s[-1] + random.uniform(0, jitter_s))
        stamps_s.append(clock.stamp(len(block_s), arrival_s))
    return np.concatenate(stamps_s)


@pytest.mark.parametrize("stated_hz", [None, 100, 103])
def test_bursts_get_even_times_at_the_true_rate(stated_hz):
    clock, true_s = ArrivalClock(stated_hz), np.arange(6000) / 103
    stamps_s = stamped(clock, true_s)
    assert np.all(np.diff(stamps_s) > 0)
    assert clock.rate_hz == pytest.approx(103, rel=0.001)
    assert np.diff(stamps_s[1000:]) == pytest.approx(1 / 103, rel=0.01)


@pytest.mark.parametrize("lost_s", [0.6, 5])
def test_lost_frames_become_a_gap(lost_s):
    true_s = np.arange(4000) / 100
    true_s[2000:] += lost_s
    stamps_s = stamped(ArrivalClock(100), true_s)
    assert np.diff(stamps_s).max() == pytest.approx(lost_s, abs=0.1)
    assert stamps_s[-1] == pytest.approx(true_s[-1], abs=0.1)


def test_slow_bursts_correct_a_stated_rate_that_is_far_too_high():
    clock = ArrivalClock(100)
    stamped(clock, np.arange(1500) / 25, burst=50)
    assert clock.rate_hz == pytest.approx(25, rel=0.01)


def test_a_change_of_rate_is_followed():
    clock = ArrivalClock(30)
    true_s = np.r_[np.arange(600) / 30, 20 + np.arange(150) / 15]
    stamps_s = stamped(clock, true_s, burst=1, jitter_s=0.01)
    assert np.diff(stamps_s[635:]) == pytest.approx(1 / 15, rel=0.05)
