"""What the monitor and the bench share: a header, and an offer while there is no source."""

from __future__ import annotations

from typing import Any

from PySide6.QtWidgets import QWidget

from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.sources import open_source
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.live.controls import MarkerButton, RecordButton, StopButton, Transport
from ppgmonitor.ui.live.header import LinkNotice, SourceTitle
from ppgmonitor.ui.page import Page
from ppgmonitor.ui.widgets import Button, EmptyState, column, row


class LivePage(Page):
    def __init__(self, context: AppContext) -> None:
        super().__init__(context)
        self.title = SourceTitle()
        self.link_notice = LinkNotice()
        self.transport = Transport(context)
        self.marker_button = MarkerButton(context)
        self.record_button = RecordButton(context)
        self.stop_button = StopButton(context)
        self.demo_button = Button("Watch the demo", self._play_demo, icon="play")
        connect = Button("Connect a sensor", self._connect, icon="sensor", kind="primary")
        self.empty = EmptyState(
            "pulse",
            "Nothing is being measured",
            "Connect a sensor, or look around with simulated data.",
            connect,
            self.demo_button,
        )
        self._content = QWidget()
        self._entered = False
        context.measurement_changed.connect(self._turn)
        context.updated.connect(self._refresh)

    def lay_out(self, body: QWidget, *tools: QWidget) -> None:
        run = row(self.marker_button, self.record_button, self.stop_button, spacing=4)
        header = row((self.title, 1), self.transport, run, row(*tools, spacing=4), spacing=12)
        self._content.setLayout(column(header, self.link_notice, (body, 1), margin=(10, 8)))
        self.setLayout(column(self.empty, self._content))

    def show_measurement(self, measurement: Measurement) -> None:
        """Called at every step while the page is in view."""

    def enter(self, *_: Any, **arguments: Any) -> None:
        self._entered = True
        self._turn()

    def leave(self) -> None:
        self._entered = False

    def _turn(self) -> None:
        self.empty.setVisible(self.context.measurement is None)
        self._content.setVisible(self.context.measurement is not None)
        self.transport.refresh()
        self._refresh()

    def _refresh(self) -> None:
        measurement = self.context.measurement
        if self._entered and measurement is not None:
            self.title.show_measurement(measurement, self.context.station.lsl_name is not None)
            self.link_notice.show_measurement(measurement)
            self.show_measurement(measurement)

    def _connect(self) -> None:
        self.context.show_page("connect")

    def _play_demo(self) -> None:
        self.context.start_measurement(open_source("demo"), show=False)
