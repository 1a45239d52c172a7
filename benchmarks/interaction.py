"""How soon the window answers an edit in review, and a changed setting on the bench.

Times are CPU times of the window's thread. Each stands beside a peer's from the same run.
"""

import os
import statistics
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
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.review.page import PlaybackView
from ppgmonitor.ui.review.state import ReviewState
from ppgmonitor.ui.theme import set_theme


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


def cpu_ms(work, repeats=7):
    def once():
        start_s = time.thread_time()
        work()
        return 1000 * (time.thread_time() - start_s)

    return statistics.median(once() for _ in range(repeats))


def refiltering():
    review = Review.of_recording(Pulse(8, 500, 60))
    source = SignalSource()
    source.take(capture_of(review, review.whole, {}, lambda _: None))
    raw = source.signal(None, Settings()).last(60).raw
    sections = scipy_signal.butter(2, (0.5, 8), "bandpass", fs=500, output="sos")
    peer_ms = cpu_ms(lambda: scipy_signal.sosfilt(sections, raw, axis=0))
    print(f"A minute of 8 channels at 500 Hz; SciPy's band-pass takes {peer_ms:.1f} ms")
    for name in PRESET_NAMES:
        own_ms = cpu_ms(source.signal(None, Settings(preset=load_preset(name))).refiltered)
        print(f"  {name}: {own_ms:.1f} ms, {own_ms / peer_ms:.1f} times that")


def editing():
    context = AppContext()
    review = Review.of_recording(Pulse(1, 100, 8 * 3600))
    view = PlaybackView(ReviewState(context, review))
    view.resize(1600, 900)
    view.show()
    view.tools.edit_button.click()
    QApplication.processEvents()
    beats_s = iter(review.beats.column("time_s")[1000::500].tolist())

    def edit():
        view.state.playback.seek(next(beats_s))
        view.beat_bar.delete_button.click()
        QApplication.processEvents()

    peer_ms = cpu_ms(view.repaint)
    print(f"8 hours with {len(review.beats):,} beats; a plain repaint takes {peer_ms:.0f} ms")
    for corrects in (False, True):
        review.annotations.set_correction(corrects)
        own_ms = cpu_ms(edit)
        print(
            f"  jump and edit, correction {corrects}: {own_ms:.0f} ms, {own_ms / peer_ms:.1f} times"
        )
    view.state.close()
    context.shut_down()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PPGMONITOR_DATA_DIR"] = folder
        application = QApplication([])
        set_theme("dark", 1.0)
        refiltering()
        editing()
