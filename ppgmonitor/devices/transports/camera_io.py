"""Cameras through PyAV, with its errors turned into sentences."""

from __future__ import annotations

import errno
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.ingest.video import load_av

# FFmpeg's driver for the system's cameras, and how it wants one named.
_DRIVER, _ADDRESS_FORM = {
    "win32": ("dshow", "video={}"),
    "darwin": ("avfoundation", "{}:none"),
}.get(sys.platform, ("v4l2", "{}"))
# A small picture is as good, and many cameras reach 30 frames a second only with one.
_MODES: tuple[dict[str, str], ...] = (
    {"video_size": "640x480", "framerate": "30"},
    {"framerate": "30"},
    {},
)
_PIPE_OPTIONS = {"format_whitelist": "matroska,nut,mpegts", "analyzeduration": "200000"}
_PERMISSION_REMEDY = (
    "join the video group (sudo usermod -aG video $USER) and log in again"
    if sys.platform == "linux"
    else "allow it in the system's privacy settings"
)


@dataclass(frozen=True)
class Camera:
    address: str
    name: str
    is_pipe: bool = False


def list_cameras() -> list[Camera]:
    """List the cameras without switching any on."""
    av = load_av()
    try:
        devices = av.enumerate_input_devices(_DRIVER)
    except av.FFmpegError:  # as some drivers say that there is none
        return []
    return [
        Camera(device.name, device.description or device.name)
        for device in devices
        if "video" in (device.media_types or ["video"])
        and not device.description.startswith("Capture screen")
    ]


def find_camera(wanted: str) -> Camera:
    """`wanted` is a name or a part of one, a path, a number, or nothing for the first camera."""
    path = Path(wanted)
    if path.is_absolute() and (path.is_fifo() or path.is_char_device()):
        listed = (each for each in list_cameras() if each.address == str(path.resolve()))
        return next(listed, Camera(wanted, wanted, path.is_fifo()))
    cameras, key = list_cameras(), wanted.casefold()
    exact = [
        camera
        for number, camera in enumerate(cameras)
        if key in ("", str(number), camera.address.casefold())
    ]
    named = [camera for camera in cameras if key == camera.name.casefold()]
    fitting = exact[:1] or named or [each for each in cameras if key in each.name.casefold()]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        names = "; ".join(f"{camera.name} at {camera.address}" for camera in fitting)
        raise UnavailableError(f"Several cameras fit ({names}); give the full name or the address.")
    what = f"no camera '{wanted}'" if wanted else "no camera"
    raise UnavailableError(f"There is {what}; plug it in, or see 'ppgmonitor devices'.")


def open_camera(camera: Camera) -> Any:
    """Return PyAV's container. This can block for seconds."""
    av, code = load_av(), None
    for mode in _MODES[-1:] if camera.is_pipe else _MODES:
        try:
            if camera.is_pipe:
                return av.open(f"file:{camera.address}", container_options=_PIPE_OPTIONS)
            address = _ADDRESS_FORM.format(camera.address)
            return av.open(address, format=_DRIVER, container_options=mode)
        except av.FFmpegError as error:
            code = error.errno
    if code in (errno.EACCES, errno.EPERM):
        reason = f"may not be used; {_PERMISSION_REMEDY}"
    elif code == errno.EBUSY:
        reason = "is in use; close the other program that has it open"
    else:
        reason = "cannot be opened; close other programs that use it, or see the privacy settings"
    raise UnavailableError(f"The camera '{camera.name}' {reason}.")
