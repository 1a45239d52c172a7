"""One sweeping trace for each channel."""

from __future__ import annotations

from PySide6.QtWidgets import QGridLayout, QWidget

from ppgmonitor.live.feeds import channel_feed
from ppgmonitor.live.history import History
from ppgmonitor.ui.widgets import Label, SweepTrace, column

MOST_ROWS = 8


class ChannelLanes(QWidget):
    """Each channel filtered, over its raw signal. Beside the pulse, a lone one is raw only."""

    def __init__(self, *, beside_pulse: bool = True) -> None:
        super().__init__()
        self._beside_pulse = beside_pulse
        self.traces: list[SweepTrace] = []
        self._legend = Label("Each channel filtered, over its raw signal in grey", "caption")
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self._grid.setHorizontalSpacing(12)
        self.setLayout(column(self._legend, (self._grid, 1), spacing=0))

    def follow(self, history: History) -> None:
        for trace in self.traces:
            trace.follow(None)
            trace.hide()
            trace.deleteLater()
        self.traces = []
        channels = history.info.channels if history.info else ()
        rows = len(channels) if len(channels) <= MOST_ROWS else (len(channels) + 1) // 2
        raw_only = len(channels) == 1 and self._beside_pulse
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
        self._legend.setVisible(self._beside_pulse and len(channels) > 1)

    def advance(self, end_s: float) -> None:
        for trace in self.traces:
            trace.advance(end_s)
