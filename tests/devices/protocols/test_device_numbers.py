"""A device's own numbers are passed on, and its ways of saying "no reading" are not."""

import struct
from datetime import datetime, timedelta

import numpy as np
import pytest

from ppgmonitor.devices.protocols import berrymed, contec, protocentral, standard
from ppgmonitor.devices.protocols.base import Peer, Read, Write
from ppgmonitor.devices.reports import Samples
from ppgmonitor.model import DeviceReading, Temperature
from tests.rigs import encoders

NOTHING = DeviceReading(0)
OFF = DeviceReading(0, in_contact=False)


@pytest.mark.parametrize(
    ("protocol", "packet", "reading"),
    [
        (
            berrymed.SERIAL,
            encoders.five_bytes(9, 170, 93),
            DeviceReading(0, 170, 93, in_contact=True),
        ),
        (berrymed.SERIAL, encoders.five_bytes(9), DeviceReading(0, in_contact=True)),
        (berrymed.SERIAL, encoders.five_bytes(9, 70, 93, graph=0x10), OFF),
        (berrymed.SERIAL, encoders.five_bytes(9, 70, 93, status=0x20), OFF),
        (
            contec.OLD,
            encoders.five_bytes(9, 70, 88, status=0x20),
            DeviceReading(0, 70, 88, in_contact=True),
        ),
        (contec.OLD, encoders.five_bytes(9, 70, 88, status=0x10), OFF),
        (
            contec.V7,
            encoders.contec_live(9, 200, 91, 425),
            DeviceReading(0, 200, 91, 4.25, in_contact=True),
        ),
        (contec.V7, encoders.contec_live(9, 0, 0), DeviceReading(0, in_contact=True)),
        (contec.V7, encoders.contec_live(64, 70, 91, 425, status=0x80), OFF),
        (protocentral.SERIAL, encoders.afe4490(1, 2), NOTHING),
        (
            protocentral.SERIAL,
            encoders.afe4490(1, 2, 95, 64)[:-2] + b"\x0b",
            DeviceReading(0, 64, 95),
        ),
        (
            protocentral.SERIAL,
            encoders.healthypi(1, 2, 0, 95, 64, 12),
            DeviceReading(0, 64, 95, None, 12),
        ),
    ],
)
def test_serial_oximeters(protocol, packet, reading):
    assert protocol.decoder().feed(packet)[-1] == reading


@pytest.mark.parametrize(
    ("uuid", "packet", "report"),
    [
        (
            standard.HEART_RATE,
            encoders.heart_rate(60, [1024, 512]),
            DeviceReading(0, 60, intervals_ms=(1000, 500), in_contact=True),
        ),
        (standard.HEART_RATE, encoders.heart_rate(60, in_contact=False), OFF),
        (standard.HEART_RATE, b"\x00\x00", NOTHING),
        (standard.CONTINUOUS_OXIMETRY, encoders.oximetry(97, 0xF2BD), DeviceReading(0, 70.1, 97)),
        (standard.CONTINUOUS_OXIMETRY, encoders.oximetry(0x07FF, 0x0800), NOTHING),
        (standard.CONTINUOUS_OXIMETRY, encoders.oximetry(97, 70, 1 << 15), NOTHING),
        (standard.CONTINUOUS_OXIMETRY, encoders.oximetry(97, 70, 1 << 10), NOTHING),
        (standard.CONTINUOUS_OXIMETRY, encoders.oximetry(97, 70, 0, 1 << 7), NOTHING),
        (standard.CONTINUOUS_OXIMETRY, encoders.oximetry(97, 70, 0, 1 << 11), OFF),
        (
            standard.CONTINUOUS_OXIMETRY,
            struct.pack("<B7H", 0x13, 97, 70, 1, 2, 3, 4, 5),
            DeviceReading(0, 70, 97, 5),
        ),
        (standard.SPOT_OXIMETRY, struct.pack("<BHH", 0, 97, 0), DeviceReading(0, None, 97)),
        (standard.SPOT_OXIMETRY, struct.pack("<B3H", 2, 97, 70, 1 << 9), NOTHING),
        (
            standard.THERMOMETRY,
            encoders.thermometry(9500, fahrenheit=True),
            Temperature(0, 35, "skin"),
        ),
        (standard.TEMPERATURE, struct.pack("<h", 3325), Temperature(0, 33.25, "skin")),
    ],
)
def test_standard_services(uuid, packet, report):
    assert standard.StandardServices(Peer()).feed(uuid, packet) == [report]


