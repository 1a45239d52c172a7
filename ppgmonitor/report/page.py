"""An A4 page and its charts, as a Matplotlib figure. Lengths are points from the top left."""

from __future__ import annotations

import math
import warnings
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, MultipleLocator
from matplotlib.transforms import Affine2D

from ppgmonitor.model import Array, Span
from ppgmonitor.report.content import Strip, Trend, print_colour
from ppgmonitor.report.fonts import font_for, one_line, width_of
from ppgmonitor.review import Variability
from ppgmonitor.review.interval_spectra import HF_BAND_HZ, LF_BAND_HZ
from ppgmonitor.review.trends import drawable
from ppgmonitor.text.phrases import format_duration
from ppgmonitor.text.translation import _

PAGE_WIDTH = 595.28
PAGE_HEIGHT = 841.89

INK = "#17212b"
MUTED = "#56636f"
RULE = "#d3d9df"
WASH = "#f1f4f6"

_MOST_POINTS = 600  # of a trend; a longer one shows each column's median and range
_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600)
_DAY_S = 86400
_TICK_SIZE = 6.5
_CHART_GAP = 34.0
_LONGEST_BEAT_S = 2.1


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Page:
    def __init__(self) -> None:
        self.figure = Figure((PAGE_WIDTH / 72, PAGE_HEIGHT / 72), dpi=72)
        self._to_shares = Affine2D().scale(1 / PAGE_WIDTH, -1 / PAGE_HEIGHT).translate(0, 1)
        self._points = self._to_shares + self.figure.transFigure

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str = INK,
        *,
        bold: bool = False,
        ends_at_x: bool = False,
    ) -> float:
        """Write one line on the baseline `y`, and return where it ends."""
        line = one_line(text)
        end = x if ends_at_x else x + width_of(line, size, bold)
        start, font = end - width_of(line, size, bold), font_for(line, size, bold)
        if line:
            self.figure.text(start, y, line, font=font, color=colour, transform=self._points)
        return end

    def fill(self, box: Box, colour: str) -> None:
        patch = Rectangle(
            box[:2], box.width, box.height, color=colour, lw=0, transform=self._points
        )
        self.figure.add_artist(patch)

    def rule(self, left: float, right: float, y: float) -> None:
        self.fill(Box(left, y - 0.25, right - left, 0.5), RULE)

    def trend(self, box: Box, trend: Trend, span: Span, *, time_labels: bool) -> Axes:
        """Draw a trend that has at least one value."""
        self.text(box.x, box.y - 4, trend.title, 7.5, trend.colour, bold=True)
        axes = self._chart(box, span, most_ticks=9)
        axes.tick_params(labelbottom=time_labels)
        limits = trend.quantity.axis_range(np.nanmin(trend.values), np.nanmax(trend.values))
        ticks = MaxNLocator(2, steps=[1, 2, 2.5, 5, 10], integer=True).tick_values(*limits)
        axes.set(yticks=ticks, ylim=(ticks[0], ticks[-1]))
        times_s, low, median, high = _columns(trend, span)
        axes.fill_between(times_s, low, high, color=trend.colour, alpha=0.25, lw=0)
        # The dots show a value that has no neighbour to draw a line to.
        axes.plot(times_s, median, ".-", color=trend.colour, lw=1.1, ms=1.1, mew=0, clip_on=False)
        return axes

    def strip(self, box: Box, strip: Strip) -> None:
        """Draw a strip that has at least one value, with a mark above each beat."""
        axes = self._chart(box, Span(strip.times_s[0], strip.times_s[-1]), most_ticks=12)
        low, height = np.nanmin(strip.values), np.nanmax(strip.values) - np.nanmin(strip.values)
        axes.plot(strip.times_s, (strip.values - low) / (height or 1), color=INK, lw=0.9)
        tops = np.full(len(strip.beat_times_s), 1.12)
        axes.plot(strip.beat_times_s, tops, "v", color=strip.colour, ms=4.4, mew=0, clip_on=False)
        axes.set(ylim=(-0.08, 1.2), yticks=[-0.08, 1.2], yticklabels=[])

    def intervals(self, box: Box, prv: Variability, span: Span) -> None:
        """Draw the tachogram, the Poincaré plot and the spectrum side by side."""
        colour, side = print_colour("prv"), box.height
        last = Box(box.x + box.width - 1.7 * side, box.y, 1.7 * side, side)
        middle = Box(last.x - _CHART_GAP - side, box.y, side, side)
        first = box._replace(width=middle.x - _CHART_GAP - box.x)
        titles = _("Tachogram, ms"), _("Poincaré plot, ms"), _("Spectrum, ms²/Hz")
        for part, title in zip((first, middle, last), titles, strict=True):
            self.text(part.x, part.y - 5, title, 7.5, colour, bold=True)
        ticks = MaxNLocator(3).tick_values(prv.intervals_ms.min() - 5, prv.intervals_ms.max() + 5)
        limits, step_s = (ticks[0], ticks[-1]), span.length_s / _MOST_POINTS
        axes = self._chart(first, span, most_ticks=5)
        axes.plot(
            *drawable(prv.times_s, prv.intervals_ms, step_s, _LONGEST_BEAT_S), c=colour, lw=0.6
        )
        axes.set(yticks=ticks, ylim=limits)
        axes = self._axes(middle)
        axes.plot(limits, limits, color=RULE, lw=0.5)
        axes.plot(*prv.drawn_pairs_ms.T, ".", c=colour, ms=2, mew=0)
        axes.set(xticks=limits, yticks=limits, xlim=limits, ylim=limits)
        if (spectrum := prv.spectrum) is None:
            self.text(last.x, last.y + 10, _("Needs 2 unbroken minutes."), _TICK_SIZE, MUTED)
            return
        axes = self._axes(last)
        for band_hz, token in ((LF_BAND_HZ, "info"), (HF_BAND_HZ, "breathing")):
            axes.axvspan(*band_hz, color=print_colour(token), alpha=0.14, lw=0)
        axes.plot(spectrum.frequencies_hz, spectrum.density_ms2_per_hz, color=colour, lw=0.8)
        axes.set(xlim=(0, 0.5), ylim=(0, None))
        axes.set_xticks([LF_BAND_HZ[0], *HF_BAND_HZ], ["0.04", "0.15", "0.4 Hz"])
        axes.yaxis.set_major_locator(MaxNLocator(3))

    def _axes(self, box: Box) -> Axes:
        left, bottom = self._to_shares.transform((box.x, box.y + box.height))
        axes = self.figure.add_axes(
            (left, bottom, box.width / PAGE_WIDTH, box.height / PAGE_HEIGHT), frame_on=False
        )
        axes.tick_params(length=0, pad=4, labelsize=_TICK_SIZE, labelcolor=MUTED)
        axes.grid(color=RULE, lw=0.3, clip_on=False)
        return axes

    def _chart(self, box: Box, span: Span, most_ticks: int) -> Axes:
        axes = self._axes(box)
        axes.set(xlim=(span.start_s, max(span.end_s, span.start_s + 1)))
        least_s = span.length_s / most_ticks
        days_s = _DAY_S * math.ceil(least_s / _DAY_S)
        step_s = next((step_s for step_s in _TIME_STEPS_S if step_s >= least_s), days_s)
        axes.xaxis.set_major_locator(MultipleLocator(step_s))
        axes.xaxis.set_major_formatter(lambda time_s, _: format_duration(time_s))
        return axes


def _columns(trend: Trend, span: Span) -> tuple[Array, Array, Array, Array]:
    """Return times with the lowest, median and highest value; NaN where nothing was confirmed."""
    step_s = max(1, math.ceil(span.length_s / _MOST_POINTS))
    first_s = math.floor(trend.times_s[0])
    seconds = np.rint(trend.times_s - first_s).astype(int)
    cells = np.full((seconds[-1] // step_s + 1, step_s), np.nan)
    cells.flat[seconds] = trend.values
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a column may be all NaN
        low, median, high = (of(cells, axis=1) for of in (np.nanmin, np.nanmedian, np.nanmax))
    times_s = first_s + np.arange(len(cells)) * step_s + (step_s - 1) / 2
    return np.clip(times_s, span.start_s, span.end_s), low, median, high
