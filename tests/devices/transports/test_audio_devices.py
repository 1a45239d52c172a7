"""Sensors on a virtual sound card, through sounddevice."""

import numpy as np
import pytest

from ppgmonitor.model import Frames, LinkState
from tests.rigs.far_end import Log, check_pulse_through_cut, cut_and_restore
from tests.rigs.listeners import Listeners
from tests.rigs.pulse import Pulse
from tests.rigs.sound_card import RATE_HZ, SoundCard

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
