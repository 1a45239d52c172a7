"""Detection in simulated time, with bytes misread as a UART misreads them at a wrong speed."""

import itertools

import numpy as np
import pytest

from ppgmonitor.devices.protocols import SERIAL_PROTOCOLS, contec
from ppgmonitor.devices.protocols.base import Line
from ppgmonitor.devices.transports.serial_detection import Search, lines_to_try
from tests.rigs.serial_boards import boards
from tests.rigs.serial_cable import misread

BOARDS = boards()
STEP_S = 0.05


def new_search(baud=None):
    return Search(SERIAL_PROTOCOLS, lines_to_try(SERIAL_PROTOCOLS, baud), 0.0)


def detect(board, baud, opening=b"", *, misread=misread):
    """Return the protocol's name, the speed, and the seconds that it took."""
    search, data, sent = new_search(), opening + board.boot(0), 0
    for now_s in np.arange(STEP_S, 20, STEP_S):
        due = int(now_s * board.rate_hz)
        data += b"".join(board.sample(i / board.rate_hz) for i in range(sent, due))
        if winner := search.feed(misread(data, baud, search.line.baud), now_s):
            return winner.protocol.name, search.line.baud, now_s
        board.hear(search.wake(now_s))
        data, sent = b"", due
    return None


@pytest.mark.parametrize("baud", [9600, 19200, 38400, 57600, 115200, 250000, 921600])
def test_a_sketch_is_found_at_any_usual_speed(baud):
    name, found, took_s = detect(BOARDS["example6"], baud)
    assert (name, found) == ("text", baud)
    assert took_s < 7


def test_a_slow_sketch_is_found_at_another_speed():
    assert detect(BOARDS["pulsesensor-bpm"], 9600)[:2] == ("text", 9600)


def test_a_burst_of_boot_noise_does_not_send_the_search_away():
    noise = misread(b"ets Jan  8 2013,rst cause:2, boot mode:(3,6)\r\n" * 4, 74880, 115200)
    assert detect(BOARDS["example5"], 115200, noise)[2] < 1


@pytest.mark.parametrize("name", ["berrymed", "cms50-old"])
def test_the_five_byte_oximeters_are_told_apart_by_rate_where_speed_means_nothing(name):
    assert detect(BOARDS[name], 115200, misread=lambda data, *_: data)[0] == name


@pytest.mark.parametrize("name", ["example1", "cms50-old", "afe4490"])
def test_a_device_is_found_behind_an_adapter_that_drops_what_it_misreads(name):
    board = BOARDS[name]
    found = detect(board, board.baud, misread=lambda data, sent, read: data * (sent == read))
    assert (found[1], found[2] < 7) == (board.baud, True)


def test_noise_is_no_protocol():
    search, random = new_search(), np.random.default_rng(1)
    assert not any(search.feed(random.bytes(200), now_s) for now_s in np.arange(0, 20, STEP_S))


def test_a_board_is_written_to_only_after_its_boot_and_while_it_is_silent():
    search = new_search()
    assert search.wake(1.5) == b""
    assert search.wake(2.1) == contec.STOP_TRANSFER + contec.START
    search.feed(b"Starting up\r\n", 3.0)
    assert search.wake(3.5) == b""


def test_a_given_speed_is_the_only_one_tried():
    assert lines_to_try(SERIAL_PROTOCOLS, 19200) == [Line(19200, "O")]
    assert lines_to_try(SERIAL_PROTOCOLS, 74880) == [Line(74880)]


def test_an_oximeter_that_is_named_is_started_at_once():
    assert Search([contec.V7], contec.V7.lines, 0.0).wake(0.0).endswith(contec.START)


@pytest.mark.parametrize(
    ("name", "protocol"),
    [("example6", "text"), ("afe4490", "protocentral"), ("cms50-v7", "cms50-v7")],
)
def test_a_bad_cable_does_not_keep_a_device_from_being_recognised(name, protocol):
    board, numbers = boards()[name], itertools.count()
    whole = board.sample
    board.sample = lambda time_s: whole(time_s)[4 if next(numbers) % 4 == 0 else 0 :]
    found, _, took_s = detect(board, 115200)
    assert (found, took_s < 4) == (protocol, True)
