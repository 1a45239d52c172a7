"""The one way to PyAV, an optional extra, for cameras and video files alike."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

from ppgmonitor.model import Array, InputError

INSTALL_HINT = "install it with: pip install 'ppgmonitor[camera]'"
_COLUMNS, _ROWS = 32, 24
_RETRY_S = 0.005


def load_av() -> Any:
    try:
        import av
    except ImportError as error:
        raise InputError(f"a camera or a video needs PyAV; {INSTALL_HINT}") from error
    return av


def thumbnails(container: Any) -> Iterator[tuple[float, Array] | None]:
    """Yield each frame's own time and its colours (rows, columns, RGB), from 0 to 1.

    None stands for a frame that is damaged, or that has not come yet.
    """
    av = load_av()
    scaler = av.video.reformatter.VideoReformatter()
    for packet in _packets(container):
        try:
            frames = None if packet is None else packet.decode()
        except av.InvalidDataError:
            frames = None
        if frames is None:
            yield None
        for frame in frames or ():
            if frame.time is not None:
                # A pulse is about one step of eight bits high, so the means need more of them.
                small = scaler.reformat(frame, _COLUMNS, _ROWS, "rgb48le", interpolation="AREA")
                yield frame.time, small.to_ndarray() / 65535


def _packets(container: Any) -> Iterator[Any]:
    while True:
        try:
            yield from container.demux(container.streams.video[0])
        except BlockingIOError:  # a camera on macOS does not wait for its next frame
            time.sleep(_RETRY_S)
            yield None
        else:
            return
