"""Small files of known content, and what reading one gives."""

from dataclasses import dataclass

import numpy as np
import pytest

from ppgmonitor.formats import OpenOptions, open_recording
from ppgmonitor.model import Acceleration, Frames, InputError, Marker

BPM = 72


def pulse(count, rate_hz=100, level=50_000, height=900, bpm=BPM):
    """Whole numbers with a steep rise and a slow fall."""
    phase = np.arange(count) / rate_hz * bpm / 60 % 1
    shape = np.exp(-(((phase - 0.25) / 0.1) ** 2)) + 0.4 * np.exp(-(((phase - 0.52) / 0.16) ** 2))
    return np.round(
        level + height * shape + np.random.default_rng(0).normal(0, height / 300, count)
    )


def lines_of(pattern, *columns):
    return "".join(pattern.format(*cells) + "\n" for cells in zip(*columns, strict=True))


def pulse_csv(path, seconds=20, rate_hz=50, bpm=BPM):
    count = seconds * rate_hz
    rows = lines_of("{:.4f},{:.0f}", np.arange(count) / rate_hz, pulse(count, rate_hz, bpm=bpm))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("time_s,ppg\n" + rows, encoding="utf-8")
    return path


def clock_text(time_s, digits=3):
    minutes, seconds = divmod(round(time_s, digits), 60)
    width = 3 + digits if digits else 2
    return f"{minutes // 60 % 24:02.0f}:{minutes % 60:02.0f}:{seconds:0{width}.{digits}f}"


@dataclass
class Read:
    info: object
    times_s: np.ndarray
    values: np.ndarray
    motion_s: np.ndarray
    motion_g: np.ndarray
    markers: list
    notes: str
    packets: list

    @property
    def roles(self):
        return [channel.role.value for channel in self.info.channels]

    @property
    def wave(self):
        return self.values[:, 0].tolist()


def read(path, **options):
    recording = open_recording(path, OpenOptions(**options))
    packets = list(recording.packets())
    frames = [packet for packet in packets if isinstance(packet, Frames)]
    moves = [packet for packet in packets if isinstance(packet, Acceleration)]
    return Read(
        recording.info,
        np.concatenate([packet.times_s for packet in frames]),
        np.concatenate([packet.values for packet in frames]),
        np.concatenate([np.empty(0), *(packet.times_s for packet in moves)]),
        np.concatenate([np.empty((0, 3)), *(packet.values_g for packet in moves)]),
        [packet for packet in packets if isinstance(packet, Marker)],
        "\n".join(recording.notes),
        packets,
    )


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    message = str(caught.value)
    assert message.startswith(f"{path}: ")
    assert "\n" not in message
    return message.removeprefix(f"{path}: ")


def saved(folder, content, name="recording.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
