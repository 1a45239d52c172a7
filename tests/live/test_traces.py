import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.live.history import TimedRing
from ppgmonitor.live.traces import fitted_range, runs, thinned

TIMES_S = np.arange(800) / 100
PULSE = np.sin(2 * np.pi * TIMES_S)


def fitted(current, values):
    return fitted_range(current, TIMES_S, values, span_s=8)


@given(st.lists(st.booleans(), max_size=30))
def test_runs_cover_exactly_what_is_true(flags):
    covered = [index for first, end in runs(np.array(flags, bool)) for index in range(first, end)]
    assert covered == [index for index, flag in enumerate(flags) if flag]


def test_thinning_keeps_spikes_and_gaps():
    values = np.zeros(10_000)
    values[1234], values[7777], values[5000:5400] = 9, -9, np.nan
    x, y = thinned(np.arange(10_000) / 100, values)
    assert len(x) == 200
    assert (np.nanmax(y), np.nanmin(y)) == (9, -9)
    assert np.isnan(y[(x >= 50) & (x < 54)]).all()


def test_the_scale_holds_still_while_the_signal_fits_and_follows_when_it_does_not():
    first = fitted(None, PULSE)
    assert fitted(first, PULSE * 0.8 + 0.1) == first
    assert fitted(first, PULSE * 3)[1] > 3
    assert fitted(first, PULSE * 0.1)[1] < 0.2


def test_a_step_that_has_passed_does_not_flatten_the_pulse():
    low, high = fitted(None, PULSE + 1000 * (TIMES_S > 4))
    assert 998 < low < high < 1002


def test_a_flat_or_missing_signal_has_a_usable_scale():
    low, high = fitted(None, np.zeros(800))
    assert low < 0 < high
    assert fitted((0, 1), PULSE * np.nan) == (0, 1)


@given(st.lists(st.integers(0, 40), max_size=20))
def test_a_ring_holds_the_latest_rows_in_order(sizes):
    ring, count = TimedRing(16, np.zeros(0)), 0
    for size in sizes:
        ring.append(np.arange(count, count + size, dtype=float))
        count += size
    (kept,) = ring.between(count - 16, count)
    assert kept.tolist() == list(range(max(0, count - 16), count))
