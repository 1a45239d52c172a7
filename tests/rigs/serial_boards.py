"""Serial devices: what each sends, and what it waits to be told."""

from tests.rigs import encoders
from tests.rigs.pulse import SPO2_PCT, Pulse

_ESP32_BOOT = (
    b"ets Jul 29 2019 12:21:46\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nho 0 tail 12\r\n"
)


class Board:
    """`encode(pulse, time_s)` gives one sample's bytes, or its text."""

    def __init__(self, bpm, baud, rate_hz, encode, banner=b"", waits_for=None):
        self.pulse, self.baud, self.rate_hz = Pulse(bpm), baud, rate_hz
        self.heard = b""
        self._encode, self._banner, self._waits_for = encode, banner, waits_for
        self._since_boot = b""
        self._boot_s = 0.0

    def boot(self, time_s):
        self._since_boot, self._boot_s = b"", time_s
        return self._banner

    def hear(self, data):
        self.heard += data
        self._since_boot += data

    def sample(self, time_s):
        if self._waits_for is not None and not (
            self._since_boot and self._waits_for in self._since_boot
        ):
            return b""
        data = self._encode(self.pulse, time_s)
        if isinstance(data, str):
            uptime_us = round((time_s - self._boot_s) * 1e6)
            return data.replace("UPTIME", str(uptime_us)).encode() + b"\r\n"
        return data


def _example1(pulse, time_s):
    return " R[{}] IR[{}] G[0]".format(*pulse.counts(time_s))


def _example5(pulse, time_s):
    return f"IR={pulse.counts(time_s)[1]}, BPM={pulse.bpm + 3:.2f}, Avg BPM={pulse.bpm}"


def _example8(pulse, time_s):
    numbers = f"HR={pulse.bpm}, HRvalid=1, SPO2=-999, SPO2Valid=0"
    return "red={}, ir={}, ".format(*pulse.counts(time_s)) + numbers


def _visualizer(pulse, time_s):
    has_beat = time_s * pulse.bpm / 60 % 1 < pulse.bpm / 60 / 50
    beat = f"\r\nB{pulse.bpm}\r\nQ{60000 // pulse.bpm}" * has_beat
    return f"S{pulse.trace(time_s, 300, 800)}{beat}"


def _own_sketch(pulse, time_s):
    temperature = ",temp:31.25" * (time_s % 1 < 0.01)
    return "t_us:UPTIME,red:{},ir:{}".format(*pulse.counts(time_s)) + temperature


def _five_bytes(top):
    return lambda pulse, t: encoders.five_bytes(pulse.trace(t, 1, top), pulse.bpm, SPO2_PCT)


def boards():
    """Return one of each, every one with a pulse rate of its own."""
    return {
        "own-sketch": Board(61, 115200, 100, _own_sketch, _ESP32_BOOT),
        "example1": Board(65, 9600, 32, _example1, b"MAX30105 Basic Readings Example\r\n"),
        "example4": Board(
            69,
            115200,
            12.5,
            lambda pulse, t: str(pulse.counts(t)[1]),
            b"Initializing...\r\n" + b"120000\r\n" * 500,
        ),
        "example5": Board(73, 115200, 47, _example5, b"Initializing...\r\n"),
        "example6": Board(77, 115200, 100, lambda pulse, t: _example1(pulse, t) + " Hz[99.80]"),
        "example8": Board(81, 115200, 25, _example8, b"Press any key to start\r\n", waits_for=b""),
        "pulsesensor-plotter": Board(
            85,
            115200,
            50,
            lambda pulse, t: f"{pulse.bpm},{60000 // pulse.bpm},{pulse.trace(t, 300, 800)}",
        ),
        "pulsesensor-visualizer": Board(89, 115200, 50, _visualizer),
        "pulsesensor-start": Board(
            93, 115200, 50, lambda pulse, t: f"Signal {pulse.trace(t, 300, 800)}"
        ),
        "pulsesensor-bpm": Board(
            97, 115200, 97 / 60, lambda pulse, _: f"♥  A beat was found !\r\nBPM: {pulse.bpm}"
        ),
        "berrymed": Board(101, 115200, 100, _five_bytes(100)),
        "cms50-old": Board(131, 19200, 60, _five_bytes(127)),
        "cms50-v7": Board(
            105,
            115200,
            60,
            lambda pulse, t: encoders.contec_live(pulse.trace(t, 0, 127), pulse.bpm, SPO2_PCT, 250),
            waits_for=b"\x7d\x81\xa1",
        ),
        "afe4490": Board(
            109,
            57600,
            100,
            lambda pulse, t: encoders.afe4490(*pulse.counts(t)[:2], SPO2_PCT, pulse.bpm),
            b"Starting the board\r\n",
        ),
        "max86150": Board(
            113,
            57600,
            200,
            lambda pulse, t: encoders.max86150(*((v >> 2) % 65536 for v in pulse.counts(t)[:2])),
        ),
        "healthypi": Board(
            57,
            115200,
            128,
            lambda pulse, t: encoders.healthypi(
                *pulse.counts(t)[:2], 3650, SPO2_PCT, pulse.bpm, 14
            ),
        ),
    }
