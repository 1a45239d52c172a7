import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from ppgmonitor.ui.theme import theme


@pytest.fixture
def click(qtbot):
    """Click a button that is in view. `answer` gets the dialog that this opens."""

    def press(button, answer=None):
        def in_dialog():
            dialog = QApplication.activeModalWidget()
            try:
                answer(dialog)
            finally:
                if dialog.isVisible():
                    dialog.reject()

        assert button.isVisible()
        assert button.isEnabled()
        if answer:
            QTimer.singleShot(0, in_dialog)
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    return press


@pytest.fixture
def painted():
    """Count a widget's pixels that have a colour of the theme."""

    def count(widget, token):
        QApplication.processEvents()
        image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
        return np.count_nonzero(
            np.frombuffer(image.bits(), np.uint32) == theme().colour(token).rgb()
        )

    return count
