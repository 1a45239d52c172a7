import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.devices.errors import DamagedPacketError, LinkError, UnavailableError
from ppgmonitor.devices.link_watch import LinkWatch
from ppgmonitor.devices.protocols.polar_control import parse_settings
from ppgmonitor.devices.protocols.polar_frames import FrameTimes, parse_frame
from ppgmonitor.devices.reports import (
    Advice,
    Arrival,
    Damaged,
    Layout,
    Listening,
    Movement,
    Samples,
)
from ppgmonitor.model import LinkState, Temperature
from tests.rigs import encoders
from tests.rigs.air import Air
from tests.rigs.far_end import log_of
from tests.rigs.peripherals import PMD_CONTROL, PMD_DATA, Polar, PolarWrist

light = st.integers(-(2**21), 2**21 - 1)


def verity(**more):
    return Polar("Polar Sense 1", 62, **more)


def times_of(reports):
    return np.concatenate([each.times_s for each in reports if isinstance(each, Samples)])


@given(
    rows=st.lists(st.lists(light, min_size=4, max_size=4), min_size=1, max_size=25),
    form=st.sampled_from([0x00, 0x80]),
    block_rows=st.integers(1, 12),
)
def test_frames_come_back_as_they_were_packed(rows, form, block_rows):
    frame = parse_frame(encoders.polar_frame(1, form, 12345, rows, 3, block_rows))
    assert (frame.last_sample_ns, frame.samples.tolist()) == (12345, rows)


@pytest.mark.parametrize(
    ("form", "size", "counts", "factor"),
    [
        (0x00, 1, 125, 9),
        (0x01, 2, 125, 9),
        (0x02, 3, 125, 9),
        (0x80, 2, 512, 2**-12),
        (0x81, 2, 250, 0.5),
    ],
)
def test_every_form_of_acceleration_gives_g(form, size, counts, factor):
    frame = parse_frame(encoders.polar_frame(2, form, 0, [[counts, 0, -counts]] * 2, size))
    assert frame.acceleration_g(factor).tolist() == [[0.125, 0, -0.125]] * 2


@pytest.mark.parametrize("form", [0x00, 0x80])
def test_a_frame_that_is_cut_short_is_damaged(form):
    with pytest.raises(DamagedPacketError):
        parse_frame(encoders.polar_frame(1, form, 0, [[0] * 4, [900] * 4], 3)[:-1])


def test_settings_end_at_an_unknown_one():
    assert parse_settings(encoders.polar_settings(rate=[55]) + b"\x09\x01\x05") == {"rate": [55]}


def test_it_asks_for_what_is_offered_one_request_at_a_time():
    sensor = verity()
    (layout,) = (each for each in Air(sensor).run(2) if isinstance(each, Layout))
    assert [request[:2].hex() for request in sensor.written] == ["0102", "0202", "0101", "0201"]
    assert sensor.written[-1][2:] == encoders.polar_settings(
        rate=[55], resolution=[22], channels=[4]
    )
    assert (len(layout.columns), layout.has_acceleration) == (4, True)


@pytest.mark.parametrize(("wanted_hz", "rate_hz"), [(None, 135), (30, 28), (500, 176)])
def test_sdk_mode_takes_the_nearest_rate_and_is_left_again(wanted_hz, rate_hz):
    air = Air(verity(), sdk_mode=True, rate_hz=wanted_hz)
    assert np.diff(times_of(air.run(6))) == pytest.approx(1 / rate_hz, rel=1e-4)
    assert [write.data.hex() for write in air.session.farewell()] == ["0301", "0302", "0309"]


def test_a_sensor_still_in_sdk_mode_is_no_obstacle():
    sensor = verity()
    sensor.running = {9}
    assert len(times_of(Air(sensor, sdk_mode=True).run(2))) > 200


def test_streams_left_running_are_started_anew_to_learn_their_factor():
    sensor = verity()
    sensor.connect = lambda _: sensor.running.update({1, 2})
    movements = [each for each in Air(sensor).run(3) if isinstance(each, Movement)]
    assert movements[-1].values_g[0] == pytest.approx([0, 0, 1], abs=0.001)


def test_a_lost_frame_stays_a_gap():
    air, count = Air(verity()), iter(range(100))
    steps_s = np.diff(times_of(air.run(8, lambda _, data: data[0] == 1 and next(count) == 4)))
    assert sorted(steps_s * 55)[-2:] == pytest.approx([1, 41], rel=1e-4)


