"""The report's trends and its strip of the pulse."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from ppgmonitor.model import Array, Span
from ppgmonitor.report.content import Strip, Trend
from ppgmonitor.report.page import CENTRE, INK, MUTED, RIGHT, RULE, Box, Page
from ppgmonitor.text.phrases import format_duration

GATED_COLOUR = "#fbe6c2"
EXCLUDED_COLOUR = "#dde1e6"
TICK_SIZE = 6.5

_MOST_POINTS = 600  # of a trend; a longer one shows each column's median and range
_MOST_STRIP_POINTS = 2500
_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600)
_VALUE_STEPS = (1, 2, 5, 10, 20, 25, 50, 100)
_DAY_S = 86400


def _across(times_s: Array, span: Span, box: Box) -> Array:
    return np.interp(times_s, (span.start_s, span.end_s), (box.x, box.right))


def _stretches(values: Array) -> Iterator[slice]:
    """Yield each run of values that are not NaN."""
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return (slice(start, end) for start, end in edges.reshape(-1, 2))


def _draw_curve(page: Page, xs: Array, ys: Array, colour: str, width: float) -> None:
    for stretch in _stretches(ys):
        points = list(zip(xs[stretch].tolist(), ys[stretch].tolist(), strict=True))
        page.line(points if len(points) > 1 else points * 2, colour, width)


def _time_ticks(span: Span, most: int) -> Array:
    least_s = span.length_s / most
    step_s = next((s for s in _TIME_STEPS_S if s >= least_s), _DAY_S * math.ceil(least_s / _DAY_S))
    return np.arange(math.ceil(span.start_s / step_s), span.end_s // step_s + 1) * float(step_s)


def _draw_time_grid(page: Page, box: Box, span: Span, most_ticks: int, labelled: bool) -> None:
    ticks_s = _time_ticks(span, most_ticks)
    for time_s, x in zip(ticks_s, _across(ticks_s, span, box), strict=True):
        page.line([(x, box.y), (x, box.bottom)], RULE, 0.3)
        if labelled:
            page.text(x, box.bottom + 10, format_duration(time_s), TICK_SIZE, MUTED, align=CENTRE)


def _value_ticks(trend: Trend) -> Array:
    low, high = trend.quantity.axis_range(np.nanmin(trend.values), np.nanmax(trend.values))
    step = next((s for s in _VALUE_STEPS if high - low <= 3 * s), _VALUE_STEPS[-1])
    return np.array(
        [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)], float
    )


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
    return times_s, low, median, high


def shade(page: Page, box: Box, span: Span, stretches: Sequence[Span], colour: str) -> None:
    for stretch in stretches:
        left, right = _across(np.array([stretch.start_s, stretch.end_s]), span, box)
        if right > left:
            page.fill(Box(left, box.y, right - left, box.height), colour)


def draw_trend(page: Page, box: Box, trend: Trend, span: Span, *, time_labels: bool) -> None:
    """Draw a trend that has at least one value."""
    page.text(box.x, box.y - 4, trend.title, 7.5, trend.colour, bold=True)
    _draw_time_grid(page, box, span, 9, time_labels)
    ticks = _value_ticks(trend)

    def heights(values: Array) -> Array:
        return np.interp(values, (ticks[0], ticks[-1]), (box.bottom, box.y))

    for value, y in zip(ticks, heights(ticks), strict=True):
        page.line([(box.x, y), (box.right, y)], RULE, 0.3)
        page.text(box.x - 4, y + 2.5, f"{value:g}", TICK_SIZE, MUTED, align=RIGHT)
    times_s, low, median, high = _columns(trend, span)
    xs = _across(times_s, span, box)
    for part in _stretches(median):
        if np.any(high[part] > low[part]):
            upper = zip(xs[part], heights(high[part]), strict=True)
            lower = zip(xs[part][::-1], heights(low[part])[::-1], strict=True)
            page.area([*upper, *lower], trend.colour, opacity=0.25)
    _draw_curve(page, xs, heights(median), trend.colour, 1.1)


def draw_strip(page: Page, box: Box, strip: Strip) -> None:
    """Draw a strip that has at least one value, with a tick above each beat."""
    span = Span(float(strip.times_s[0]), float(strip.times_s[-1]))
    _draw_time_grid(page, box, span, 12, labelled=True)
    for y in (box.y, box.bottom):
        page.line([(box.x, y), (box.right, y)], RULE, 0.3)
    every = slice(None, None, math.ceil(len(strip.values) / _MOST_STRIP_POINTS))
    extent = float(np.nanmin(strip.values)), float(np.nanmax(strip.values))
    xs = _across(strip.times_s[every], span, box)
    ys = np.interp(strip.values[every], extent, (box.bottom - 4, box.y + 10))
    _draw_curve(page, xs, ys, INK, 0.9)
    for x in _across(strip.beat_times_s, span, box):
        page.area([(x - 2.2, box.y + 2), (x + 2.2, box.y + 2), (x, box.y + 6.5)], strip.colour)
