"""A stretch of time."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, order=True)
class Span:
    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2

    def holds(self, time_s: float) -> bool:
        return self.start_s <= time_s <= self.end_s

    def overlaps(self, other: Span) -> bool:
        return self.start_s <= other.end_s and other.start_s <= self.end_s

    def widened(self, margin_s: float) -> Span:
        return Span(self.start_s - margin_s, self.end_s + margin_s)
