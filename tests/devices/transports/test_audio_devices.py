"""Sensors on a virtual sound card, through sounddevice."""

import os
import types

import numpy as np
import pytest

from ppgmonitor.devices.transports.audio_io import Capture
from ppgmonitor.model import Frames, LinkState
from tests.rigs import wait_until
from tests.rigs.far_end import Log, check_pulse_through_cut, cut_and_restore
from tests.rigs.listeners import Listeners
from tests.rigs.pulse import Pulse
from tests.rigs.sound_card import RATE_HZ, SoundCard, require_portaudio

PULSES = {"direct": Pulse(66), "carrier": Pulse(96)}
CARRIER_HZ = 3100
TONE_HZ = 2000


def sound_of(name):
    times_s = np.arange(60 * RATE_HZ) / RATE_HZ
    shape = PULSES[name].shape(times_s)
    if name == "direct":
        return 0.3 * (shape - 0.5) + 0.01 * np.sin(2 * np.pi * 50 * times_s)
    return (0.5 - 0.02 * shape) * np.sin(2 * np.pi * CARRIER_HZ * times_s)


@pytest.fixture(scope="module")
def logs():
    options = {"direct": {}, "carrier": {}, "looped": {"carrier_hz": TONE_HZ}, "muted": {}}
    logs = {name: Log() for name in options}
    sounds = {name: sound_of(name) for name in PULSES}
    with SoundCard(tuple(options)) as card:

        def play():
            for name, sound in sounds.items():
                card.play(sound, name=name)

        def restore():
            card.plug()
            play()

        play()
        jobs = {name: ("audio", name, each) for name, each in options.items()}
        with Listeners(jobs, logs, card.env) as listeners:
            cut_and_restore([logs[name] for name in PULSES], card.unplug, restore)
    assert "Traceback" not in listeners.stderr
    return logs


@pytest.mark.parametrize("name", PULSES)
def test_the_pulse_rate_comes_out_before_and_after_an_unplugging(logs, name):
    check_pulse_through_cut(logs[name], PULSES[name].bpm)


def test_the_kind_of_signal_is_detected(logs):
    direct, carrier = logs["direct"].info, logs["carrier"].info
    assert (direct.facts["protocol"], carrier.facts["protocol"]) == ("direct", "carrier")
    assert float(carrier.facts["carrier"].split()[0]) == pytest.approx(CARRIER_HZ, abs=10)
    assert direct.rate_hz == pytest.approx(250, rel=0.01)
    assert len(direct.channels) == 1


def test_a_played_carrier_comes_back_at_its_level(logs):
    levels = np.concatenate([frames.values[:, 0] for frames in logs["looped"].of(Frames)])
    assert np.median(levels) == pytest.approx(0.5, abs=0.02)


def test_a_muted_input_is_never_connected(logs):
    assert logs["muted"].states == [LinkState.CONNECTING]
    assert "unmute" in logs["muted"].status.message


def test_an_input_that_is_not_paced_loses_nothing(tmp_path):
    require_portaudio()
    (np.arange(60 * RATE_HZ) * 1e-7).astype("<f4").tofile(tmp_path / "ramp")
    (tmp_path / "alsa.conf").write_text(
        "pcm.default { type file slave.pcm { type null } format raw "
        f'file "/dev/null" infile "{tmp_path / "ramp"}" }}'
    )
    log, env = Log(), {**os.environ, "ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}
    with Listeners({"file": ("audio", "default", {})}, {"file": log}, env):
        assert wait_until(lambda: log.stretch_s > 3)
    steps = np.diff(np.concatenate([frames.values[:, 0] for frames in log.of(Frames)]))
    assert steps == pytest.approx(steps[0], rel=0.01)
    assert steps[0] > 0


@pytest.mark.parametrize("word", [0x7FA00000, 0x7F800000, 0x7E000000, 0x00000001])
def test_what_cannot_be_sound_is_silence(word):
    capture, block = Capture("card"), np.full((960, 1), word, np.uint32).view(np.float32)
    capture.on_block(block, len(block), None, types.SimpleNamespace(input_overflow=False))
    assert not capture.take()[1].any()
