"""Bluetooth devices: their characteristics, what they answer, and what they send."""

import struct

from tests.rigs import encoders
from tests.rigs.pulse import SPO2_PCT, Pulse

NOTIFY, READ = ["notify"], ["read"]
BATTERY_PCT = 83
PMD_CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
PMD_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"


def sig(short):
    return f"0000{short}-0000-1000-8000-00805f9b34fb"


class Peripheral:
    """`streams` maps a characteristic to its packets a second and to `encode(pulse, number)`."""

    def __init__(self, name, bpm, streams=(), advertised=(), values=()):
        self.name, self.pulse, self.advertised = name, Pulse(bpm), list(advertised)
        self.streams, self.values = dict(streams), dict(values)
        self.flags = dict.fromkeys(self.streams, NOTIFY) | dict.fromkeys(self.values, READ)
        self.written = []
        self.is_in_reach, self.is_silent, self.needs_pairing = True, False, False
        self._sent = {}

    def connect(self, time_s):
        self._sent = {}

    def write(self, uuid, data):
        """Return the notifications that answer this."""
        self.written.append(data)
        return []

    def is_streaming(self, uuid):
        return True

    def packets(self, time_s):
        """Yield the notifications that have become due."""
        for key, (packet_hz, encode) in self.streams.items():
            due = int(time_s * packet_hz)
            for number in range(self._sent.get(key, due), due):
                if self.is_streaming(key) and not self.is_silent:
                    yield self.uuid_of(key), encode(self.pulse, number)
            self._sent[key] = due

    def uuid_of(self, key):
        return key


def _times(number, count, rate_hz):
    return [(number * count + i) / rate_hz for i in range(count)]


class Polar(Peripheral):
    """A Verity Sense or, without `compressed`, an OH1. It can state one rate and use another."""

    def __init__(self, name, bpm, stated_hz=55, true_hz=55, compressed=True):
        values = {
            PMD_CONTROL: bytes([0x0F, 0x6E, 0x02 * compressed]) + bytes(14),
            sig("2a19"): bytes([BATTERY_PCT]),
            sig("2a26"): b"2.2.6\x00",
        }
        heart = {sig("2a37"): (1, lambda pulse, _: encoders.heart_rate(pulse.bpm))}
        super().__init__(name, bpm, heart, values=values)
        self.flags |= {PMD_CONTROL: ["read", "write", "indicate"], PMD_DATA: NOTIFY}
        self.is_charging = False
        self.running = set()
        self._stated_hz, self._true_hz, self._compressed = stated_hz, true_hz, compressed
        self._zero_s = 0.0

    def connect(self, time_s):
        super().connect(time_s)
        self.running &= {9}
        self._zero_s = time_s - 5  # as if its battery had run flat

    def is_streaming(self, key):
        return key in self.running if key in (1, 2) else 9 not in self.running

    def uuid_of(self, key):
        return PMD_DATA if key in (1, 2) else key

    def write(self, uuid, data):
        super().write(uuid, data)
        opcode, kind = data[:2]
        status, parameters = {1: self._offer, 2: self._start, 3: self._stop}[opcode](kind, data[2:])
        header = bytes([0xF0, opcode, kind, status])
        if len(parameters) > 12:
            parts = [b"\x01" + parameters[:7], b"\x00" + parameters[7:]]
            return [(uuid, header + part) for part in parts]
        return [(uuid, header + b"\x00" + parameters)]

    def _offer(self, kind, _):
        if kind == 2:
            return 0, encoders.polar_settings(rate=[52], resolution=[16], range=[8], channels=[3])
        rates = [28, 44, 55, 135, 176] if 9 in self.running else [self._stated_hz]
        return 0, encoders.polar_settings(rate=rates, resolution=[22], channels=[4])

    def _start(self, kind, settings):
        if self.is_charging or kind in self.running:
            return 13 if self.is_charging else 6, b""
        if kind == 1:
            (asked_hz,) = struct.unpack_from("<H", settings, 2)
            if 9 not in self.running and asked_hz != self._stated_hz:
                return 8, b""
            rate_hz = asked_hz if 9 in self.running else self._true_hz
            self._stream(1, rate_hz, 40 if self._compressed else 18, self._light)
        elif kind == 2:
            self._stream(2, 52, 36, lambda _: [0, 0, 4098 if self._compressed else 1000])
        self.running.add(kind)
        has_factor = kind == 2 and self._compressed
        return 0, encoders.polar_settings(factor=[0.000244]) if has_factor else b""

    def _stop(self, kind, _):
        self.running.discard(kind)
        return 0, b""

    def _light(self, time_s):
        green = self.pulse.counts(time_s)[2] - 500_000
        return [green, green + 900, green - 700, -640_000]

    def _stream(self, kind, rate_hz, count, row_at, own_form=None):
        def encode(_, number):
            times_s = _times(number, count, rate_hz)
            last_ns = 6 * 10**17 + round((times_s[-1] - self._zero_s) * 1e9)
            form = own_form or (0x80 if self._compressed else kind - 1)
            return encoders.polar_frame(kind, form, last_ns, list(map(row_at, times_s)), 4 - kind)

        self.streams[kind] = (rate_hz / count, encode)
        self._sent.pop(kind, None)


