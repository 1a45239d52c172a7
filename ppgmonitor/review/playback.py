"""Where playback stands, what is in view and what is selected."""

from __future__ import annotations

import bisect

from ppgmonitor.live.player import SPEEDS
from ppgmonitor.model import Span

FIRST_VIEW_S = 10.0
SHORTEST_VIEW_S = 0.5
_PLAYHEAD_SHARE = 0.75  # of the view; from here on, playing scrolls it


class Playback:
    """The view always lies within the recording, and follows the position when that leaves it."""

    def __init__(self, duration_s: float, view_s: float = FIRST_VIEW_S) -> None:
        self.whole = Span(0.0, max(duration_s, SHORTEST_VIEW_S))
        self.position_s = 0.0
        self.playing = False
        self.looping = False
        self.speed = 1.0
        self.selection: Span | None = None
        self.view = self.whole
        self.show(Span(0.0, view_s))

    @property
    def loop(self) -> Span:
        return self.selection if self.looping and self.selection else self.whole

    def play(self) -> None:
        if not self.loop.start_s <= self.position_s < self.loop.end_s:
            self.seek(self.loop.start_s)
        self.playing = True

    def advance(self, elapsed_s: float) -> None:
        """Let wall time pass."""
        if not self.playing:
            return
        loop, time_s = self.loop, self.position_s + elapsed_s * self.speed
        if self.looping and not loop.holds(time_s):
            ran_over = loop.holds(self.position_s)
            time_s = loop.start_s + ((time_s - loop.end_s) % loop.length_s if ran_over else 0.0)
        self.playing = self.looping or time_s < loop.end_s
        self.seek(time_s)
        ahead_s = self.position_s - (self.view.start_s + _PLAYHEAD_SHARE * self.view.length_s)
        if ahead_s > 0 and self.view.end_s < loop.end_s:
            # Twice as fast as the playhead, so that one set down near the edge glides back.
            self._move_view(min(ahead_s, 2 * elapsed_s * self.speed, loop.end_s - self.view.end_s))

    def seek(self, time_s: float) -> None:
        self.position_s = self._inside(time_s)
        if not self.view.holds(self.position_s):
            self._move_view(self.position_s - self.view.middle_s)

    def step(self, seconds: float) -> None:
        self.playing = False
        self.seek(self.position_s + seconds)

    def step_among(self, times_s: list[float], direction: int) -> None:
        """Go to the next of some rising times, or with a negative direction to the one before."""
        self.playing = False
        if direction > 0:
            index = bisect.bisect_right(times_s, self.position_s)
        else:
            index = bisect.bisect_left(times_s, self.position_s) - 1
        if 0 <= index < len(times_s):
            self.seek(times_s[index])

    def change_speed(self, steps: int) -> None:
        self.speed = SPEEDS[min(max(SPEEDS.index(self.speed) + steps, 0), len(SPEEDS) - 1)]

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        """Make the view `factor` times as long, holding one time, or the position, in its place."""
        about_s = self.position_s if about_s is None else about_s
        length_s = min(max(self.view.length_s * factor, SHORTEST_VIEW_S), self.whole.length_s)
        start_s = about_s - (about_s - self.view.start_s) * length_s / self.view.length_s
        self.show(Span(start_s, start_s + length_s))

    def pan(self, seconds: float) -> None:
        self.show(Span(self.view.start_s + seconds, self.view.end_s + seconds))

    def show(self, span: Span) -> None:
        """Bring a span into view. The position comes along, so the numbers match the traces."""
        length_s = min(max(span.length_s, SHORTEST_VIEW_S), self.whole.length_s)
        self.view = Span(span.middle_s - length_s / 2, span.middle_s + length_s / 2)
        self._move_view(0.0)
        self.position_s = min(max(self.position_s, self.view.start_s), self.view.end_s)

    def select(self, one_end_s: float, other_end_s: float) -> None:
        span = Span(*sorted((self._inside(one_end_s), self._inside(other_end_s))))
        self.selection = span if span.length_s > 0 else None

    def select_from_here(self) -> None:
        later_s = self.selection.end_s if self.selection else 0.0
        self.select(self.position_s, later_s if later_s > self.position_s else self.whole.end_s)

    def select_up_to_here(self) -> None:
        earlier_s = self.selection.start_s if self.selection else 0.0
        self.select(earlier_s if earlier_s < self.position_s else 0.0, self.position_s)

    def _inside(self, time_s: float) -> float:
        return min(max(float(time_s), 0.0), self.whole.end_s)

    def _move_view(self, by_s: float) -> None:
        length_s = self.view.length_s
        start_s = max(0.0, min(self.view.start_s + by_s, self.whole.end_s - length_s))
        self.view = Span(start_s, start_s + length_s)
