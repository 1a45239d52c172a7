import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.engine import Pipeline, join_results
from ppgmonitor.model import Channel, Frames, StreamInfo
from ppgmonitor.store.session_clock import SessionClock

jumps_s = st.sampled_from([0.0, -0.02, 0.3, 4.0, -7.0, 60.0, -5000.0, 3e7, 2e10])
wild_stamps_s = st.sampled_from([None, np.nan, np.inf, 5e8, -3.0])


@given(st.lists(st.tuples(jumps_s, wild_stamps_s), max_size=5), st.integers(1, 40))
def test_frames_are_placed_where_the_engine_puts_them(troubles, pieces):
    stamps_s = 1000 + np.arange(30) / 100
    for jump_s, wild_s in troubles:
        later_s = stamps_s[-1] + jump_s + np.arange(1, 31) / 100
        stamps_s = np.concatenate([stamps_s, [] if wild_s is None else [wild_s], later_s])
    pipeline, clock = Pipeline(StreamInfo((Channel("ppg"),), 100.0)), SessionClock()
    pushed = pipeline.push(Frames(stamps_s, np.ones((len(stamps_s), 1))))
    grid_s = join_results([pushed, pipeline.finish()]).signals.times_s

    times_s = np.concatenate([clock.place(piece) for piece in np.array_split(stamps_s, pieces)])
    assert clock.now_s == np.nanmax(times_s) == pytest.approx(grid_s[-1], abs=0.011)
    assert np.abs(times_s[~np.isnan(times_s), None] - grid_s).min(axis=1).max() < 0.011
