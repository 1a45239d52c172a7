"""Saves what a widget shows, whole or not at all."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QBuffer, QPoint
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsView, QWidget

from ppgmonitor.formats.safe_output import written_whole
from ppgmonitor.model import InputError


def _write(buffer: QBuffer, path: Path) -> None:
    with written_whole(path) as scratch:
        scratch.write_bytes(buffer.data().data())


def save_png(picture: QPixmap, path: Path) -> None:
    buffer = QBuffer()
    picture.save(buffer, "PNG")
    _write(buffer, path)


def save_svg(widget: QWidget, path: Path) -> None:
    buffer, drawing = QBuffer(), QSvgGenerator()
    drawing.setOutputDevice(buffer)
    drawing.setTitle(path.stem)
    drawing.setDescription("")
    drawing.setSize(widget.size())
    drawing.setViewBox(widget.rect())
    drawing.setResolution(widget.logicalDpiX())
    with QPainter(drawing) as painter:
        if isinstance(widget, QGraphicsView):
            widget.render(painter)
        else:
            widget.render(painter, QPoint())
    _write(buffer, path)


def save_picture(widget: QWidget, path: Path) -> None:
    """Write PNG or SVG, by the name's suffix."""
    if path.suffix.lower() == ".svg":
        save_svg(widget, path)
    elif path.suffix.lower() == ".png":
        save_png(widget.grab(), path)
    else:
        raise InputError(f"{path.name}: a plot is saved as .png or .svg")
