"""The figure of an analysis, in the colours of the printed report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppgmonitor.model import Array, FrameFlag, Gate, Results
from ppgmonitor.model.vitals import MAIN_VITALS, Vital
from ppgmonitor.report.content import print_colour

_MOST_MARKED_BEATS = 600  # more marks would hide the wave
_LONGEST_BEAT_S = 2.0
_LONGEST_STEP = 1.5  # in periods; a longer one is a gap


def figure_of(
    results: Results,
    title: str,
    channels: Sequence[str],
    delay_s: float,
    span_s: tuple[float, float],
) -> Figure:
    """Withheld values and missing data are gaps, and stretches with too much motion are shaded."""
    seconds_s = results.readings.column("time_s")
    readings = results.readings[(seconds_s > span_s[0] - 1) & (seconds_s < span_s[1] + 1)]
    vitals = [v for v in MAIN_VITALS if v is Vital.PULSE or np.isfinite(readings.column(v)).any()]
    heights = [2] * bool(len(results.signals.times_s)) + [1] * len(vitals)
    figure = pyplot.figure(figsize=(10, 1 + 1.3 * sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    if len(panels) > len(vitals):
        _draw_wave(panels[0], results, channels, delay_s, span_s)
    seconds_s = readings.column("time_s")
    for axes, vital in zip(panels[-len(vitals) :], vitals, strict=True):
        _draw_trend(axes, vital, seconds_s, readings.column(vital))
    gated = readings.column("gate") == Gate.GATED
    for start, end in np.flatnonzero(np.diff(gated, prepend=False, append=False)).reshape(-1, 2):
        for axes in panels:
            span = seconds_s[start] - 1, seconds_s[end - 1]
            axes.axvspan(*span, color=print_colour("gated"), alpha=0.15, lw=0, label="Motion")
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=print_colour("grid"))
    marks = dict(zip(*reversed(panels[0].get_legend_handles_labels()), strict=True))
    if marks:
        figure.legend(
            marks.values(), marks.keys(), loc="outside upper right", ncols=2, frameon=False
        )
    panels[0].set_title(title, loc="left", parse_math=False)
    panels[-1].set(xlabel="Time (s)", xlim=span_s)
    figure.align_ylabels()
    return figure


def _broken_at_gaps(times_s: Array, values: Array, period_s: float) -> tuple[Array, Array]:
    gaps = np.flatnonzero(np.diff(times_s) > _LONGEST_STEP * period_s) + 1
    return np.insert(times_s, gaps, times_s[gaps]), np.insert(values, gaps, np.nan)


def _draw_wave(
    axes: Axes,
    results: Results,
    channels: Sequence[str],
    delay_s: float,
    span_s: tuple[float, float],
) -> None:
    """Draw the channel that most beats came from, with systole upward."""
    signals, peaks_s = results.signals, results.beats.column("time_s")
    channel = int(np.bincount(results.beats.column("channel"), minlength=1).argmax())
    polarities = results.readings.column("polarity")[results.readings.column("channel") == channel]
    inside = slice(*np.searchsorted(signals.times_s - delay_s, span_s))
    times_s = signals.times_s[inside] - delay_s
    wave = signals.filtered[inside, channel] * (-1 if polarities.sum() < 0 else 1)
    wave[(signals.flags[inside] & np.uint8(FrameFlag.HELD)) != 0] = np.nan
    axes.set_ylabel(f"{channels[channel]}, filtered", parse_math=False)
    if len(times_s) < 2:
        return
    period_s = float(np.median(np.diff(times_s)))
    axes.plot(*_broken_at_gaps(times_s, wave, period_s), color=print_colour("pulse"), lw=0.8)
    _fit_to_pulse(axes, wave[np.isfinite(wave)], round(_LONGEST_BEAT_S / period_s))
    peaks_s = peaks_s[(peaks_s >= times_s[0]) & (peaks_s <= times_s[-1])]
    if 0 < len(peaks_s) <= _MOST_MARKED_BEATS:
        heights = np.interp(peaks_s, times_s, wave)
        axes.plot(peaks_s, heights, ".", color=print_colour("marker"), ms=4, label="Beat")


def _fit_to_pulse(axes: Axes, wave: Array, frames: int) -> None:
    """Let artefacts run off the axis: a lost contact can be a hundred times the pulse's height."""
    windows = wave[: len(wave) // frames * frames].reshape(-1, frames)
    if not len(windows):
        return
    low, high = np.percentile(windows.min(axis=1), 30), np.percentile(windows.max(axis=1), 70)
    if (height := high - low) > 0:
        axes.set_ylim(
            max(low - height, wave.min()) - height / 10,
            min(high + height, wave.max()) + height / 10,
        )


def _draw_trend(axes: Axes, vital: Vital, times_s: Array, values: Array) -> None:
    spec = vital.spec
    axes.plot(*_broken_at_gaps(times_s, values, 1), ".-", color=print_colour(spec.colour), ms=2)
    axes.set_ylabel(f"{spec.title} ({spec.unit})")
    if not np.isfinite(values).any():
        axes.set_yticks([])
        axes.text(0.5, 0.5, "Withheld", ha="center", va="center", transform=axes.transAxes)
        return
    low, high = spec.axis_range(float(np.nanmin(values)), float(np.nanmax(values)))
    axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
