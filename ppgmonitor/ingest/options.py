"""What a user can settle about a file, and the errors that ask for it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ppgmonitor.ingest.units import TIME_UNITS
from ppgmonitor.model import MAX_RATE_HZ, MIN_RATE_HZ, Array, InputError

GIVE_RATE = "give the sample rate with --rate HZ"
PREVIEW_ROWS = 600

Option = Literal["rate", "channels", "time-unit"]


@dataclass(frozen=True)
class OpenOptions:
    """`rate_hz` replaces the file's own times. `channels` is written as for `--channels`."""

    rate_hz: float | None = None
    channels: str | None = None
    time_unit: str | None = None
    sheet: str | None = None  # of a workbook

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"--rate must lie between {MIN_RATE_HZ:g} and {MAX_RATE_HZ:g} Hz, "
                f"got {self.rate_hz:g}"
            )
        if self.time_unit is not None and self.time_unit not in TIME_UNITS:
            raise InputError(
                f"--time-unit must be one of {', '.join(TIME_UNITS)}, got '{self.time_unit}'"
            )


@dataclass(frozen=True, eq=False)
class Preview:
    """The start of a file, for a user to choose from. `rows` has a cell for each of `names`."""

    names: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    values: Array = field(default_factory=lambda: np.empty((0, 0)))  # (rows, names), for drawing
    labels: Mapping[int, str] = field(default_factory=dict)  # as in `--channels`, where known


class NeedsChoice(InputError):
    """The file can be read in more than one way, and `option` settles which."""

    def __init__(self, option: Option, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}; {remedy}" if remedy else cause)
        self.option = option
        self.cause = cause  # without the flag, for a window to show
        self.preview: Callable[[], Preview] = Preview


class NotAWaveform(NeedsChoice):
    """An intact file that holds something else, such as heart rates or an accelerometer."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__("channels", cause, remedy)


class NoRecording(InputError):
    """An empty file, a picture or the like. In a folder it is skipped, and is no fault."""


@contextlib.contextmanager
def previewing(preview: Callable[[], Preview]) -> Iterator[None]:
    """Let whoever has to choose see the file. The preview is made only if it is looked at."""
    try:
        yield
    except NeedsChoice as question:
        question.preview = preview
        raise
