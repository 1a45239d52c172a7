"""A kiosk on a stepped simulation, and a hand to work it with."""

import dataclasses

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLabel

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.kiosk import KioskSettings, PinLock, Stage, access
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.ui import report
from ppgmonitor.ui.kiosk.window import KioskWindow


class Hand:
    """Knows only what is on the screen."""

    PIN = "2580"

    def __init__(self, window, qtbot):
        self.window = window
        self._qtbot = qtbot

    def buttons(self):
        shown = [each for each in self.window.findChildren(QAbstractButton) if each.isVisible()]
        return {each.text().strip() or each.accessibleName(): each for each in shown}

    def touch(self, *texts):
        for text in texts:
            self._qtbot.mouseClick(self.buttons()[text], Qt.MouseButton.LeftButton)
            self.wait(0)

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self._qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)
        self.wait(0)

    def enter(self, digits):
        for key in (*digits, Qt.Key.Key_Return):
            self.press(key)

    def unlock(self):
        self.touch("Staff")
        self.enter(self.PIN)
        return self.window.current

    def wait(self, seconds):
        self.window.flow.measurement.advance(seconds)
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait_for(self, stage, within_s=60):
        for _ in range(within_s):
            if self.window.flow.stage is not stage:
                self.wait(1)
        assert self.window.flow.stage is stage

    def wait_to_read(self, text):
        self._qtbot.waitUntil(lambda: text in self.reads(), timeout=60_000)

    def listed(self):
        """Return the rows of the staff's list, without their times."""
        table = self.window.current.panels["today"].table
        rows = map(table.topLevelItem, range(table.topLevelItemCount()))
        return [[row.text(n) for n in range(1, table.columnCount())] for row in rows]

    def measure(self):
        self.touch("Start")
        self.wait_for(Stage.RESULT)

    def reads(self, *, hidden_too=False):
        """Return all the text in the window."""
        texts = [
            each.text()
            for each in self.window.findChildren(QLabel)
            if hidden_too or each.isVisible()
        ]
        for box in self.window.findChildren(QComboBox):
            texts += [box.itemText(index) for index in range(box.count())]
        return "\n".join(texts)


@pytest.fixture
def printed(monkeypatch):
    """The reports that reach the printer, which is a list."""
    reports = []
    monkeypatch.setattr(report, "has_printer", lambda: True)
    monkeypatch.setattr(report, "print_report", lambda printout: reports.append(printout.report))
    return reports


@pytest.fixture
def kiosk(context, qtbot, monkeypatch, printed):
    """`kiosk(scenario, **settings)` opens the window and returns a `Hand`."""
    monkeypatch.setattr(access, "ROUNDS", 10)
    windows = []

    def open_kiosk(scenario=None, *, pin=Hand.PIN, size=(1024, 600), facts=None, **settings):
        if pin:
            PinLock(context.store.preferences).set(pin)
        stored = KioskSettings(**{"good_s": 10, **settings}).to_stored()
        context.set_preference(KioskSettings.KEY, stored)
        recording = simulate(scenario or Scenario(duration_s=300))
        recording.info = dataclasses.replace(recording.info, facts=facts or recording.info.facts)
        windows.append(window := KioskWindow(context, Measurement.stepped(recording)))
        window.resize(*size)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        hand = Hand(window, qtbot)
        hand.wait(0.5)
        return hand

    yield open_kiosk
    for window in windows:
        window.shut_down()
        window.deleteLater()
