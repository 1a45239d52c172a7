"""Colours, sizes and icons by name, so that every view follows the theme and the window's size."""

from __future__ import annotations

import functools
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtCore import QByteArray, QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from ppgmonitor.paths import resource_path

THEME_NAMES = ("dark", "light")
_DESIGN_SIZE = (1500, 850)  # up to here, things keep their size and only gain room
_SCALES = (1.0, 1.25, 1.5, 2.0, 2.4)
_ICON_PX = 96

_Role = QPalette.ColorRole
_PALETTE = {
    _Role.Window: "background",
    _Role.Base: "surface",
    _Role.AlternateBase: "grid",
    _Role.Button: "raised",
    _Role.ToolTipBase: "raised",
    _Role.Mid: "border",
    _Role.WindowText: "text",
    _Role.Text: "text",
    _Role.ButtonText: "text",
    _Role.ToolTipText: "text",
    _Role.PlaceholderText: "faint",
    _Role.Highlight: "accent",
    _Role.HighlightedText: "on_accent",
    _Role.Link: "info",
}


@dataclass(frozen=True, eq=False)
class Theme:
    name: str
    scale: float
    tokens: Mapping[str, str]

    def colour(self, token: str, opacity: float = 1.0) -> QColor:
        """The result is shared: copy it before changing it."""
        return _colour(self.tokens[token], opacity)

    def px(self, length: float) -> int:
        """Return a length of the design, grown with the window."""
        return round(length * self.scale)

    def font(self, size_px: float, bold: bool = False) -> QFont:
        font = QFont()
        font.setPixelSize(max(1, self.px(size_px)))
        font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
        return font

    def metrics(self, size_px: float) -> QFontMetrics:
        return QFontMetrics(self.font(size_px))

    def icon(self, name: str, token: str = "text", aspect: float = 1.0) -> QIcon:
        """An `aspect` over 1 leaves room at the right, for text to follow."""
        icon = QIcon(_drawn(name, self.tokens[token], aspect))
        icon.addPixmap(_drawn(name, self.tokens["faint"], aspect), QIcon.Mode.Disabled)
        return icon

    def palette(self) -> QPalette:
        palette = QPalette(self.colour("raised"), self.colour("background"))
        for role, token in _PALETTE.items():
            palette.setColor(role, self.colour(token))
        for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, role, self.colour("faint"))
        return palette

    def style_sheet(self) -> str:
        path = resource_path("themes", "style.qss")
        sheet = path.read_text(encoding="utf-8")
        sheet += "".join(f'QLabel[tone="{name}"] {{ color: @{name}; }}' for name in self.tokens)
        sheet = re.sub(r"\b([2-9]|\d\d+)px", lambda size: f"{self.px(int(size[1]))}px", sheet)
        names = {**self.tokens, "folder": path.parent.as_posix()}
        return re.sub(r"@(\w+)", lambda name: names[name[1]], sheet)


@functools.lru_cache(maxsize=256)
def _colour(name: str, opacity: float) -> QColor:
    colour = QColor(name)
    colour.setAlphaF(opacity)
    return colour


@functools.lru_cache(maxsize=128)
def _drawn(name: str, colour: str, aspect: float) -> QPixmap:
    drawing = resource_path("icons", f"{name}.svg").read_text(encoding="utf-8")
    pixmap = QPixmap(round(_ICON_PX * aspect), _ICON_PX)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        renderer = QSvgRenderer(QByteArray(drawing.replace("currentColor", colour).encode()))
        renderer.render(painter, QRectF(0, 0, _ICON_PX, _ICON_PX))
    return pixmap


@functools.cache
def load_theme(name: str, scale: float = 1.0) -> Theme:
    tokens = tomllib.loads(resource_path("themes", f"{name}.toml").read_text(encoding="utf-8"))
    return Theme(name, scale, tokens)


class ThemeEvents(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.applied: Theme | None = None


@functools.cache
def theme_events() -> ThemeEvents:
    return ThemeEvents()


def theme() -> Theme:
    """Return the theme in force."""
    return theme_events().applied or load_theme(THEME_NAMES[0])


def set_theme(name: str | None = None, scale: float | None = None) -> None:
    """Restyle the whole application. What is not given stays as it is."""
    events = theme_events()
    chosen = load_theme(name or theme().name, scale or theme().scale)
    application = QApplication.instance()
    if chosen is events.applied or not isinstance(application, QApplication):
        return
    if events.applied is None:
        application.setStyle("Fusion")
    events.applied = chosen
    application.setPalette(chosen.palette())
    application.setStyleSheet(chosen.style_sheet())
    events.changed.emit()


def scale_for(width: int, height: int) -> float:
    """Return the scale that suits a window of this size."""
    room = min(width / _DESIGN_SIZE[0], height / _DESIGN_SIZE[1])
    return max((scale for scale in _SCALES if scale <= room * 1.05), default=1.0)
