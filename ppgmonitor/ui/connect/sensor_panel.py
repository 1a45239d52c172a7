"""The chosen sensor: its link, its raw packets, and the buttons that start it."""

from __future__ import annotations

from PySide6.QtGui import QFontDatabase, QGuiApplication, QTextCharFormat
from PySide6.QtWidgets import QFormLayout, QPlainTextEdit, QScrollBar, QTabWidget, QWidget

from ppgmonitor.devices.console import KEPT_ENTRIES, Console
from ppgmonitor.devices.device import Device
from ppgmonitor.live.feeds import pulse_feed
from ppgmonitor.live.history import History
from ppgmonitor.live.known_sensors import SensorChoice
from ppgmonitor.live.link_facts import link_facts
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import LinkState, LinkStatus
from ppgmonitor.ui.connect.forms import OptionsForm, RolesForm
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets import (
    STRETCH,
    Button,
    Card,
    Label,
    Notice,
    Segmented,
    SweepTrace,
    column,
    row,
    scrolling,
)

_HINT = "Connect starts measuring. Test shows what the sensor sends, and stores nothing."


def _news(link: LinkStatus) -> tuple[str, str]:
    if link.state is LinkState.CONNECTED and not link.message:
        return "Connected: data is arriving.", "good"
    text = sentence(link.message or "Connecting…")
    if link.state is LinkState.FAILED:
        return text, "error"
    return text, "info" if text.endswith("…") else "warning"


class SensorPanel(Card):
    def __init__(self) -> None:
        super().__init__()
        self.name = Label(role="heading", elide=True)
        self.test = Button("Test", tip="See what the sensor sends, without storing it")
        self.stop = Button("Disconnect")
        self.start = Button("Connect", kind="primary")
        self.notice = Notice()
        self.link, self.roles = LinkView(), RolesForm()
        self.options, self.console = OptionsForm(), ConsoleView()
        self.roles.changed.connect(self.options.channels.setText)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.link, "Link")
        self.tabs.addTab(scrolling(self.roles), "Channels")
        self.tabs.addTab(scrolling(self.options), "Options")
        self.tabs.addTab(self.console, "Raw packets")
        self.body.addLayout(row((self.name, 1), self.stop, self.test, self.start))
        self.body.addWidget(self.notice)
        self.body.addWidget(self.tabs, 1)

    def show_choice(self, choice: SensorChoice) -> None:
        self.name.setText(choice.name or choice.source)
        self.options.show_options(choice.kind, choice.options)

    def show_measurement(self, measurement: Measurement | None) -> None:
        """`measurement` is this sensor's latest, if it has one."""
        source = measurement.source if measurement else None
        device = source if isinstance(source, Device) else None
        running = measurement if measurement and not measurement.finished else None
        if measurement and (running or measurement.link.state is LinkState.FAILED):
            self.notice.show_text(*_news(measurement.link))
        else:
            self.notice.clear()
        self.start.set_text("Measure" if running and running.info else "Connect")
        self.stop.setVisible(running is not None)
        self.link.show_measurement(running)
        self.roles.show_selection(device.selection if device else None)
        self.console.follow(device.console if device else None)


class LinkView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.values: dict[str, Label] = {}
        self.trace = SweepTrace(title="Pulse wave", span_s=6)
        self._history: History | None = None
        self._hint = Label(_HINT, "muted", wrap=True)
        self._form = QFormLayout()
        self._form.setVerticalSpacing(4)
        facts = QWidget()
        facts.setLayout(column(self._hint, self._form, STRETCH))
        self.setLayout(column((self.trace, 2), (scrolling(facts), 3), margin=(0, 8)))

    def show_measurement(self, measurement: Measurement | None) -> None:
        info = measurement.info if measurement else None
        is_live = measurement is not None and measurement.link.state is LinkState.CONNECTED
        history = (
            measurement.history if measurement and is_live and info and info.has_wave else None
        )
        if history is not self._history:
            self._history = history
            self.trace.follow(pulse_feed(history) if history else None)
        self.trace.setVisible(history is not None)
        self._hint.setVisible(measurement is None)
        if measurement is None:
            self._show_facts({})
        else:
            self._show_facts(link_facts(info, measurement.link, measurement.device_reading))

    def advance(self) -> None:
        if self._history is not None and self.isVisible():
            self.trace.advance(self._history.end_s)

    def _show_facts(self, facts: dict[str, str]) -> None:
        if list(facts) != list(self.values):
            while self._form.rowCount():
                self._form.removeRow(0)
            self.values = {heading: Label(elide=True) for heading in facts}
            for heading, label in self.values.items():
                self._form.addRow(Label(heading, "muted"), label)
        for heading, value in facts.items():
            self.values[heading].setText(value)


def _fixed_pitch() -> QTextCharFormat:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setPixelSize(theme().px(12))
    form = QTextCharFormat()
    form.setFont(font)
    return form


class ConsoleView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._console: Console | None = None
        self._shown = 0
        self.form = Segmented({"hex": "Hex", "text": "Text"})
        self.form.chosen.connect(self._start_again)
        self.pause = Button("Pause", icon="pause", checkable=True)
        self.copy = Button("Copy", self._copy, icon="copy")
        self.text = QPlainTextEdit(readOnly=True, maximumBlockCount=KEPT_ENTRIES)
        self.text.setAccessibleName("Raw packets")
        self.text.setPlaceholderText("Test the sensor to see what it sends (<) and is sent (>).")
        self.text.setTabChangesFocus(True)
        controls = row(self.form, STRETCH, self.pause, self.copy)
        self.setLayout(column(controls, (self.text, 1), margin=(0, 8)))
        theme_events().changed.connect(self._start_again)

    def follow(self, console: Console | None) -> None:
        """Add what is new in `console`."""
        if console is not self._console:
            self._console = console
            self._start_again()
        elif self.isVisible() and not self.pause.isChecked():
            self._add_news()

    def _start_again(self) -> None:
        self._shown = 0
        self.text.clear()
        self.text.setCurrentCharFormat(_fixed_pitch())
        self._add_news()

    def _add_news(self) -> None:
        entries = self._console.since(self._shown) if self._console else []
        if entries:
            self._shown = entries[-1].number
            as_text = self.form.value == "text"
            self.text.appendPlainText("\n".join(entry.line(as_text) for entry in entries))
            self.text.verticalScrollBar().triggerAction(QScrollBar.SliderAction.SliderToMaximum)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.text.toPlainText())
