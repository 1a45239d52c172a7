import numpy as np
import pytest

from ppgmonitor.devices.protocols.base import Peer
from ppgmonitor.devices.protocols.muse import PPG, MuseSession
from ppgmonitor.devices.reports import Interrupted, Samples
from tests.rigs import encoders
from tests.rigs.air import Air
from tests.rigs.peripherals import Muse


def reports_of(packets):
    """Each packet is a channel and a counter, and its samples say both."""
    session = MuseSession(Peer())
    return [
        report
        for channel, counter in packets
        for report in session.feed(
            PPG[channel], encoders.muse_ppg(counter, [counter + channel] * 6)
        )
    ]


def samples_of(packets):
    return [report for report in reports_of(packets) if isinstance(report, Samples)]


@pytest.mark.parametrize(("name", "preset"), [("Muse-1", b"\x04p51\n"), ("MuseS-1", b"\x04p61\n")])
def test_it_chooses_a_preset_with_light(name, preset):
    headband = Muse(name, 82)
    Air(headband)
    assert headband.written == [b"\x02h\n", preset, b"\x02s\n", b"\x02d\n"]


def test_channels_are_joined_by_a_counter_that_wraps():
    counters = range(65530, 65545)
    samples = samples_of((channel, counter) for counter in counters for channel in (2, 1, 0))
    assert [each.values[0].tolist() for each in samples] == [[n, n + 1, n + 2] for n in counters]
    assert {each.missed for each in samples} == {0}


def test_a_packet_lost_on_one_channel_leaves_a_hole_in_that_one():
    samples = samples_of((c, n) for n in range(12) for c in range(3) if (c, n) != (0, 7))
    assert len(samples) == 12
    np.testing.assert_array_equal(samples[7].values[0], [np.nan, 8, 9])


def test_packets_lost_on_the_pulse_channel_are_counted():
    samples = samples_of((1, n) for n in range(12) if n not in (7, 8))
    assert [each.missed for each in samples] == [0] * 7 + [12, 0, 0]


def test_a_counter_that_starts_anew_is_an_interruption():
    assert Interrupted() in reports_of((1, n) for n in (*range(900, 908), 0, 1))
