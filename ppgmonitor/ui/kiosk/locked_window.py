"""A window that stays full screen, keeps the keyboard and will not close until released."""

from __future__ import annotations

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QWidget

_GUARD_MS = 1000
# Elsewhere Qt cannot grab the keyboard, and the desktop's own kiosk mode must hold its shortcuts.
_GRABBING_PLATFORMS = ("xcb",)


class LockedWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.FramelessWindowHint | Qt.WindowType.WindowStaysOnTopHint)
        self._released = False
        self._guard = QTimer(self, interval=_GUARD_MS)
        self._guard.timeout.connect(self.hold_screen)

    def showFullScreen(self) -> None:
        self.setGeometry(self.screen().geometry())  # with no window manager, nobody else would
        super().showFullScreen()
        self._guard.start()
        QTimer.singleShot(0, self, self.hold_screen)

    def hold_screen(self) -> None:
        """Undo whatever the desktop has done to the window."""
        if self._released or QApplication.activePopupWidget():
            return
        if self.isMinimized() or not self.isFullScreen():
            super().showFullScreen()
        if not self.isActiveWindow():
            self.activateWindow()
        if QGuiApplication.platformName() in _GRABBING_PLATFORMS:
            self.windowHandle().setKeyboardGrabEnabled(True)

    def release(self) -> None:
        self._released = True
        self._guard.stop()
        self.close()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() is QEvent.Type.WindowStateChange and self._guard.isActive():
            QTimer.singleShot(0, self, self.hold_screen)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self._released)