def test_oxygen_outlasts_heart_rate_packets_but_not_for_long():
    session = standard.StandardServices(Peer())
    session.feed(standard.CONTINUOUS_OXIMETRY, encoders.oximetry(97, 70))
    readings = [session.feed(standard.HEART_RATE, encoders.heart_rate(71))[0] for _ in range(6)]
    assert [reading.spo2_pct for reading in readings] == [97] * 4 + [None] * 2


def test_a_berrymed_in_its_other_format_is_switched_back_once():
    body = b"\xff\xaa" + bytes(range(17))
    session, packet = berrymed.BLE.session(Peer()), body + bytes([sum(body) % 256])
    assert session.feed(berrymed.NOTIFY, packet) == [Write(berrymed.COMMAND, b"\xe0")]
    assert session.feed(berrymed.NOTIFY, packet) == []


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [(berrymed.SERIAL, [60, np.nan, np.nan, 4, 0, 50, 0]), (contec.OLD, [60, 0, 0, 4, 0, 50, 0])],
)
def test_a_berrymeds_zero_is_a_missing_sample_unless_the_wave_sank_to_it(protocol, expected):
    packets = [*map(encoders.five_bytes, (60, 0, 0, 4, 0, 50)), encoders.five_bytes(0, graph=0x10)]
    (samples,) = (r for r in protocol.decoder().feed(b"".join(packets)) if isinstance(r, Samples))
    np.testing.assert_array_equal(samples.values[:, 0], expected)


def test_what_does_not_notify_is_read_now_and_then():
    session = standard.StandardServices(Peer("", {standard.TEMPERATURE, standard.BATTERY}))
    reads = []
    for second in range(1, 121):
        for request in session.tick(second):
            reads.append(request)
            session.feed(request.uuid, b"\x42\x0e")
    assert reads.count(Read(standard.TEMPERATURE, optional=True)) == 60
    assert reads.count(Read(standard.BATTERY, optional=True)) == 2


def test_a_torn_frame_that_passes_for_a_whole_one_is_a_missing_sample():
    frames = b"".join(encoders.afe4490(90_000, ir) for ir in (110_000, -7_000_000, 110_020))
    (samples,) = (r for r in protocentral.SERIAL.decoder().feed(frames) if isinstance(r, Samples))
    np.testing.assert_array_equal(samples.values[:, 1], [110_000, np.nan, 110_020])


@pytest.mark.parametrize(
    ("uuid", "packet"),
    [
        (standard.THERMOMETRY, b"\x02" + encoders.thermometry(3900)[1:]),
        (standard.SPOT_OXIMETRY, struct.pack("<BHH", 1, 88, 70)),
    ],
)
def test_readings_from_a_devices_memory_are_not_shown_as_current(uuid, packet):
    def is_shown(second, age):
        session.tick(second)
        date = struct.pack("<H5B", *(datetime.now() - age).timetuple()[:6])
        return isinstance(session.feed(uuid, packet + date)[0], DeviceReading | Temperature)

    session, day = standard.StandardServices(Peer()), timedelta(days=1)
    assert not any(is_shown(second, day) for second in range(1, 20, 2))
    assert is_shown(20, timedelta(seconds=5))
    assert is_shown(40, day)  # long after the memory was emptied: its clock is wrong
