"""Buttons and lists large enough for a finger, and the Space key that a whole page shares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QAbstractButton, QButtonGroup, QComboBox, QPushButton, QWidget

from ppgmonitor.ui.theme import theme, theme_events
from ppgmonitor.ui.widgets.labels import plain_tip, restyle
from ppgmonitor.ui.widgets.layouts import row

_ICON_TOKENS = {"primary": "on_accent", "danger": "error"}


class Button(QPushButton):
    """Kinds: normal, primary, danger, flat. One with only an icon needs a `tip`."""

    def __init__(
        self,
        text: str = "",
        on_click: Callable[[], object] | None = None,
        *,
        icon: str | None = None,
        kind: str = "normal",
        tip: str = "",
        checkable: bool = False,
    ) -> None:
        super().__init__()
        self._icon = icon
        self._icon_token: str | None = None
        self._on_click = on_click
        self.setProperty("kind", kind)
        self.setCheckable(checkable)
        self.setAutoDefault(False)
        # The focus ring is for those who use the keyboard, and a click should not leave one.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.set_text(text)
        self.set_tip(tip)
        self.clicked.connect(self._act)
        theme_events().changed.connect(self._draw_icon)

    def set_text(self, text: str) -> None:
        """Show `text` as it is; `setText` would take an ampersand for a shortcut."""
        self.setText(text.replace("&", "&&"))
        restyle(self, "bare", not text)
        self._draw_icon()

    def set_tip(self, tip: str) -> None:
        self.setToolTip(plain_tip(tip))
        self.setAccessibleName("" if self.text() else tip)

    def set_icon(self, name: str | None, token: str | None = None) -> None:
        if (name, token) != (self._icon, self._icon_token):
            self._icon, self._icon_token = name, token
            self._draw_icon()

    def _act(self) -> None:
        if self._on_click:
            self._on_click()

    def _draw_icon(self) -> None:
        if self._icon:
            token = self._icon_token or _ICON_TOKENS.get(self.property("kind"), "text")
            aspect = 4 / 3 if self.text() else 1.0
            self.setIcon(theme().icon(self._icon, token, aspect))
            self.setIconSize(QSize(theme().px(18 * aspect), theme().px(18)))


class Segmented(QWidget):
    """One choice among a few, all in view."""

    chosen = Signal(object)

    def __init__(self, choices: Mapping[object, str] | Mapping[str, str]) -> None:
        super().__init__()
        self._keys: list[object] = list(choices)
        self.buttons = {key: Button(text, checkable=True) for key, text in choices.items()}
        self._group = QButtonGroup(self)
        for index, button in enumerate(self.buttons.values()):
            self._group.addButton(button, index)
        self._group.idClicked.connect(self._announce)
        self.setLayout(row(*self.buttons.values(), spacing=4))
        self.set_value(self._keys[0])

    @property
    def value(self) -> object:
        return self._keys[self._group.checkedId()]

    def set_value(self, key: object) -> None:
        """Choose without emitting `chosen`."""
        self._group.button(self._keys.index(key)).setChecked(True)

    def _announce(self, index: int) -> None:
        self.chosen.emit(self._keys[index])


def chooser(texts: Iterable[str], tip: str, on_choice: Callable[[int], None]) -> QComboBox:
    box = QComboBox()
    box.addItems(list(texts))
    box.setToolTip(tip)
    box.setAccessibleName(tip)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    box.activated.connect(on_choice)
    return box


def on_space(owner: QWidget, action: Callable[[], object]) -> None:
    """Give Space an action while `owner` is in view. A control with the focus keeps the key."""

    def pressed() -> None:
        focused = owner.window().focusWidget()
        if isinstance(focused, QAbstractButton):
            focused.click()
        elif isinstance(focused, QComboBox):
            focused.showPopup()
        else:
            action()

    QShortcut("Space", owner).activated.connect(pressed)
