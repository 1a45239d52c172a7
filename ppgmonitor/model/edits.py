"""What a reviewer adds to a recording, apart from markers and exclusions."""

from __future__ import annotations

from dataclasses import dataclass

from ppgmonitor.model.span import Span


@dataclass(frozen=True)
class BeatEdit:
    """The beat at `old_s` goes, and a normal one comes at `new_s`. Either may be missing.

    `upstrokes` pairs the times of the beats around the edit with those of their steepest rises,
    which give steadier intervals than the peaks do.
    """

    old_s: float | None
    new_s: float | None
    upstrokes: tuple[tuple[float, float], ...] = ()

    @property
    def time_s(self) -> float:
        return (self.old_s or 0.0) if self.new_s is None else self.new_s

    @property
    def action(self) -> str:
        if self.old_s is None or self.new_s is None:
            return "added" if self.old_s is None else "deleted"
        return "accepted" if self.old_s == self.new_s else "moved"


@dataclass(frozen=True, order=True)
class NamedSpan:
    span: Span
    name: str
