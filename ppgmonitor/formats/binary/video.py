"""A video of a fingertip on the lens, as a phone records it."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.recording import Contents
from ppgmonitor.formats.tracks import Tally, evenly, repaired
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.ingest.fingertip import Fingertip, Hint, chosen_channels
from ppgmonitor.ingest.options import NoRecording, OpenOptions
from ppgmonitor.ingest.rate import RateEstimate, grid_rate_hz
from ppgmonitor.ingest.time_base import Block
from ppgmonitor.ingest.video import load_av, thumbnails
from ppgmonitor.model import Array, InputError

_CONTAINERS = "mov,matroska,avi"  # none of which can refer to other files or to the network
_BLOCK_FRAMES = 30
_HEAD_FRAMES = 120
_FINGER_WITHIN_S = 30.0
_SLOWEST_HZ = 9.5


def read(path: Path, options: OpenOptions) -> Contents:
    choice = chosen_channels(options.channels)

    def blocks(tally: Tally) -> Iterator[Block]:
        with contextlib.closing(_samples(path, tally)) as samples:
            while rows := list(itertools.islice(samples, _BLOCK_FRAMES)):
                times_s, light = map(np.array, zip(*rows, strict=True))
                yield Block(times_s, light[:, choice.columns])

    own_hz = _frame_rate_hz(path)
    _find_finger(path)
    rate_hz = options.rate_hz or own_hz
    if rate_hz < _SLOWEST_HZ:
        raise InputError(f"it has {rate_hz:g} frames a second, too few for a pulse wave")
    pulse = repaired(blocks, RateEstimate(own_hz, 1 / own_hz))
    notes: tuple[str, ...] = ()
    if options.rate_hz:
        pulse, notes = evenly(pulse, rate_hz), (f"--rate {rate_hz:g} replaces the frames' times",)
    return Contents("Video", choice.channels, grid_rate_hz(rate_hz), pulse, assumptions=notes)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    av, allowed = load_av(), {"format_whitelist": _CONTAINERS}
    # Before version 19, PyAV stops at tags that are not UTF-8 unless it is told otherwise.
    lenient = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
    try:
        with (
            open_seekable(path, "videos") as file,
            av.open(file, "r", container_options=allowed, **lenient) as container,
        ):
            if not container.streams.video:
                raise NoRecording("it holds no video")
            yield container
    except av.FFmpegError as error:
        raise InputError(f"it cannot be read as a video ({error.strerror})") from error


def _frame_rate_hz(path: Path) -> float:
    with _opened(path) as container:
        stream = container.streams.video[0]
        packets = itertools.islice(container.demux(stream), _HEAD_FRAMES)
        stamps = np.unique([packet.pts for packet in packets if packet.pts is not None])
        steps_s = np.diff(stamps) * float(stream.time_base)
    if not len(steps_s):
        raise NoRecording("it is a picture, not a video")
    # Stamps may be rounded to milliseconds, which the mean evens out. Dropped frames stay out.
    return round(1 / float(steps_s[steps_s < 1.25 * np.median(steps_s)].mean()), 1)


def _find_finger(path: Path) -> None:
    """Refuse other films before all of them has been decoded."""
    finger, first_s = Fingertip(), None
    with _opened(path) as container:
        for time_s, picture in filter(None, thumbnails(container)):
            finger.feed(time_s, picture)
            if finger.is_covered:
                return
            first_s = time_s if first_s is None else first_s
            if time_s - first_s > _FINGER_WITHIN_S:
                break
    why = f" ({finger.hint.split(';')[0].lower()})" * (
        finger.hint not in (Hint.NONE, Hint.NO_FINGER)
    )
    raise NoRecording(f"its first {_FINGER_WITHIN_S:g} s show no fingertip on the lens{why}")


def _samples(path: Path, tally: Tally) -> Generator[tuple[float, Array], None, None]:
    finger = Fingertip()
    with _opened(path) as container:
        duration_s = (container.duration or 0) / load_av().time_base
        for thumbnail in thumbnails(container):
            if thumbnail is None:
                tally.count("damaged frames left out", 1)
                continue
            time_s, light = thumbnail[0], finger.feed(*thumbnail)
            if finger.hint:
                what = f"frames in which {finger.hint.split(';')[0].lower()}"
                tally.count(what, 1, f"at {time_s:.0f} s")
            tally.progress = min(time_s / duration_s, 1.0) if duration_s else 0.0
            yield time_s, light
