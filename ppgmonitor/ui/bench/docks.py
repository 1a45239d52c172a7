"""The panels' docks, and their arrangement."""

from __future__ import annotations

from collections.abc import Mapping

from PySide6.QtCore import QByteArray, QChildEvent, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QFrame, QMainWindow, QTabBar, QTabWidget, QWidget

from ppgmonitor.ui.bench.panel import Panel
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Button, Label, ask_save_path, row
from ppgmonitor.ui.widgets.pictures import save_picture

LAYOUT_VERSION = 2
ROOMY_HEIGHT = 760
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Dock(QDockWidget):
    numbers_wanted = Signal(object, object)  # the panel, and where to write them

    def __init__(self, context: AppContext, key: str, panel: Panel) -> None:
        super().__init__(panel.title)
        self.panel = panel
        self.in_view = False  # not closed, and not behind another's tab
        self._context = context
        self.setObjectName(key)
        self.setWidget(panel)
        self.save_button = Button(
            "",
            self._save,
            icon="save",
            kind="flat",
            tip="Save as PNG or SVG, or the numbers as CSV",
        )
        close_button = Button("", self.close, icon="close", kind="flat", tip="Close this panel")
        self.save_button.set_icon("save", "muted")
        close_button.set_icon("close", "muted")
        bar = QFrame()
        bar.setProperty("role", "dock-title")
        words = row(Label(panel.title, "strong"), (panel.caption, 1), margin=(8, 0))
        buttons = [self.save_button, close_button] if panel.picture else [close_button]
        self._bar = row((words, 1), *panel.tools, *buttons, spacing=0, margin=(2, 1))
        bar.setLayout(self._bar)
        self.setTitleBarWidget(bar)
        self.visibilityChanged.connect(self._note_visibility)

    def add_tool(self, tool: QWidget) -> None:
        self._bar.insertWidget(1, tool)

    def _note_visibility(self, visible: bool) -> None:
        self.in_view = visible
        if visible:
            self.panel.outdated.emit()

    def _save(self) -> None:
        kinds = "PNG picture (*.png);;SVG drawing (*.svg);;The numbers (*.csv)"
        path = ask_save_path(self, "Save the plot", f"{self.objectName()}.png", kinds)
        if path and path.suffix.lower() == ".csv":
            self.numbers_wanted.emit(self.panel, path)
        elif path and self.panel.picture:
            with self._context.reporting():
                save_picture(self.panel.picture, path)
                self._context.notify(f"Saved {path.name}.", "good")


class DockArea(QMainWindow):
    def __init__(self, context: AppContext, panels: Mapping[str, Panel]) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockOptions(self.DockOption.AllowNestedDocks | self.DockOption.AllowTabbedDocks)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.docks = {key: Dock(context, key, panel) for key, panel in panels.items()}
        self._put_away: list[Dock] = []
        for dock in self.docks.values():
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            dock.hide()

    def childEvent(self, event: QChildEvent) -> None:
        # Qt makes the tab bars itself, and would cut their short titles even with room to spare.
        if event.polished() and isinstance(bar := event.child(), QTabBar):
            bar.setElideMode(Qt.TextElideMode.ElideNone)
        super().childEvent(event)

    def saved(self) -> str:
        return bytes(self.saveState(LAYOUT_VERSION).toBase64().data()).decode()

    def restore(self, saved: str) -> None:
        if not self.restoreState(QByteArray.fromBase64(saved.encode()), LAYOUT_VERSION):
            self.arrange()

    def arrange(self) -> None:
        """Put every panel in its usual place: behind tabs, where the window is small."""
        docks, roomy = self.docks, self.window().height() >= theme().px(ROOMY_HEIGHT)
        for dock in docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, docks["channels"])
        self._split("channels", "chain", _ACROSS)
        self._split("channels", "spectrum" if roomy else "response", _DOWN)
        if roomy:
            self._split("chain", "response", _DOWN)
            self._tab("response", "vitals")
            self._split("spectrum", "shape", _ACROSS)
            self._tab("spectrum", "spectrogram", "timing", "heat")
            self._tab("shape", "motion", "kalman")
        else:
            self._tab(
                "response", "spectrum", "spectrogram", "shape", "motion", "kalman", "timing", "heat"
            )
            self._tab("chain", "vitals")
        self._tab("channels", "baseline", "compare")
        self._share_out(roomy)

    def _share_out(self, roomy: bool) -> None:
        side = theme().px(340 if roomy else 280)
        self._resize({"channels": self.width() - side, "chain": side}, _ACROSS)
        below = "spectrum" if roomy else "response"
        self._resize({"channels": self.height() * 0.56, below: self.height() * 0.44}, _DOWN)
        if roomy:
            self._resize({"chain": self.height() * 0.66, "response": self.height() * 0.34}, _DOWN)

    def _resize(self, sizes: Mapping[str, float], direction: Qt.Orientation) -> None:
        self.resizeDocks([self.docks[key] for key in sizes], [*map(int, sizes.values())], direction)

    def _split(self, first: str, second: str, direction: Qt.Orientation) -> None:
        self.docks[first].show()
        self.splitDockWidget(self.docks[first], self.docks[second], direction)
        self.docks[second].show()

    def _tab(self, first: str, *others: str) -> None:
        for key in others:
            self.tabifyDockWidget(self.docks[first], self.docks[key])
            self.docks[key].show()
        self.docks[first].raise_()

    def put_away_floating(self) -> None:
        """A floating panel is a window of its own, and would stay when the page goes."""
        self._put_away += [
            dock for dock in self.docks.values() if dock.isFloating() and dock.isVisible()
        ]
        for dock in self._put_away:
            dock.hide()

    def bring_back_floating(self) -> None:
        while self._put_away:
            self._put_away.pop().show()
