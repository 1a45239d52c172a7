"""The dialog that lists the alarms of the latest measurement."""

from __future__ import annotations

import time
from collections.abc import Sequence

from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ppgmonitor.live.alarms import Priority
from ppgmonitor.live.alarms.history import AlarmEpisode
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Dialog, Label, format_duration

# The alarms' own colours are for plates. As text, their yellow is lost on white.
_TONES = {Priority.HIGH: "error", Priority.MEDIUM: "warning", Priority.LOW: "info"}


def _cells(episode: AlarmEpisode) -> list[str]:
    alarm, ended_s = episode.alarm, episode.ended_unix_s
    return [
        time.strftime("%a %H:%M:%S", time.localtime(episode.raised_unix_s)),
        f"{'!' * alarm.priority} {alarm.priority.word.capitalize()}",
        alarm.text,
        "Still on" if ended_s is None else format_duration(ended_s - episode.raised_unix_s),
        "Seen" if episode.seen else "New",
    ]


class HistoryDialog(Dialog):
    def __init__(self, parent: QWidget, episodes: Sequence[AlarmEpisode]) -> None:
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAccessibleName("Alarm history")
        self.table.setHeaderLabels(["Began", "Priority", "Alarm", "Lasted", ""])
        for episode in reversed(episodes):
            item = QTreeWidgetItem(self.table, _cells(episode))
            item.setForeground(1, theme().colour(_TONES[episode.alarm.priority]))
        header = self.table.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.table.setMinimumSize(theme().px(640), theme().px(300))
        body = self.table if episodes else Label("There has been no alarm.", "muted")
        super().__init__(parent, "Alarm history", body, action="Close", cancel="")
