"""A page as a list of marks, which a PDF writer and a printer can both draw.

Lengths are in points, from the top left corner of an A4 sheet.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ppgmonitor.report.lettering import one_line, width_of

PAGE_WIDTH = 595.28
PAGE_HEIGHT = 841.89

INK = "#17212b"
MUTED = "#56636f"
RULE = "#d3d9df"
WASH = "#f1f4f6"

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
Point = tuple[float, float]


@dataclass(frozen=True)
class Text:
    """`x` is the left end and `y` the baseline."""

    x: float
    y: float
    text: str
    size: float
    width: float
    colour: str
    bold: bool


@dataclass(frozen=True)
class Line:
    points: tuple[Point, ...]
    colour: str
    width: float


@dataclass(frozen=True)
class Area:
    points: tuple[Point, ...]
    colour: str
    opacity: float = 1.0


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height


@dataclass
class Page:
    marks: list[Text | Line | Area] = field(default_factory=list)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str = INK,
        *,
        bold: bool = False,
        align: float = LEFT,
    ) -> float:
        """Write one line, and return where it ends."""
        line = one_line(text)
        width = width_of(line, size, bold)
        if line:
            self.marks.append(Text(x - align * width, y, line, size, width, colour, bold))
        return x + (1 - align) * width

    def line(self, points: Iterable[Point], colour: str = RULE, width: float = 0.5) -> None:
        self.marks.append(Line(tuple(points), colour, width))

    def area(self, points: Iterable[Point], colour: str, opacity: float = 1.0) -> None:
        self.marks.append(Area(tuple(points), colour, opacity))

    def fill(self, box: Box, colour: str, opacity: float = 1.0) -> None:
        corners = (box.x, box.y), (box.right, box.y), (box.right, box.bottom), (box.x, box.bottom)
        self.area(corners, colour, opacity)
