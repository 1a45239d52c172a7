"""Any bytes, cut anywhere, neither crash a decoder nor keep it from finding the next packet."""

import contextlib
import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppgmonitor.devices.errors import DamagedPacketError, LinkError
from ppgmonitor.devices.protocols import BLE_PROTOCOLS, SERIAL_PROTOCOLS
from ppgmonitor.devices.protocols.base import Peer
from ppgmonitor.devices.reports import Damaged, Samples
from ppgmonitor.model import DeviceReading
from tests.rigs import encoders
from tests.rigs.air import Air
from tests.rigs.peripherals import peripherals

DECODERS = {protocol.name: protocol.decoder for protocol in SERIAL_PROTOCOLS}
FORMS = {
    "berrymed": ("berrymed", encoders.five_bytes),
    "cms50-old": ("cms50-old", encoders.five_bytes),
    "cms50-v7": ("cms50-v7", encoders.contec_live),
    "afe4490": ("protocentral", lambda v: encoders.afe4490(v, 0x0BFA0A)),
    "max86150": ("protocentral", lambda v: encoders.max86150(v, 0xFA0A)),
    "healthypi": ("protocentral", lambda v: encoders.healthypi(v, 0)),
    "bare text": ("text", lambda v: b"%d,%d\r\n" % (v, v * 37 % 11)),
    "labelled text": ("text", lambda v: b" R[%d] IR[7]\n" % v),
}
WAVE = [value * 7 % 100 for value in range(1, 41)]
PERIPHERALS = peripherals()
cuts = st.lists(st.integers(1, 60), min_size=1, max_size=8)


def junk_for(encode):
    """Noise, mixed with pieces of real packets, which mislead a decoder best."""
    packet = encode(99)
    pieces = st.builds(lambda a, b: packet[a:b], *[st.integers(0, len(packet))] * 2)
    return st.lists(st.binary(max_size=30) | pieces, max_size=8).map(b"".join)


def feed(decoder, data, sizes):
    reports, position = [], 0
    for size in itertools.cycle(sizes):
        if position >= len(data):
            return reports
        reports += decoder.feed(data[position : position + size])
        position += size
    return reports


def first_column(reports):
    return [v for each in reports if isinstance(each, Samples) for v in each.values[:, 0].tolist()]


@pytest.mark.parametrize("form", FORMS)
@given(data=st.data(), sizes=cuts)
def test_a_stream_is_found_again_after_junk(form, data, sizes):
    name, encode = FORMS[form]
    good = b"".join(map(encode, WAVE))
    stream = data.draw(junk_for(encode)) + good + data.draw(junk_for(encode)) + good
    values = first_column(feed(DECODERS[name](), stream, sizes))
    # Junk can take with it only the packets that the longest frame would cover.
    assert values[-len(WAVE) + 3 :] == WAVE[3:]
    np.testing.assert_array_equal(values, first_column(DECODERS[name]().feed(stream)))


@pytest.mark.parametrize("form", FORMS)
@given(sizes=cuts)
def test_a_clean_stream_loses_nothing_wherever_it_is_cut(form, sizes):
    name, encode = FORMS[form]
    reports = feed(DECODERS[name](), b"".join(map(encode, WAVE)), sizes)
    assert first_column(reports) == WAVE[name == "text" :]
    assert not any(isinstance(report, Damaged) for report in reports)


@pytest.mark.parametrize("form", FORMS)
def test_damaged_bytes_are_counted(form):
    name, encode = FORMS[form]
    junk = b"\xf3\xf1\xf2\n" if name == "text" else b"\xf3\xf1\xf2\xf4"
    good = b"".join(map(encode, WAVE))
    reports = feed(DECODERS[name](), good + junk + good, [7])
    assert sum(report.byte_count for report in reports if isinstance(report, Damaged)) == 4


@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize("endless", [b"7", b"\x0a\xfa\x16", b"\x80", b"1\n", b"a:1\n1,2\n"])
def test_a_decoder_holds_little_whatever_it_is_fed(name, endless):
    decoder = DECODERS[name]()
    for _ in range(10):
        decoder.feed(endless * 300)
    assert len(pickle.dumps(decoder)) < 4000


@pytest.mark.parametrize("name", PERIPHERALS)
@settings(max_examples=12)
@given(data=st.data())
def test_a_bluetooth_session_goes_on_after_any_notifications(name, data):
    air = Air(PERIPHERALS[name])
    air.run(4 if name == "polar-360" else 2)
    for uuid, packet in data.draw(st.lists(st.sampled_from(air.notified), max_size=6)):
        place, noise = data.draw(st.integers(0, len(packet))), data.draw(st.binary(max_size=12))
        tail = packet[place + len(noise) :] * data.draw(st.booleans())
        with contextlib.suppress(LinkError):
            air.notify(uuid, packet[:place] + noise + tail)
    air.run(4 if name in ("polar-360", "o2ring") else 2)
    reports = air.run(4 if name in ("polar-360", "polar-watch") else 2)
    waves = [each.values for each in reports if isinstance(each, Samples)]
    rates_bpm = {each.hr_bpm for each in reports if isinstance(each, DeviceReading)}
    assert sum(map(len, waves)) > 60 or PERIPHERALS[name].pulse.bpm in rates_bpm
    assert not any(isinstance(report, Damaged) for report in reports)


@pytest.mark.parametrize("protocol", BLE_PROTOCOLS, ids=lambda protocol: protocol.name)
@given(data=st.data())
def test_a_new_bluetooth_session_takes_any_bytes_or_calls_them_damaged(protocol, data):
    session = protocol.session(Peer("", protocol.characteristics))
    session.begin()
    for _ in range(4):
        uuid = data.draw(st.sampled_from(protocol.characteristics))
        with contextlib.suppress(DamagedPacketError):
            assert isinstance(session.feed(uuid, data.draw(st.binary(max_size=24))), list)
