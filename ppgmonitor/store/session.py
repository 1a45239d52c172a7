"""The facts of a stored session that a list shows."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from ppgmonitor.model import InputError, Origin, StreamInfo
from ppgmonitor.text.phrases import format_duration

PARTIAL_MARK = 2  # in the column `finished`, beside 0 and 1
_MAX_ID_DIGITS = 18  # SQLite's integers have 64 bits


class SessionState(StrEnum):
    RECORDING = "recording"
    COMPLETE = "complete"
    INTERRUPTED = "interrupted"  # by a kill or a power cut; what was committed is all there
    DAMAGED = "damaged"  # its facts cannot be read; it can only be deleted
    PARTIAL = "partial"  # saved from a damaged store, with some of its data lost


@dataclass(frozen=True)
class Session:
    id: int
    user_id: int | None
    user: str | None  # None for a guest
    info: StreamInfo  # as it was when recorded
    started_unix_s: float
    duration_s: float
    frames: int
    notes: str
    state: SessionState

    @property
    def length_text(self) -> str:
        return format_duration(round(self.duration_s))

    @property
    def source_text(self) -> str:
        """The source's name, with whatever sets this session apart from a finished live one."""
        usual = (Origin.LIVE, SessionState.COMPLETE)
        remarks = ", ".join(each for each in (self.info.origin, self.state) if each not in usual)
        return f"{self.info.name} ({remarks})".strip() if remarks else self.info.name


def parse_session_id(text: str) -> int:
    """Read "12" or "session:12"."""
    digits = text.strip().removeprefix("session:")
    if not digits.isdecimal() or len(digits) > _MAX_ID_DIGITS:
        raise InputError(
            f"a session's ID is a whole number, as 'ppgmonitor sessions' lists them, got '{text}'"
        )
    return int(digits)
