"""The alarms that have been raised for the person who is being measured."""

from __future__ import annotations

import time
from collections import deque
from dataclasses import dataclass, field

from ppgmonitor.live.alarms.kinds import Alarm, AlarmKind, Priority

MOST_EPISODES = 500


@dataclass(eq=False)
class AlarmEpisode:
    alarm: Alarm  # as it was raised
    raised_unix_s: float = field(default_factory=time.time)
    ended_unix_s: float | None = None
    seen: bool = False


class AlarmHistory:
    """An alarm of high priority that ends unseen is latched: it stays until it is acknowledged."""

    def __init__(self) -> None:
        self.episodes: deque[AlarmEpisode] = deque(maxlen=MOST_EPISODES)
        self._open: dict[AlarmKind, AlarmEpisode] = {}
        self._latched: dict[AlarmKind, AlarmEpisode] = {}

    @property
    def latched(self) -> list[Alarm]:
        alarms = (episode.alarm for episode in self._latched.values())
        return [Alarm(each.kind, each.priority, each.detail, latched=True) for each in alarms]

    @property
    def awaits_acknowledgement(self) -> bool:
        return bool(self._latched) or any(map(_must_latch, self._open.values()))

    def note_raised(self, alarm: Alarm) -> None:
        if alarm.kind not in self._open:
            self._latched.pop(alarm.kind, None)
            self._open[alarm.kind] = AlarmEpisode(alarm)
            self.episodes.append(self._open[alarm.kind])

    def note_ended(self, kind: AlarmKind) -> None:
        if episode := self._open.pop(kind, None):
            episode.ended_unix_s = time.time()
            if _must_latch(episode):
                self._latched[kind] = episode

    def acknowledge(self) -> None:
        for episode in self.episodes:
            episode.seen = True
        self._latched.clear()


def _must_latch(episode: AlarmEpisode) -> bool:
    return episode.alarm.priority is Priority.HIGH and not episode.seen
