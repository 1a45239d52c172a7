"""The decoders against captured packets and the vendors' own test data, where those are at hand."""

import dataclasses
import json
import os
from pathlib import Path

import numpy as np
import pytest

from ppgmonitor.devices.errors import DamagedPacketError
from ppgmonitor.devices.protocols import (
    athena,
    contec,
    five_bytes,
    muse,
    o2ring,
    pc60fw,
    polar_control,
    polar_frames,
    protocentral,
)
from ppgmonitor.devices.protocols import standard_values as standard
from ppgmonitor.devices.protocols.base import Peer
from ppgmonitor.devices.protocols.framing import Cursor
from ppgmonitor.devices.reports import Arrival
from ppgmonitor.ingest.sketch_line import parse_sketch_line
from ppgmonitor.model import Spo2Curve
from tests.rigs.far_end import log_of

FOLDER = os.environ.get("PPGMONITOR_REFERENCE_DATA")
VECTORS = [
    vector
    for name in (("vectors.json", "more_vectors.json") if FOLDER else ())
    for vector in json.loads(Path(FOLDER, "devices", name).read_bytes())["vectors"]
]
UNREAD = ("records", "beat", "beats", "searching", "charging", "mode", "stage")
MAXIM_CURVE = Spo2Curve(94.845, 30.354, -45.060)


def polar_response(*parts):
    joiner = polar_control.AnswerJoiner()
    answer = [joiner.feed(part) for part in parts][-1]
    return {**vars(answer), "type": answer.kind, "settings": answer.settings}


def polar_request(data):
    settings = polar_control.parse_settings(data[2:])
    chosen = {name: value for name, (value,) in settings.items()}
    assert polar_control.request(data[0], data[1], chosen) == data
    return {"opcode": data[0], "type": data[1], "settings": settings}


def polar_deltas(data, channels, reference_bytes):
    samples = polar_frames.decode_deltas(data, channels, reference_bytes)
    _, blocks = polar_frames.split_deltas(data, channels, reference_bytes)
    shapes = [[block.width_bits, block.count] for block in blocks]
    return {"samples": samples, "count": len(samples), "blocks": shapes}


def polar_frame(data, factor=1.0):
    frame = polar_frames.parse_frame(data)
    shape = {1: (4, 3), 2: (3, 2), 7: (1, 4)}.get(frame.kind)
    if frame.is_side_frame:
        return {"count": len(frame.samples)}
    if frame.status is not None:
        return {
            **polar_deltas(data[10:], frame.samples.shape[1] + 1, 3),
            "timestamp_ns": frame.last_sample_ns,
            "frame_type_byte": frame.form,
            "samples": frame.samples.tolist(),
            "status": frame.status.tolist(),
            "invalid_channels": [np.flatnonzero(row).tolist() for row in np.isnan(frame.light())],
        }
    return {
        **(polar_deltas(data[10:], *shape) if frame.form & 0x80 else {}),
        "timestamp_ns": frame.last_sample_ns,
        "frame_type_byte": frame.form,
        "count": len(frame.samples),
        "samples": frame.samples.tolist(),
        "first_sample_mg": (1000 * frame.acceleration_g(factor)[0]).tolist(),
    }


def heart_rate(data):
    packet = standard.parse_heart_rate(data)
    return {
        **vars(packet),
        "contact": packet.in_contact,
        "rr_1024": [ms * 1.024 for ms in packet.intervals_ms],
        "rr_ms_rounded": [round(ms) for ms in packet.intervals_ms],
    }


def oximetry(parse, data):
    packet = parse(data)
    needed = next(n for n in range(len(data), -1, -1) if outcome(parse, data[: n - 1]) != packet)
    return {
        **vars(packet),
        "spo2": packet.spo2_pct,
        "pulse": packet.pulse_bpm,
        "amplitude_index": packet.amplitude_pct,
        "unused_bytes": len(data) - needed,
    }


def thermometer(data):
    packet = standard.parse_thermometry(data)
    return {**vars(packet), "value": packet.celsius, "unit": "C"}


def stream(framer, describe, data):
    packets = [describe(packet) for packet in framer.feed(data)[0]]
    return {"packets": packets, "count": len(packets)}


def five(data):
    packet = five_bytes.parse_five_bytes(data)
    return {
        **vars(packet),
        "pleth": packet.pleth or None,
        "waveform": packet.pleth,
        "finger_out": packet.no_signal,
        "pulse": packet.pulse_bpm,
        "spo2": packet.spo2_pct,
    }


def v7(data):
    described = {"type": data[0], "data": list(contec.unpack(data))}
    if data[0] != contec.LIVE_TYPE:
        assert data[0] != 0x7D or data in (contec.START, contec.STOP, contec.KEEP_ALIVE)
        return described
    live = contec.parse_live(data)
    numbers = {"pulse": live.pulse_bpm, "spo2": live.spo2_pct}
    return {**described, **vars(live), **numbers, "perfusion_index": live.perfusion_pct}


def muse_telemetry(data):
    packet = muse.parse_telemetry(data)
    return {**dataclasses.asdict(packet), "battery_percent": packet.battery_pct}


def muse_acceleration(data):
    counter, values_g = muse.parse_accelerometer(data)
    return {"counter": counter, "samples_g": values_g.tolist()}


def muse_command(data):
    texts = ("p50", "p51", "p61", "p1035", "dc001")
    return {"text": next(text for text in texts if muse.command(text) == data)}


def own_numbers(reading):
    return {
        "spo2": reading.spo2_pct,
        "pulse": reading.hr_bpm,
        "perfusion_index": reading.perfusion_pct,
        "finger_out": reading.in_contact is False,
        "worn": reading.in_contact,
    }