class PolarWrist(Polar):
    """A 360, whose frames take 3.8 s to fill, or a watch, with junk in its invalid channels.

    Polar states no rate for a watch, so that one is made up.
    """

    def __init__(self, name, bpm, form=0x8D):
        self._lights, rate_hz, self._count = {0x8D: (2, 22, 84), 0x8A: (20, 28, 7)}[form]
        super().__init__(name, bpm, rate_hz, rate_hz)
        self._form, self.refusal = form, 0
        self.streams["gains"] = (0.5, lambda *_: struct.pack("<BQ4B", 1, 5, 0x0E, 3, 0x48, 0x92))

    def is_streaming(self, key):
        return super().is_streaming(1 if key == "gains" else key)

    def uuid_of(self, key):
        return super().uuid_of(1 if key == "gains" else key)

    def _start(self, kind, settings):
        return (self.refusal, b"") if self.refusal and kind == 1 else super()._start(kind, settings)

    def _light(self, time_s):
        green, invalid = 20 * self.pulse.counts(time_s)[2] // 3, (12, 13, 18, 19)
        junk = hash(time_s) % 4_000_000
        row = [junk if i in invalid else green + 900 * i for i in range(self._lights)]
        return [*row, sum(1 << i for i in range(self._lights) if i not in invalid)]

    def _stream(self, kind, rate_hz, count, row_at):
        is_light = kind == 1
        form = self._form if is_light else None
        super()._stream(kind, rate_hz, self._count if is_light else count, row_at, form)


def muse_uuid(short):
    return f"273e{short}-4c4d-454d-96be-f03bac821358"


class Muse(Peripheral):
    """Sends light only after a preset that has it and the command to start."""

    def __init__(self, name, bpm, lights=("000f", "0010", "0011")):
        def light(pulse, number):
            samples = [pulse.counts(time_s)[1] for time_s in _times(number, 6, 64)]
            return encoders.muse_ppg(65500 + number, samples)

        streams = {muse_uuid(short): (64 / 6, light) for short in lights} | {
            muse_uuid("000a"): (52 / 3, lambda _, n: encoders.muse_words(n, [0, 0, 16384] * 3)),
            muse_uuid("000b"): (1, lambda _, n: encoders.muse_words(n, [60 * 512] + [0] * 8)),
        }
        super().__init__(name, bpm, streams, [sig("fe8d")])
        self.flags |= {muse_uuid(short): NOTIFY for short in ("000f", "0010", "0011")}
        self.flags[muse_uuid("0001")] = ["write-without-response", "notify"]

    def connect(self, time_s):
        super().connect(time_s)
        self.written = []

    def is_streaming(self, uuid):
        presets = (b"\x04p50\n", b"\x04p51\n", b"\x04p61\n")
        return b"\x02d\n" in self.written and any(p in self.written for p in presets)


