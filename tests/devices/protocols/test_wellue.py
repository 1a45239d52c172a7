import pytest

from ppgmonitor.devices.protocols import ble_protocol_of, o2ring, pc60fw, text
from ppgmonitor.devices.protocols.base import Peer
from ppgmonitor.devices.reports import Damaged, Progress, Samples
from ppgmonitor.model import DeviceReading
from tests.rigs import encoders
from tests.rigs.air import Air
from tests.rigs.peripherals import O2Ring


@pytest.mark.parametrize(
    ("name", "protocol"), [("PC-60F_SN000123", "pc60fw"), ("OxySmart 1", "pc60fw"), ("Uno", "text")]
)
def test_only_its_name_tells_a_pc60fw_from_a_sketch(name, protocol):
    assert ble_protocol_of(Peer(name, {text.UART_NOTIFY})).name == protocol


@pytest.mark.parametrize(
    ("data", "reading"),
    [
        ([97, 4, 1, 32, 0, 0], DeviceReading(0, 260, 97, 3.2, in_contact=True)),
        ([97, 70, 0, 32, 2, 0], DeviceReading(0, in_contact=False)),
        ([0, 0, 0, 0, 0, 0], DeviceReading(0)),
    ],
)
def test_a_pc60fws_own_numbers(data, reading):
    assert pc60fw.Decoder().feed(encoders.pc60fw(0x0F, 1, data)) == [reading]


def test_a_frame_that_is_cut_short_does_not_cost_the_next():
    cut, whole = encoders.pc60fw(0x0F, 1, [97] * 6)[:7], encoders.pc60fw(0x0F, 2, [1, 0x82, 3])
    damaged, _, samples = pc60fw.Decoder().feed(cut + whole)
    assert (damaged, samples.values[:, 0].tolist()) == (Damaged(7), [1, 2, 3])


def test_a_rings_spikes_are_smoothed_and_its_numbers_count_only_while_it_is_worn():
    answer = o2ring.parse_answer(encoders.o2ring_wave([156, 90, 246, 81, 156], 97, 70, state=0))
    assert (answer.wave, answer.reading) == (
        [90, 90, 85, 81, 81],
        DeviceReading(0, in_contact=False),
    )


def test_a_ring_is_only_ever_polled_and_asked_again_after_a_lost_answer():
    ring = O2Ring("O2Ring 1", 70)
    air = Air(ring)
    air.run(2)
    ring.is_silent = True
    air.run(4)
    assert ring.written == [o2ring.POLL] * 5
    ring.is_silent = False
    assert any(isinstance(report, Samples) for report in air.run(3))


def test_a_rings_refusal_is_told():
    (report,) = o2ring.RingSession(Peer()).feed(o2ring.NOTIFY, encoders.o2ring(b"", status=1))
    assert isinstance(report, Progress)
