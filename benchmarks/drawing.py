"""Frame rate, lost data and time to the screen, for 8 channels at 500 Hz in a 1600×900 window.

    python benchmarks/drawing.py [--seconds 20]

A sample's time to the screen runs from the source handing it over to the end of the repaint that
drew it, when the pixels have gone to the X server. Beside the window stands the usual way to draw
such data: eight pyqtgraph curves that get their last 8 seconds anew for each frame.
"""

import argparse
import time

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer
from virtual_screen import HEIGHT, WIDTH, run_on_virtual_screen

from ppgmonitor.live.sources import open_recording_source, open_source
from ppgmonitor.model import Frames
from ppgmonitor.ui.application import application
from ppgmonitor.ui.context import FRAME_MS
from ppgmonitor.ui.shell import Shell
from ppgmonitor.ui.widgets import SweepTrace

SOURCE = "sim:bench"
WARM_UP_S = 9  # until the sweep is full
LEAST_FRAMES_PER_S, MOST_LATENCY_MS = 60, 50


class TimedShell(Shell):
    """Notes when each repaint ended, and how far the slowest channel had been drawn by then."""

    def __init__(self, context):
        self.traces, self.paints = [], []
        super().__init__(context)

    def event(self, event):
        handled = super().event(event)
        if event.type() == QEvent.Type.UpdateRequest and self.traces:
            self.paints.append((time.monotonic(), min(t.painted_to_s for t in self.traces)))
        return handled


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def timed_wait(seconds):
    """Return the wall time, and the processor time of this thread."""
    wall_s, busy_s = time.monotonic(), time.thread_time()
    wait(seconds)
    return time.monotonic() - wall_s, time.thread_time() - busy_s


def latencies_ms(arrivals, paints):
    arrived_s, newest_s, _ = np.array(arrivals).T
    arrived_s, newest_s = arrived_s[arrived_s >= paints[0, 0]], newest_s[arrived_s >= paints[0, 0]]
    drawn_by = np.searchsorted(paints[:, 1], newest_s - 1e-6)
    drawn = drawn_by < len(paints)
    return 1000 * (paints[drawn_by[drawn], 0] - arrived_s[drawn])


def measure_page(shell, page, seconds):
    arrivals, shown = [], []

    def tap(event):
        if isinstance(event, Frames):
            arrivals.append((time.monotonic(), event.times_s[-1], len(event.times_s)))

    source = open_source(SOURCE)
    source.paused = True
    shell.show_page(page)
    measurement = shell.context.start_measurement(source, show=False, record=True)
    measurement.add_tap(tap)
    measurement.add_listener(lambda u: u.results and shown.append(len(u.results.signals.times_s)))
    source.paused = False
    wait(WARM_UP_S)
    traces = shell.page.findChildren(SweepTrace)
    shell.traces, shell.paints = [trace for trace in traces if trace.colour == "spo2"], []
    wall_s, busy_s = timed_wait(seconds)
    shell.traces, paints = [], np.array(shell.paints)
    shell.context.stop_measurement()
    frames = np.count_nonzero(np.diff(paints[:, 1]))
    lost = sum(count for *_, count in arrivals) - sum(shown)
    return frames / wall_s, 1000 * busy_s / frames, lost, latencies_ms(arrivals, paints)


def measure_pyqtgraph(seconds):
    import pyqtgraph as pg

    frames = open_recording_source(f"{SOURCE},duration_s=30").frames()
    view = pg.GraphicsLayoutWidget(size=(WIDTH, HEIGHT), show=True)
    plots = [view.addPlot(row=row, col=0) for row in range(frames.values.shape[1])]
    curves = [plot.plot(antialias=True) for plot in plots]
    for plot, values in zip(plots, frames.values.T, strict=True):
        plot.setRange(xRange=(0, 8), yRange=(values.min(), values.max()))
    drawn = 0

    def draw():
        nonlocal drawn
        drawn += 1
        start = drawn * 8 % 10_000
        for curve, values in zip(curves, frames.values.T, strict=True):
            curve.setData(frames.times_s[:4000], values[start : start + 4000])
        view.viewport().repaint()

    timer = QTimer(interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer, timeout=draw)
    timer.start()
    wall_s, busy_s = timed_wait(seconds)
    timer.stop()
    view.close()
    return drawn / wall_s, 1000 * busy_s / drawn


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=20, help="of each measurement")
    seconds = parser.parse_args().seconds
    met = True
    print(
        f"{'':10}{'frames/s':>9}{'CPU ms/frame':>14}{'lost':>6}   ms to screen: 50 %, 99 %, worst"
    )
    with application() as context:
        shell = TimedShell(context)
        shell.setGeometry(0, 0, WIDTH, HEIGHT)
        shell.show()
        for page in ("monitor", "bench"):
            rate, busy_ms, lost, latencies = measure_page(shell, page, seconds)
            median, high, worst = np.percentile(latencies, [50, 99, 100])
            spread = f"{median:.0f}, {high:.0f}, {worst:.0f}"
            print(f"{page:10}{rate:9.1f}{busy_ms:14.1f}{lost:6}   {spread}")
            met &= rate >= LEAST_FRAMES_PER_S and lost == 0 and high <= MOST_LATENCY_MS
        shell.close()
        rate, busy_ms = measure_pyqtgraph(min(seconds, 5))
        print(f"{'pyqtgraph':10}{rate:9.1f}{busy_ms:14.1f}")
    limits = f"{LEAST_FRAMES_PER_S} frames/s, nothing lost, 99 % within {MOST_LATENCY_MS} ms"
    print(f"{'met' if met else 'MISSED'}: {limits}")
    return 0 if met else 1


if __name__ == "__main__":
    run_on_virtual_screen(main)
