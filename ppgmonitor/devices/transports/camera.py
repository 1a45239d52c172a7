"""A fingertip on a camera. No picture is kept, or leaves the thread that decodes it."""

from __future__ import annotations

import importlib.util
import threading
import time
from collections.abc import Generator
from pathlib import Path

import numpy as np

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import LinkError
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.reports import (
    Advice,
    Arrival,
    Facts,
    Layout,
    Listening,
    Progress,
    Samples,
)
from ppgmonitor.devices.transports import Found, Mailbox
from ppgmonitor.devices.transports.camera_io import Camera, find_camera, list_cameras, open_camera
from ppgmonitor.ingest.fingertip import CHANNELS, Fingertip, chosen_channels
from ppgmonitor.ingest.video import load_av, thumbnails
from ppgmonitor.model import InputError

PROTOCOL_NAMES = ()

_LAYOUT = Layout(CHANNELS, nominal_hz=30, rate_remedy="give the camera more light")
_WAITING_FRAMES = 600
_RELEASE_S = 2.0
_NOTE_SPACING_S = 1.0
_SILENCE_HINT = "open its shutter, and allow this program to use the camera"


def look() -> list[Found]:
    """Without the extra there are none, which `doctor` explains."""
    cameras = list_cameras() if importlib.util.find_spec("av") else []
    return [
        Found("camera", _lasting_address(camera, cameras), camera.name, "fingertip on the lens")
        for camera in cameras
    ]


def _lasting_address(camera: Camera, cameras: list[Camera]) -> str:
    """After an unplugging, a camera's number may be another's."""
    is_unique = [each.name for each in cameras].count(camera.name) == 1
    return camera.name if is_unique else camera.address


class Link:
    def __init__(self, address: str, options: DeviceOptions, console: Console) -> None:
        load_av()
        chosen_channels(options.channels)
        if Path(address).is_file():
            raise InputError(f"{address} is a file; give it without 'camera:'")
        self._wanted = address
        self._console = console

    def listen(self) -> Generator[Arrival, None, None]:
        yield Arrival(time.monotonic(), [Progress("Opening the camera…")])
        camera = find_camera(self._wanted)
        self._wanted = _lasting_address(camera, list_cameras())
        mailbox: Mailbox[Arrival] = Mailbox(_WAITING_FRAMES)
        failures: list[Exception] = []
        stop = threading.Event()

        def work() -> None:
            try:
                self._film(camera, mailbox, stop)
            except Exception as error:
                failures.append(error)

        # Reading blocks, for good if the camera hangs.
        thread = threading.Thread(target=work, name="camera", daemon=True)
        thread.start()
        try:
            while True:
                arrival, _ = mailbox.take()  # the frames' own times show a loss
                if arrival is None and failures:
                    raise failures[0]
                yield arrival or Arrival(time.monotonic())
        finally:
            stop.set()
            thread.join(_RELEASE_S)

    def _film(self, camera: Camera, mailbox: Mailbox[Arrival], stop: threading.Event) -> None:
        name, finger, noted_s = camera.name, Fingertip(), 0.0
        link = Listening(f"Camera {name}", f"camera:{name}", 10.0, _SILENCE_HINT, warm_up_s=2)
        lost = LinkError(f"The camera '{name}' has stopped; plug it in again.")
        try:
            with open_camera(camera) as container:
                mailbox.put(
                    Arrival(time.monotonic(), [link, Facts({"protocol": "camera"}), _LAYOUT])
                )
                for thumbnail in thumbnails(container):
                    if stop.is_set():
                        return
                    if thumbnail is None:
                        continue
                    (time_s, picture), now_s = thumbnail, time.monotonic()
                    samples = Samples(finger.feed(time_s, picture)[None], np.array([time_s]))
                    mailbox.put(Arrival(now_s, [samples, Advice(finger.hint.value)]))
                    if now_s - noted_s >= _NOTE_SPACING_S:
                        noted_s, means = now_s, picture.mean(axis=(0, 1))
                        self._console.note("red {:.0%}, green {:.0%}, blue {:.0%}".format(*means))
        except load_av().FFmpegError as error:
            raise lost from error
        raise lost
