"""The far end of a link: everything that a sensor sent, and what the engine makes of it."""

import functools
import itertools
import time

import numpy as np

from ppgmonitor.devices import DeviceOptions
from ppgmonitor.devices.stream_builder import StreamBuilder
from ppgmonitor.engine import Pipeline
from ppgmonitor.model import DeviceReading, Frames, LinkState, LinkStatus, StreamInfo
from tests.rigs import wait_until

STRETCH_S = 12
OUTAGE_S = 1.5
TOLERANCE_BPM = 3


class Log:
    def __init__(self):
        self.events = []
        self.status = LinkStatus(LinkState.CONNECTING)
        self.cut_at = None  # the number of events before the link was cut
        self.stretch_s = 0.0  # of data since the link last came up
        self._since_s = None

    def add(self, event):
        self.events.append(event)
        if isinstance(event, LinkStatus):
            self.status = event
        elif isinstance(event, Frames | DeviceReading):
            time_s = event.times_s[-1] if isinstance(event, Frames) else event.time_s
            self._since_s = time_s if self._since_s is None else self._since_s
            self.stretch_s = time_s - self._since_s
        if self.status.state is not LinkState.CONNECTED:
            self.stretch_s, self._since_s = 0.0, None

    def of(self, kind, part=slice(None)):
        return [event for event in self.events[part] if isinstance(event, kind)]

    @property
    def info(self):
        infos = self.of(StreamInfo)
        assert len(infos) == 1, self.status
        return infos[0]

    @property
    def states(self):
        return [state for state, _ in itertools.groupby(s.state for s in self.of(LinkStatus))]

    @property
    def times_s(self):
        return np.concatenate([frames.times_s for frames in self.of(Frames)])

    @functools.cached_property
    def readings(self):
        pipeline = Pipeline(self.info, signals=False)
        packets = [e for e in self.events if not isinstance(e, StreamInfo | LinkStatus)]
        return [reading for packet in packets for reading in pipeline.push(packet).readings]

    def rates_around_cut(self):
        """Return the pulse rates shown before the cut, and those after it."""
        before, after = slice(self.cut_at), slice(self.cut_at, None)
        if not self.info.channels:
            return [[r.hr_bpm for r in self.of(DeviceReading, part)] for part in (before, after)]
        cut_s = self.of(Frames, before)[-1].times_s[-1]
        resumed_s = self.of(Frames, after)[0].times_s[0]
        shown = [reading for reading in self.readings if reading.hr_bpm is not None]
        return (
            [reading.hr_bpm for reading in shown if reading.time_s <= cut_s],
            [reading.hr_bpm for reading in shown if reading.time_s >= resumed_s + 5],
        )


def log_of(arrivals):
    """Return the stream that these arrivals make, with no thread and no waiting."""
    builder, log = StreamBuilder(DeviceOptions()), Log()
    for arrival in arrivals:
        for event in builder.push(arrival):
            log.add(event)
    return log


def cut_and_restore(logs, cut, restore):
    """Listen for a while, cut every link, restore them and listen again. Tests judge the logs."""

    def has_heard_enough():
        return all(log.stretch_s >= STRETCH_S or _has_failed(log) for log in logs)

    wait_until(has_heard_enough)
    cut()
    wait_until(lambda: all(log.status.state is not LinkState.CONNECTED for log in logs))
    time.sleep(OUTAGE_S)
    for log in logs:
        log.cut_at = len(log.events)
    restore()
    wait_until(has_heard_enough)


def _has_failed(log):
    return log.status.state is LinkState.FAILED


def check_pulse_through_cut(log, bpm):
    assert log.states[-3:] == [LinkState.CONNECTED, LinkState.LOST, LinkState.CONNECTED], log.status
    for rates_bpm in log.rates_around_cut():
        assert len(rates_bpm) >= 3
        assert abs(np.median(rates_bpm) - bpm) <= TOLERANCE_BPM, rates_bpm
    if log.info.channels:
        steps_s = np.diff(log.times_s)
        assert steps_s.min() > 0
        assert OUTAGE_S <= steps_s.max() < 120
