"""The kiosk's sizes: it is read standing and worked by finger. Colours are the theme's."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QSize

from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Button

DESIGN_SIZE = (1024, 600)
_TEXT_PX = {
    "display": 38,
    "title": 27,
    "lead": 21,
    "figure": 84,
    "verdict": 24,
    "heading": 19,
    "caption": 12,
    "badge": 13,
}


def scale_for(width: int, height: int) -> float:
    """Return the scale at which the design fills a screen, in steps of a twentieth."""
    return max(0.6, int(20 * min(width / DESIGN_SIZE[0], height / DESIGN_SIZE[1])) / 20)


def style_sheet() -> str:
    px = theme().px
    texts = "".join(
        f'QLabel[role="{role}"] {{ font-size: {px(size)}px; }}' for role, size in _TEXT_PX.items()
    )
    frames = "".join(
        f'Tile[tone="{tone}"], Notice[tone="{tone}"]'
        f" {{ border: {px(3)}px solid {theme().colour(tone).name()}; }}"
        for tone in ("warning", "error")
    )
    call = theme().colour("alarm_medium").name(), theme().colour("alarm_high").name()
    return f"""
        QWidget {{ font-size: {px(16)}px; }}
        {texts}
        QLabel[role="lead"] {{ color: {theme().colour("muted").name()}; }}
        QFrame[role="card"] {{ border-radius: {px(18)}px; }}
        QPushButton, QLineEdit, QComboBox, QCheckBox {{ min-height: {px(44)}px; }}
        {frames}
        QLabel[role="verdict"] {{ font-weight: 600; }}
        QLineEdit[role="entry"] {{ font-size: {px(27)}px; min-height: {px(56)}px; }}
        QPushButton[role="letter"] {{ font-size: {px(21)}px; min-height: {px(60)}px; padding: 0; }}
        QPushButton[call] {{ font-weight: 600; background: {call[0]}; color: black; }}
        QPushButton[call="high"] {{ background: {call[1]}; color: white; }}
        QHeaderView::section {{ font-size: {px(14)}px; }}
        QComboBox QLineEdit {{ min-height: 0; }}
        QPushButton[bare="true"] {{ min-width: {px(44)}px; }}
        BigButton {{
            font-size: {px(21)}px; min-height: {px(64)}px; padding: 0 {px(20)}px;
            border-radius: {px(16)}px; min-width: {px(80)}px;
        }}
        BigButton[role="key"] {{
            font-size: {px(30)}px; min-height: {px(88)}px; min-width: {px(104)}px; padding: 0;
        }}
    """


class BigButton(Button):
    def __init__(
        self, on_click: Callable[[], object], icon: str | None = None, kind: str = "normal"
    ) -> None:
        super().__init__("", on_click, icon=icon, kind=kind)

    def set_text(self, text: str) -> None:
        super().set_text(f" {text}" if text and self._icon else text)

    def setIconSize(self, size: QSize) -> None:
        super().setIconSize(size * 1.45)
