from ppgmonitor.devices import DeviceOptions
from ppgmonitor.devices.protocols import standard, text
from ppgmonitor.devices.protocols.base import Peer, Write
from ppgmonitor.devices.reports import Layout

UART = {text.UART_NOTIFY, text.UART_WRITE}
LINES = b"ir:500\n" * 30


def pipe(characteristics, **options):
    return text.BLE.session(Peer("", characteristics, DeviceOptions(**options)))


def ticks(session, seconds):
    return [result for second in seconds for result in session.tick(second)]


def test_a_sketch_that_waits_for_a_key_gets_one_until_it_sends():
    session = pipe(UART)
    assert ticks(session, range(1, 5)) == [Write(text.UART_WRITE, b"\n", optional=True)] * 2
    session.feed(text.UART_NOTIFY, LINES)
    assert ticks(session, range(5, 20)) == []


def test_a_watch_whose_pipe_is_for_something_else_gives_its_numbers_and_is_not_written_to():
    session = pipe({*UART, standard.HEART_RATE})
    session.feed(text.UART_NOTIFY, b"\xab\x00\x04\xff")
    assert ticks(session, range(1, 20)) == [Layout()]
    assert session.feed(text.UART_NOTIFY, LINES) == []


def test_a_pipe_that_works_or_was_asked_for_is_not_given_up():
    working = pipe({*UART, standard.HEART_RATE})
    working.feed(text.UART_NOTIFY, LINES)
    asked_for = pipe({*UART, standard.HEART_RATE}, protocol="text")
    assert Layout() not in ticks(working, range(1, 20)) + ticks(asked_for, range(1, 20))
