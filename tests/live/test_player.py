import math
import threading
from dataclasses import dataclass

import numpy as np
import pytest

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.live.player import LONGEST_WAIT_S, Player
from ppgmonitor.model import (
    Acceleration,
    Channel,
    DeviceReading,
    Frames,
    InputError,
    LinkState,
    LinkStatus,
    Marker,
    StreamInfo,
)

ONE_CHANNEL = StreamInfo((Channel("ppg"),), 100.0)


@dataclass
class Listed:
    items: list
    info: StreamInfo = ONE_CHANNEL

    def packets(self):
        for item in self.items:
            if isinstance(item, Exception):
                raise item
            yield item


def frames(times_s):
    times_s = np.asarray(times_s, float)
    return Frames(times_s, np.arange(len(times_s), dtype=float)[:, None])


def started(recording):
    events, player = [], Player(recording, manual=True)
    player.start(events.append)
    return player, events


def frame_times(events):
    return np.concatenate([[], *(event.times_s for event in events if isinstance(event, Frames))])


def test_a_step_sends_exactly_that_much():
    player, events = started(Listed([frames(np.arange(300) / 100)]))
    assert events == [ONE_CHANNEL, LinkStatus(LinkState.CONNECTED)]
    player.step(1.0)
    assert len(frame_times(events)) == 100
    player.step(0.25)
    assert len(frame_times(events)) == 125
    assert player.position_s == pytest.approx(1.24)


def test_packets_keep_their_order_however_they_are_cut():
    recording = simulate(Scenario(duration_s=4))

    def samples(events):
        timed = (event for event in events if isinstance(event, Frames | Acceleration))
        return [(type(event), time_s) for event in timed for time_s in event.times_s]

    player, events = started(recording)
    for _ in range(40):
        player.step(0.13)
    assert samples(events) == samples(recording.packets())
    assert events[-1].state is LinkState.ENDED


def test_a_marker_waits_for_its_time_without_holding_up_the_frames():
    player, events = started(Listed([Marker(2.0, "now"), frames(np.arange(300) / 100)]))
    player.step(1.5)
    assert len(frame_times(events)) == 150
    assert Marker(2.0, "now") not in events
    player.step(1.0)
    assert Marker(2.0, "now") in events


def test_a_device_without_a_trace_is_paced_by_its_numbers():
    readings = [DeviceReading(float(second), hr_bpm=60) for second in range(5)]
    player, events = started(Listed(readings, StreamInfo((), 0)))
    player.step(2.5)
    assert events[2:] == readings[:3]


def test_a_jump_of_years_costs_a_short_wait_and_keeps_its_times():
    player, events = started(Listed([frames([0, 0.01, 1e8, 1e8 + 0.01])]))
    player.step(LONGEST_WAIT_S + 0.1)
    assert frame_times(events).tolist() == [0, 0.01, 1e8, 1e8 + 0.01]


def test_a_clock_that_starts_over_is_not_raced_through():
    times_s = np.arange(200) / 100
    player, events = started(Listed([frames(times_s), frames([math.nan]), frames(times_s)]))
    player.step(3.0)
    assert len(frame_times(events)) == pytest.approx(301, abs=2)


def test_a_file_that_goes_bad_fails_the_link_with_its_message():
    player, events = started(Listed([frames([0, 0.01]), InputError("line 3 is damaged")]))
    player.step(1.0)
    assert len(frame_times(events)) == 2
    assert events[-1] == LinkStatus(LinkState.FAILED, "line 3 is damaged")


def test_a_paused_player_moves_only_by_steps_and_a_stopped_one_not_at_all():
    events, announced = [], threading.Event()
    player = Player(Listed([frames(np.arange(1000) / 100)]), math.inf)
    player.paused = True
    player.start(lambda event: (events.append(event), announced.set()))
    assert announced.wait(30)
    player.step(1.0)
    player.stop()
    player.step(1.0)
    assert len(frame_times(events)) == 100


@pytest.mark.parametrize("speed", [0, -1, math.nan])
def test_a_bad_speed_is_refused(speed):
    with pytest.raises(InputError, match="speed must be above 0"):
        Player(Listed([]), speed)
