"""One sweeping trace for each channel."""

from __future__ import annotations

from PySide6.QtWidgets import QGridLayout, QWidget

from ppgmonitor.monitor.feeds import channel_feed
from ppgmonitor.monitor.history import History
from ppgmonitor.ui.widgets import SweepTrace

MOST_ROWS = 8


class ChannelLanes(QWidget):
    """Each channel filtered, over its raw signal. A lone one may be drawn raw only."""

    def __init__(self, *, always_filtered: bool = False) -> None:
        super().__init__()
        self._always_filtered = always_filtered
        self.traces: list[SweepTrace] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(2)

    def follow(self, history: History) -> None:
        for trace in self.traces:
            trace.follow(None)
            trace.hide()
            trace.deleteLater()
        self.traces = []
        channels = history.info.channels if history.info else ()
        rows = len(channels) if len(channels) <= MOST_ROWS else (len(channels) + 1) // 2
        raw_only = len(channels) == 1 and not self._always_filtered
        for index, channel in enumerate(channels):
            trace = SweepTrace("spo2", channel.name, width=1.6 if len(channels) <= 4 else 1.0)
            raw = channel_feed(history, index, "raw")
            if raw_only:
                trace.set_title(f"{channel.name} · raw")
                trace.follow(raw)
            else:
                trace.follow(channel_feed(history, index), behind=raw)
            self._grid.addWidget(trace, index % rows, index // rows)
            self.traces.append(trace)
        if channels and not raw_only:
            self.traces[0].set_title(f"{channels[0].name} · filtered, raw in grey")

    def advance(self, end_s: float) -> None:
        for trace in self.traces:
            trace.advance(end_s)