def pc60fw_frame(frame):
    kind, data = pc60fw.split(frame)
    numbers = own_numbers(pc60fw.parse_numbers(data)) if kind == pc60fw.NUMBERS else {}
    wave = pc60fw.parse_wave(data)
    return {
        "group": kind[0],
        "type": kind[1],
        "waveform": wave,
        "battery_level": data[0],
        **numbers,
    }


def o2ring_frame(frame):
    if frame[1]:
        return {"status": frame[1]}
    answer = o2ring.parse_answer(frame)
    described = {"status": 0, "battery_percent": answer.battery_pct, "waveform": answer.wave}
    return described | own_numbers(answer.reading)


def athena_packets(data):
    def describe(packet):
        def of(*tags):
            return [block for block in packet.blocks if block.tag in tags]

        return {
            **vars(packet),
            "tags": [block.tag for block in packet.blocks],
            "block_counters": [block.counter for block in packet.blocks],
            "optics": [row for block in of(*athena.OPTICS) for row in block.light().tolist()],
            "samples_g": [row for b in of(athena.MOTION) for row in b.acceleration_g().tolist()],
            "battery_percent": next((b.battery_pct() for b in of(*athena.BATTERIES)), None),
        }

    packets = list(map(describe, athena.parse_packets(data)))
    return {"packets": packets, "count": len(packets)}


def text_line(text):
    line = parse_sketch_line(text)
    if line is None:
        return {"invalid": True}
    return {"values": line.values, "fields": dict(zip(line.labels, line.values, strict=False))}


DECODERS = {
    "polar_features": lambda data: {"types": sorted(polar_control.parse_features(data))},
    "polar_response": polar_response,
    "polar_settings": lambda data: {"settings": polar_control.parse_settings(data)},
    "polar_request": polar_request,
    "polar_frame": polar_frame,
    "polar_delta_payload": polar_deltas,
    "heart_rate": heart_rate,
    "plx_continuous": lambda data: oximetry(standard.parse_continuous_oximetry, data),
    "plx_spot": lambda data: oximetry(standard.parse_spot_oximetry, data),
    "sfloat": lambda data: {"value": standard.medical_float(Cursor(data), 2)},
    "float32_11073": lambda data: {"value": standard.medical_float(Cursor(data), 4)},
    "thermometer": thermometer,
    "battery": lambda data: {"percent": standard.parse_battery(data)},
    "temperature_2a6e": lambda data: {"celsius": standard.parse_temperature(data)},
    "bci": lambda data: stream(five_bytes.five_byte_framer(), five, data),
    "cms50_old": lambda data: stream(five_bytes.five_byte_framer(), five, data),
    "cms50_v7": lambda data: stream(contec.v7_framer(), v7, data),
    "muse_ppg": lambda data: dict(zip(("counter", "samples"), muse.parse_ppg(data), strict=True)),
    "muse_telemetry": muse_telemetry,
    "muse_acc": muse_acceleration,
    "muse_command": muse_command,
    "openview": lambda data: stream(protocentral.openview_framer(), protocentral.parse_frame, data),
    "maxim_spo2_curve": lambda *rs: {
        "spo2_rounded": [round(MAXIM_CURVE.percent_at(r)) for r in rs]
    },
    "text_line": text_line,
    "pc60fw": lambda *parts: stream(pc60fw.framer(), pc60fw_frame, b"".join(parts)),
    "o2ring": lambda *parts: stream(o2ring.framer(), o2ring_frame, b"".join(parts)),
    "o2ring_request": lambda data: data == o2ring.POLL and {"code": data[1], "payload": data[7:-1]},
    "athena": athena_packets,
}


def outcome(decode, *inputs, **arguments):
    try:
        return decode(*inputs, **arguments)
    except DamagedPacketError:
        return {"invalid": True}


def assert_matches(actual, expected):
    """A mapping names the only parts to compare, and a list's parts by their index."""
    if isinstance(expected, dict):
        assert expected or actual == {}
        for key, part in expected.items():
            if key in UNREAD and key not in actual:  # fields that the decoders have no use for
                continue
            assert_matches(actual[int(key) if key.isdigit() else key], part)
    elif isinstance(expected, list):
        for each, part in zip(actual, expected, strict=True):
            assert_matches(each, part)
    elif isinstance(expected, float):
        assert actual == pytest.approx(expected, rel=1e-5)
    else:
        assert actual == expected


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["id"])
def test_vector(vector):
    if "text" in vector or "ratios" in vector:
        inputs = vector.get("ratios") or [vector["text"]]
    else:
        inputs = [bytes.fromhex(part) for part in vector.get("hex_parts") or [vector["hex"]]]
    actual = outcome(DECODERS[vector["protocol"]], *inputs, **vector.get("args", {}))
    assert_matches(actual, vector.get("expected") or vector["derived"])
    assert_matches(actual, vector.get("derived") or vector["expected"])


@pytest.mark.skipif(not FOLDER, reason="needs the reference data")
def test_a_capture_from_a_real_athena_gives_its_pulse_rate():
    lines = Path(FOLDER, "devices/athena_capture.txt").read_text(encoding="utf-8").splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    session = athena.AthenaSession(Peer())
    log = log_of(Arrival(float(t), session.feed(athena.DATA, bytes.fromhex(h))) for t, h in rows)
    shown = [reading.hr_bpm for reading in log.readings if reading.hr_bpm]
    assert (len(log.times_s), len(log.info.channels)) == (1284, 4)
    assert len(shown) >= 10
    assert np.median(shown) == pytest.approx(68, abs=2)
