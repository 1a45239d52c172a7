"""A fingertip on a lens, as real encoded video: in a file, or live through a named pipe."""

import contextlib
import os
import threading
import time
from fractions import Fraction

import av
import numpy as np

from tests.rigs.pulse import Pulse

_WIDTH, _HEIGHT = 96, 64  # quick to encode, but with far more codec noise than a real picture
LAMP, TORCH = (0.45, 0.02, 0.005), (3.0, 0.12, 0.01)  # linear red, green and blue
PHONE_BITS = 17e6 / (1920 * 1080 * 30)  # for each pixel, as a phone's camera spends them
_CLOCK = Fraction(1, 90000)


class Scene:
    """`exposure` and `cover` are functions of time. `depth` is the pulse's share of the red."""

    def __init__(
        self, bpm, light=LAMP, depth=0.015, exposure=lambda _: 1, cover=lambda _: 1, size=1
    ):
        self.width, self.height = size * _WIDTH, size * _HEIGHT
        self.pulse, self._exposure, self._cover = Pulse(bpm), exposure, cover
        self._depths = depth * np.array([1, 2, 1])
        self._random = np.random.default_rng(bpm)
        rows, columns = np.mgrid[-1 : 1 : self.height * 1j, -1 : 1 : self.width * 1j]
        self._finger = (1 - 0.25 * (rows**2 + columns**2))[..., None] * light
        self._room = (
            self._random.uniform(0.05, 0.6, (8, 12, 1)).repeat(8 * size, 0).repeat(8 * size, 1)
        )

    def picture(self, time_s):
        blood = self.pulse.trace(time_s, 0, 10000) / 10000
        light = self._finger * (1 - self._depths * blood)
        edge = round(self.width * self._cover(time_s))
        light[:, edge:] = self._room[:, edge:] * (1 + 0.03 * blood)  # a face has a pulse too
        coded = 255 * (light * self._exposure(time_s)) ** (1 / 2.2)
        return (coded + self._random.normal(0, 1.5, coded.shape)).round().clip(0, 255).astype("u1")


def frame_times(*stretches):
    """Each stretch is its seconds and its frames a second. The frames come a little unevenly."""
    steps_s = np.concatenate([np.full(round(s * hz), 1 / hz) for s, hz in stretches])
    return steps_s.cumsum() + np.random.default_rng(0).uniform(0, 0.002, len(steps_s))


def film(target, scene, times_s, codec="libx264", bits_per_pixel=PHONE_BITS, **container):
    with av.open(target, "w", **container) as output:
        options = {"preset": "veryfast", "g": "30"} if codec == "libx264" else {"qmax": "2"}
        stream = output.add_stream(codec, 30, options)
        encoder = stream.codec_context
        encoder.bit_rate = round(bits_per_pixel * scene.width * scene.height * 30)
        encoder.width, encoder.height = scene.width, scene.height
        encoder.pix_fmt = "yuvj422p" if codec == "mjpeg" else "yuv420p"
        stream.time_base = encoder.time_base = _CLOCK
        encoder.thread_count = 1
        for time_s in times_s:
            frame = av.VideoFrame.from_ndarray(scene.picture(time_s), "rgb24")
            frame.pts, frame.time_base = round(time_s / _CLOCK), _CLOCK
            output.mux(stream.encode(frame))
        output.mux(stream.encode())


class Webcam:
    """Sends Motion JPEG in real time, as a USB camera does. Its clock restarts when plugged in."""

    def __init__(self, path, scene, rate_hz=30):
        self.path, self._scene, self._rate_hz = path, scene, rate_hz
        self._unplugged = threading.Event()

    def plug(self):
        self._scene.picture(0)  # works out the wave before it is due
        os.mkfifo(self.path)
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        reader = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK)  # frees a writer that waits
        self.path.unlink()
        self._unplugged.set()
        self._thread.join()
        os.close(reader)

    def _run(self):
        with contextlib.suppress(OSError, av.FFmpegError), self.path.open("wb", 0) as pipe:
            options = {"flush_packets": "1"}
            film(pipe, self._scene, self._times_s(), "mjpeg", format="nut", options=options)

    def _times_s(self):
        began_s = time.monotonic()
        for time_s in frame_times((110, self._rate_hz)):
            if self._unplugged.wait(began_s + time_s - time.monotonic()):
                return
            yield time_s