def test_a_slower_rate_is_followed_from_its_second_frame():
    times, frame = FrameTimes(), np.zeros((10, 1))
    stamped = [times.stamp(last_s * 10**9, frame) for last_s in (1, 2, 3, 5, 7)]
    assert stamped[0] is None
    assert len(stamped[1][0]) == 20
    assert np.diff(stamped[-1][0]) == pytest.approx(0.2)


def test_refusals_name_the_remedy():
    sensor = verity()
    sensor.is_charging = True
    with pytest.raises(UnavailableError, match="take it off the charger"):
        Air(sensor)
    with pytest.raises(UnavailableError, match="has no SDK mode"):
        Air(verity(compressed=False), sdk_mode=True)


def test_a_sensor_that_stops_by_itself_ends_the_link():
    with pytest.raises(LinkError, match="has stopped measuring"):
        Air(verity()).notify(PMD_CONTROL, b"\x01\x02\x01")


def test_a_chest_strap_has_no_trace():
    sensor = verity()
    sensor.values[PMD_CONTROL] = b"\x0f\x05\x00"
    assert (Air(sensor).reports, sensor.written) == ([Layout()], [])


def test_skin_temperature_is_passed_on():
    frame = struct.pack("<BQBf", 7, 0, 0, 33.5)
    assert Air(verity()).session.feed(PMD_DATA, frame) == [Temperature(0, 33.5, "skin")]


def test_an_accelerometer_that_never_answers_does_not_keep_the_pulse_back():
    sensor = verity()
    answer = sensor.write
    sensor.write = lambda uuid, data: [] if data[1] == 2 else answer(uuid, data)
    air = Air(sensor)
    assert air.run(4) == []
    layout, *reports = air.run(4)
    assert not layout.has_acceleration
    assert len(times_of(reports)) > 100


def test_features_that_cannot_be_read_are_found_out_by_asking():
    sensor = verity()
    sensor.values[PMD_CONTROL] = b""
    assert len(times_of(Air(sensor).run(3))) > 100


def test_a_frame_that_comes_twice_counts_once():
    air = Air(verity())
    air.run(3)
    frame = next(data for _, data in reversed(air.notified) if data[0] == 1)
    assert air.session.feed(PMD_DATA, frame) == []


def test_a_watch_gives_its_valid_channels_and_no_spo2():
    air = Air(PolarWrist("Polar Vantage V3 1", 75, form=0x8A))
    log = log_of(air.arrivals(4))
    assert [channel.name for channel in log.info.channels][11:] == [
        *("PPG 12", "IR 1", "IR 2", "IR 3", "IR 4")
    ]
    assert not log.info.has_red_and_infrared
    assert np.diff(log.times_s) == pytest.approx(1 / 28, rel=1e-3)  # side frames move no time
    assert not any(isinstance(report, Damaged) for report in air.reports)


def test_a_sample_that_is_marked_invalid_is_missing():
    frame = parse_frame(encoders.polar_frame(1, 0x8D, 0, [[5, 6, 3], [7, 99, 1]], 3))
    np.testing.assert_array_equal(frame.light(), [[5, 6], [7, np.nan]])


def test_the_silence_limit_follows_the_length_of_the_frames():
    def silence_s(sensor):
        watch, heard_s = LinkWatch(), None
        watch.observe(Arrival(0, [Listening("", "", 60, warm_up_s=8)]), **unheard)
        for arrival in Air(sensor).arrivals(40):
            has_data = any(isinstance(report, Samples) for report in arrival.reports)
            heard_s = arrival.time_s if has_data else heard_s
            sensor.is_silent = arrival.time_s > 16
            if watch.observe(arrival, has_data=has_data, is_described=True):
                assert (watch.status.state, sensor.is_silent) == (LinkState.LOST, True)
                return arrival.time_s - heard_s
        return None

    unheard = {"has_data": False, "is_described": False}
    assert silence_s(verity()) == pytest.approx(2.4, abs=0.11)
    assert 2 * 3.8 < silence_s(PolarWrist("Polar 360 1", 65)) < 15


def test_a_watch_that_refuses_its_wave_gives_its_own_rate_and_says_why():
    watch = PolarWrist("Polar Grit X2 1", 75, form=0x8A)
    watch.refusal = 12
    layout, advice = Air(watch).reports
    assert (layout, type(advice), watch.running) == (Layout(), Advice, set())
    assert "Start training" in advice.message
    with pytest.raises(UnavailableError, match="Start training"):
        Air(watch, protocol="polar")
