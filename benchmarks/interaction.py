"""How soon the window answers an edit in review, and a changed setting on the bench.

Times are median CPU times of the window's thread. Each stands beside a peer's from the same run.
The status is 1 if one passes its limit.
"""

import itertools
import os
import statistics
import sys
import tempfile
import time

os.environ.update(QT_QPA_PLATFORM="offscreen", PPGMONITOR_SOUND="off")

import numpy as np
from PySide6.QtWidgets import QApplication
from scipy import signal as scipy_signal

from ppgmonitor.bench.capture import capture_of
from ppgmonitor.bench.signal import SignalSource
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import PRESET_NAMES, load_preset
from ppgmonitor.model import Channel, Frames, StreamInfo
from ppgmonitor.review import Review
from ppgmonitor.ui.application import application
from ppgmonitor.ui.shell import Shell

REFILTER_MS, EDIT_MS = 50, 100


class Pulse:
    def __init__(self, channels, rate_hz, seconds):
        self.info = StreamInfo(tuple(Channel(f"PPG {n}") for n in range(channels)), rate_hz)
        self._seconds = seconds

    def packets(self):
        random, rate_hz = np.random.default_rng(0), self.info.rate_hz
        for start_s in range(0, self._seconds, 60):
            times_s = start_s + np.arange(60 * rate_hz) / rate_hz
            phase = 2 * np.pi * 1.1 * times_s + 0.4 * np.sin(1.5 * times_s)
            wave = 1000 + 10 * np.sin(phase) + 4 * np.sin(2 * phase)
            noise = random.normal(0, 0.1, (len(wave), len(self.info.channels)))
            yield Frames(times_s, wave[:, None] + noise)


def cpu_ms(work, repeats=11, before=lambda: None):
    def once():
        before()
        start_s = time.thread_time()
        work()
        return 1000 * (time.thread_time() - start_s)

    return statistics.median(once() for _ in range(repeats))


def verdict(name, own_ms, peer_ms, limit_ms=None):
    met = limit_ms is None or own_ms <= limit_ms
    bound = "" if limit_ms is None else f"{'within' if met else 'MISSED'} {limit_ms} ms"
    print(f"  {name:52} {own_ms:6.1f} ms {own_ms / peer_ms:5.1f} × the peer  {bound}")
    return met


def refiltering(shell):
    review = Review.of_recording(Pulse(8, 500, 60))
    capture = capture_of(review, review.whole, {}, lambda _: None)
    source = SignalSource()
    source.take(capture)
    raw = source.signal(None, Settings()).last(60).raw
    sections = scipy_signal.butter(2, (0.5, 8), "bandpass", fs=500, output="sos")
    peer_ms = cpu_ms(lambda: scipy_signal.sosfilt(sections, raw, axis=0))
    print(f"A minute of 8 channels at 500 Hz; SciPy's band-pass takes {peer_ms:.1f} ms")
    for name in PRESET_NAMES:
        own_ms = cpu_ms(source.signal(None, Settings(preset=load_preset(name))).refiltered)
        yield verdict(name, own_ms, peer_ms, REFILTER_MS)
    shell.show_page("bench", {"capture": capture})
    chain = shell.page.panels["chain"]
    QApplication.processEvents()
    chain.stages.setCurrentRow(1)

    def step_corner():
        chain.form.editors["corner_hz"].stepUp()
        QApplication.processEvents()

    yield verdict("a step of a corner, with every panel redrawn", cpu_ms(step_corner), peer_ms)


def editing(shell):
    session_id = Review.of_recording(Pulse(1, 100, 8 * 3600)).keep(shell.context.store)
    shell.show_page("review", {"session_id": session_id})
    view = shell.page.view
    review = view.state.review
    view.tools.edit_button.click()
    QApplication.processEvents()
    beats_s = iter(review.beats.column("time_s")[1000::500].tolist())

    def jump():
        with view.state.moving() as playback:
            playback.seek(next(beats_s))
        QApplication.processEvents()

    def edit():
        view.beat_bar.delete_button.click()
        QApplication.processEvents()

    peer_ms = cpu_ms(view.repaint)
    print(f"8 hours with {len(review.beats):,} beats; a plain repaint takes {peer_ms:.0f} ms")
    for shown, corrects in itertools.product(("signals", "statistics"), (False, True)):
        view.show_view(shown)
        with view.state.editing():
            review.annotations.set_correction(corrects)
        name = f"delete a beat, with the {shown}{', corrected' * corrects}"
        yield verdict(name, cpu_ms(edit, before=jump), peer_ms, EDIT_MS)


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PPGMONITOR_DATA_DIR"] = folder
        with application() as context:
            shell = Shell(context)
            shell.resize(1600, 900)
            shell.rescale()
            shell.show()
            verdicts = [*refiltering(shell), *editing(shell)]
            shell.close()
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
