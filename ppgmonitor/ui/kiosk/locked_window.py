"""A window that stays full screen, keeps the keyboard and will not close until released."""

from __future__ import annotations

import os

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QGuiApplication
from PySide6.QtWidgets import QApplication, QWidget

_GUARD_MS = 1000


def _on_x11() -> bool:
    """Only there can a program hold the screen. Elsewhere the system's kiosk mode must."""
    return QGuiApplication.platformName() == "xcb" and not os.environ.get("WAYLAND_DISPLAY")


class LockedWindow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.FramelessWindowHint | Qt.WindowType.WindowStaysOnTopHint)
        # Like a screen lock, it is out of the window manager's reach: that could still move it
        # or switch desktops by the mouse, as with Alt and the wheel.
        self.setWindowFlag(Qt.WindowType.X11BypassWindowManagerHint, _on_x11())
        self._released = False
        self._guard = QTimer(self, interval=_GUARD_MS)
        self._guard.timeout.connect(self.hold_screen)

    def showFullScreen(self) -> None:
        self.setGeometry(self.screen().geometry())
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
        if _on_x11():
            self.setGeometry(self.screen().geometry())  # the screen may have been turned
            self.raise_()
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
