"""Sound through unpatched sounddevice, heard at the far end of a virtual sound card."""

import contextlib
import subprocess
import sys

import numpy as np

from tests.rigs import PATIENCE_S, wait_until
from tests.rigs.fixtures import sound_card  # noqa: F401
from tests.rigs.sound_card import RATE_HZ

# Hums 1 kHz, and keeps the speaker's problem in the file that it is given.
HUM = """
import pathlib, sys, time, numpy as np
from ppgmonitor.devices.speaker import Speaker
speaker = Speaker(48000)
speaker.start()
while True:
    speaker.play(0.5 * np.sin(np.arange(48000) * 2 * np.pi / 48), "hum")
    pathlib.Path(sys.argv[1]).write_text(speaker.problem)
    time.sleep(0.2)
"""


@contextlib.contextmanager
def running(card, *arguments):
    env = {**card.env, "PPGMONITOR_SOUND": "on"}
    with subprocess.Popen([sys.executable, *arguments], env=env) as process:
        try:
            yield process
        finally:
            process.kill()


def hears(card, pitch_hz):
    def strongest_is_it():
        samples = card.record(1)
        spectrum = np.abs(np.fft.rfft(samples, RATE_HZ))
        return np.abs(samples).max() > 0.01 and abs(spectrum.argmax() - pitch_hz) < 8

    return wait_until(strongest_is_it)


def test_an_unplugged_card_is_reported_and_taken_up_again(sound_card, tmp_path):  # noqa: F811
    problem = tmp_path / "problem"
    problem.touch()
    with running(sound_card, "-c", HUM, str(problem)):
        assert hears(sound_card, 1000)
        sound_card.unplug()
        assert wait_until(lambda: "No sound device" in problem.read_text())
        sound_card.plug()
        assert hears(sound_card, 1000)


def test_the_window_sounds_its_alarm_and_its_pulse_tone(sound_card):  # noqa: F811
    command = ("-m", "ppgmonitor", "monitor", "--source", "sim:rest,spo2_pct=76")
    with running(sound_card, *command) as window:
        assert hears(sound_card, 440)  # the pulse tone at 76 %
        assert hears(sound_card, 523)  # the high-priority alarm
        window.terminate()
        assert window.wait(PATIENCE_S) == 0
