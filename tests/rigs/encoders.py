"""The devices' side of each wire format, written apart from the decoders that they test."""

import struct

import numpy as np


def five_bytes(pleth, bpm=255, spo2=127, *, status=0x05, graph=0x07):
    return bytes([0x80 | status, pleth, graph | (bpm >> 7) << 6, bpm & 0x7F, spo2])


def contec_v7(kind, data):
    top_bits = sum((byte >> 7) << i for i, byte in enumerate(data))
    return bytes([kind, 0x80 | top_bits, *(0x80 | byte for byte in data)])


def contec_live(wave, bpm=255, spo2=127, perfusion=0xFFFF, *, status=0x05):
    return contec_v7(1, [status, wave, 0x07, bpm, spo2, *struct.pack("<H", perfusion)])


def openview(payload, ending=b"\x00\x0b"):
    return b"\x0a\xfa" + struct.pack("<HB", len(payload), 2) + payload + ending


def afe4490(red, ir, spo2=0, bpm=0):
    return openview(struct.pack("<iiBB", ir, red, spo2, bpm))


def max86150(red, ir):
    return openview(struct.pack("<hHH", 0, ir, red))


def healthypi(red, ir, centi_celsius=0, spo2=0, bpm=0, breaths=0):
    return openview(struct.pack("<iiBiihBBB", 0, 0, 0, red, ir, centi_celsius, spo2, bpm, breaths))


def _little(rows, size):
    return b"".join(int(v).to_bytes(size, "little", signed=True) for row in rows for v in row)


def polar_frame(kind, form, last_ns, rows, size, block_rows=9):
    """Compress if `form` says so, in blocks that are each as narrow as they can be."""
    header = struct.pack("<BQB", kind, last_ns, form)
    if not form & 0x80:
        return header + _little(rows, size)
    deltas, frame = np.diff(np.array(rows, np.int64), axis=0), header + _little(rows[:1], size)
    for start in range(0, len(deltas), block_rows):
        block = deltas[start : start + block_rows]
        width = int(np.abs(block).max()).bit_length() + 1
        bits = (block.reshape(-1, 1) >> np.arange(width)) & 1
        packed = np.packbits(bits.ravel().astype(np.uint8), bitorder="little")
        frame += bytes([width, len(block)]) + packed.tobytes()
    return frame


def polar_settings(**settings):
    forms = {
        "rate": (0, "H"),
        "resolution": (1, "H"),
        "range": (2, "H"),
        "channels": (4, "B"),
        "factor": (5, "f"),
    }
    return b"".join(
        struct.pack(f"<BB{len(values)}{forms[name][1]}", forms[name][0], len(values), *values)
        for name, values in settings.items()
    )


def muse_ppg(counter, samples):
    return struct.pack(">H", counter % 65536) + b"".join(v.to_bytes(3, "big") for v in samples)


def muse_words(counter, words):
    return struct.pack(">H9h", counter % 65536, *words)


def heart_rate(bpm, intervals_1024=(), *, in_contact=True):
    flags = 0x04 | 0x02 * in_contact | 0x10 * bool(intervals_1024)
    return struct.pack(f"<BB{len(intervals_1024)}H", flags, bpm, *intervals_1024)


def oximetry(spo2, bpm, measurement_status=0, sensor_status=0):
    statuses = struct.pack("<HI", measurement_status, sensor_status)[:5]
    return struct.pack("<BHH", 0x0C, spo2, bpm) + statuses


def thermometry(hundredths, *, fahrenheit=False):
    return bytes([fahrenheit]) + hundredths.to_bytes(3, "little", signed=True) + b"\xfe"


def _crc_8(bits, polynomial):
    """Long division, a bit at a time."""
    rest = 0
    for each in (*bits, *[0] * 8):
        rest = rest << 1 | int(each)
        rest ^= polynomial * (rest >> 8)
    return rest


def pc60fw(group, kind, data):
    frame = bytes([0xAA, 0x55, group, len(data) + 2, kind, *data])
    rest = _crc_8(np.unpackbits(np.frombuffer(frame, np.uint8), bitorder="little"), 0x131)
    return frame + bytes([int(f"{rest:08b}"[::-1], 2)])


def o2ring(payload, status=0):
    frame = struct.pack("<3B2H", 0x55, status, status ^ 0xFF, 0, len(payload)) + payload
    return frame + bytes([_crc_8(np.unpackbits(np.frombuffer(frame, np.uint8)), 0x107)])


def o2ring_wave(wave, spo2, bpm, state=1):
    return o2ring(struct.pack("<BHBBBB3xH", spo2, bpm, 83, 0, 20, state, len(wave)) + bytes(wave))


def athena(counter, blocks):
    """Each block is a tag, its own counter and its data."""
    body = b"".join(bytes([tag, number % 256, 0, 0, 0]) + data for tag, number, data in blocks)
    return struct.pack("<BH6x", 9 + len(body), counter % 65536) + body


def athena_light(counts):
    return bytes.fromhex("".join(f"{count:05x}" for count in reversed(counts)))[::-1]