class UartSketch(Peripheral):
    """Its notifications hold twenty bytes, wherever the lines end."""

    def __init__(self, name, bpm):
        def line(pulse, number):
            return "red:{},ir:{}\r\n".format(*pulse.counts(number / 50)).encode()

        self._uuid = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"
        service = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
        super().__init__(name, bpm, {self._uuid: (50, line)}, [service])

    def packets(self, time_s):
        text = b"".join(line for _, line in super().packets(time_s))
        return [(self._uuid, text[i : i + 20]) for i in range(0, len(text), 20)]


def _berrymed(pulse, number):
    return b"".join(
        encoders.five_bytes(pulse.trace(time_s, 1, 100), pulse.bpm, SPO2_PCT)
        for time_s in _times(number, 4, 100)
    )


def _bright(pulse, time_s):
    """Return red and infrared in 19 bits, at levels where their low 16 wrap with each beat."""
    at_first, now = pulse.counts(0), pulse.counts(time_s)
    return [32768 * level * now[i] // at_first[i] for i, level in enumerate((7, 10))]


def _sensything(pulse, number):
    counts = [_bright(pulse, time_s) for time_s in _times(number, 10, 125)]
    return b"".join(
        struct.pack("<4H", ir % 65536, red % 65536, SPO2_PCT, pulse.bpm) for red, ir in counts
    )


def _healthypi(pulse, number):
    return struct.pack("<16H", *(_bright(pulse, t)[0] % 65536 for t in _times(number, 16, 128)))


def healthypi(name="HealthyPi 5", bpm=107):
    """It advertises the heart rate service alone, and its oximeter gives a pulse of 0."""
    streams = {
        "cd5c1525-4448-7db8-ae4c-d1da8cba36d0": (8, _healthypi),
        sig("2a37"): (1, lambda pulse, _: bytes([0, pulse.bpm])),
        sig("2a5e"): (1, lambda *_: struct.pack("<BHH", 0, SPO2_PCT, 0)),
    }
    return Peripheral(name, bpm, streams, [sig("180d")])


class Pc60fw(Peripheral):
    """It looks like a sketch but for its name, and its frames straddle the notifications."""

    def __init__(self, name, bpm):
        self._uuid, self._unsent = "6e400003-b5a3-f393-e0a9-e50e24dcca9e", b""
        service = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
        super().__init__(name, bpm, {self._uuid: (10, self._frames)}, [service])

    def packets(self, time_s):
        data = self._unsent + b"".join(frames for _, frames in super().packets(time_s))
        whole = len(data) - (len(data) % 20 if len(data) > 20 else 0)
        self._unsent = data[whole:]
        return [(self._uuid, data[i : min(i + 20, whole)]) for i in range(0, whole, 20)]

    def _frames(self, pulse, number):
        wave = [pulse.trace(time_s, 0, 127) for time_s in _times(number, 5, 50)]
        wave[0] |= 0x80 * (number * pulse.bpm % 600 < pulse.bpm)
        frames = encoders.pc60fw(0x0F, 2, wave)
        if number % 10 == 0:
            frames += encoders.pc60fw(0x0F, 1, [SPO2_PCT, pulse.bpm, 0, 45, 0, 0xC0])
            frames += encoders.pc60fw(0xF0, 3, [2]) + encoders.pc60fw(0x0F, 0x21, [2, 0, 0, 0])
        return frames


class O2Ring(Peripheral):
    """Answers a poll with the samples since the last: upside down, and with a spike each beat."""

    def __init__(self, name, bpm):
        super().__init__(name, bpm)
        self._uuid = "0734594a-a8e7-4b1a-a6b1-cd5243059a57"
        self.flags[self._uuid] = NOTIFY
        self.flags["8b00ace7-eb0b-49b0-bbe9-9aee0a26e1a3"] = ["write-without-response"]
        self._given = self._measured = 0

    def connect(self, time_s):
        self._given = self._measured = int(time_s * 125)

    def packets(self, time_s):
        self._measured = int(time_s * 125)
        return []

    def write(self, uuid, data):
        super().write(uuid, data)
        numbers, self._given = range(self._given, self._measured)[-250:], self._measured
        bpm = self.pulse.bpm
        wave = [
            156 if n * bpm % 7500 < bpm else self.pulse.trace(n / 125, 150, 50) for n in numbers
        ]
        is_poll = data == bytes.fromhex("aa1be400000100005e")
        answer = encoders.o2ring_wave(wave, SPO2_PCT, bpm) if is_poll else encoders.o2ring(b"", 1)
        parts = range(0, 0 if self.is_silent else len(answer), 20)
        return [(self._uuid, answer[i : i + 20]) for i in parts]


class Athena(Peripheral):
    """Sends light only with one of its own presets, after being told twice to start."""

    def __init__(self, name, bpm):
        super().__init__(name, bpm, {muse_uuid("0013"): (64 / 6, self._packet)}, [sig("fe8d")])
        self.flags |= {muse_uuid("0010"): NOTIFY, muse_uuid("0014"): READ}
        self.flags[muse_uuid("0001")] = ["write-without-response", "notify"]

    def connect(self, time_s):
        super().connect(time_s)
        self.written = []

    def is_streaming(self, uuid):
        return b"\x06p1035\n" in self.written and self.written.count(b"\x06dc001\n") >= 2

    def _packet(self, pulse, number):
        blocks = [(0x11, number, bytes(28))]
        for block in (2 * number, 2 * number + 1):
            counts = [pulse.counts(t)[1] + 900 * i for t in _times(block, 3, 64) for i in range(4)]
            blocks.append((0x34, block, encoders.athena_light(counts)))
        for block in range(number * 13 // 8, (number + 1) * 13 // 8):
            blocks.append((0x47, block, struct.pack("<6h", 0, 0, 16384, 5, -5, 9) * 3))
        if number % 10 == 0:
            blocks.append((0x98, number // 10, struct.pack("<H18x", BATTERY_PCT * 256)))
        return encoders.athena(number, blocks)


def strap(name="Chest strap", bpm=140):
    beats = (1, lambda pulse, _: encoders.heart_rate(pulse.bpm, [round(61440 / pulse.bpm)]))
    battery = {sig("2a19"): bytes([BATTERY_PCT])}
    return Peripheral(name, bpm, {sig("2a37"): beats}, [sig("180d")], battery)


def peripherals():
    """Return one of each, every one with a pulse rate of its own."""
    oximeter = {
        sig("2a5f"): (1, lambda pulse, _: encoders.oximetry(SPO2_PCT, pulse.bpm)),
        sig("2a1c"): (1, lambda *_: encoders.thermometry(3650)),
    }
    return {
        "verity": Polar("Polar Sense 0A01", 62),
        "verity-old-firmware": Polar("Polar Sense 0A02", 67, stated_hz=135),
        "verity-sdk-mode": Polar("Polar Sense 0A03", 72),
        "oh1": Polar("Polar OH1 0B01", 77, stated_hz=130, true_hz=135, compressed=False),
        "muse-2": Muse("Muse-0C01", 82),
        "muse-s": Muse("MuseS-0C02", 87, lights=("000f", "0010")),
        "berrymed": Peripheral(
            "BerryMed", 92, {"49535343-1e4d-4bd9-ba61-23c647249616": (25, _berrymed)}
        ),
        "uart": UartSketch("Feather", 97),
        "sensything": Peripheral(
            "Sensything OX", 102, {"0002a7d3-d8a4-4fea-8174-1736e808c066": (12.5, _sensything)}
        ),
        "healthypi": healthypi(),
        "polar-360": PolarWrist("Polar 360 0D01", 65),
        "polar-watch": PolarWrist("Polar Vantage V3 0D02", 75, form=0x8A),
        "pc60fw": Pc60fw("PC-60F_SN000123", 85),
        "o2ring": O2Ring("O2Ring 0456", 70),
        "athena": Athena("MuseS-0C03", 95),
        "strap": strap(),
        "oximeter": Peripheral("Finger clip", 58, oximeter, [sig("1822")]),
    }
