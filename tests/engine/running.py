"""Short ways to run the engine and read what it showed."""

import numpy as np
import pytest

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.engine import join_results, run
from ppgmonitor.model import Channel, Frames, Role, StreamInfo
from tests.rigs.recordings import Listed


def results_of(recording, settings=None, **options):
    return join_results(run(recording, settings, **options))


def simulated(settings=None, *, offline=False, signals=False, **scenario):
    """Return a scenario's results and its truth."""
    simulation = simulate(Scenario(**scenario), block_s=60)
    return results_of(simulation, settings, offline=offline, signals=signals), simulation.truth


def recording_of(values, rate_hz, *, times_s=None, roles=None, **facts):
    values = np.asarray(values, float).reshape(len(values), -1)
    roles = roles or [Role.PPG] * values.shape[1]
    channels = tuple(Channel(f"{role}{index}", role) for index, role in enumerate(roles))
    times_s = np.arange(len(values)) / rate_hz if times_s is None else times_s
    return Listed(StreamInfo(channels, rate_hz, **facts), [Frames(times_s, values)])


def one_channel(**scenario):
    """Return the times, the values and the truth of a pulse in a single channel."""
    simulation = simulate(Scenario(roles=(Role.PPG,), accelerometer_hz=None, **scenario))
    frames = simulation.frames()
    return frames.times_s.copy(), frames.values[:, 0].copy(), simulation.truth


def column(results, name, start_s=0, end_s=np.inf):
    times_s = results.readings.column("time_s")
    return results.readings.column(name)[(times_s >= start_s) & (times_s <= end_s)]


def withheld(*values):
    """A case whose value is right whenever it is shown, but is not yet shown often enough."""
    return pytest.param(*values, marks=pytest.mark.xfail(reason="withheld too often"))


def share_shown(results, name, start_s=0, end_s=np.inf):
    return np.mean(np.isfinite(column(results, name, start_s, end_s)))


def first_reading_s(results, after_s=0):
    times_s, bpm = column(results, "time_s", after_s), column(results, "hr_bpm", after_s)
    return min(times_s[~np.isnan(bpm)], default=np.inf)


def beat_f1(results, truth_s, tolerance_s=0.08):
    found_s = results.beats.column("time_s")
    hits = np.sum(np.abs(found_s[:, None] - truth_s).min(axis=0, initial=1) < tolerance_s)
    return 2 * hits / (len(found_s) + len(truth_s))


def assert_same(one, other):
    assert one.readings.records.tobytes() == other.readings.records.tobytes()
    assert one.beats.records.tobytes() == other.beats.records.tobytes()
    np.testing.assert_array_equal(one.signals.filtered, other.signals.filtered)
    np.testing.assert_array_equal(one.signals.flags, other.signals.flags)
