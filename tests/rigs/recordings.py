"""Recordings and stored sessions made to order."""

from dataclasses import dataclass

import numpy as np

from ppgmonitor.devices.simulator import scenario_named, simulate
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.recorder import Recorder
from ppgmonitor.model import Frames, StreamInfo


@dataclass
class Listed:
    """A `Recording` of the packets that it is given."""

    info: StreamInfo
    items: list

    def packets(self):
        return iter(self.items)


def simulated(scenario):
    return simulate(scenario_named(scenario))


def retimed(recording, change):
    """Return a simulation's frames alone, with `change` applied to their times."""
    frames = recording.frames()
    return Listed(recording.info, [Frames(change(frames.times_s), frames.values)])


def record(store, recording, user_id=None):
    """Measure a whole recording, and return the ID of its session."""
    measurement = Measurement.stepped(recording)
    recorder = Recorder(store, user_id=user_id)
    recorder.attach(measurement)
    measurement.advance(np.inf)
    return recorder.status.session_id


def assert_same_rows(one, other):
    assert len(one) == len(other)
    for name in one.records.dtype.names:
        np.testing.assert_array_equal(one.column(name), other.column(name), err_msg=name)
