import numpy as np
import pytest

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.live.alarms import Priority, sound
from ppgmonitor.live.alarms.sound import Annunciator
from ppgmonitor.live.measurement import Measurement


class Ear:
    def __init__(self):
        self.heard = []
        self.hushed = 0

    def play(self, samples, voice):
        self.heard.append(samples)

    def hush(self, voice):
        self.hushed += 1


def pitch_hz(samples):
    return np.abs(np.fft.rfft(samples, sound.RATE_HZ)).argmax()


def notes_in(samples):
    loud = np.abs(samples[: len(samples) // 480 * 480]).reshape(-1, 480).max(axis=1) > 0.2
    return np.sum(np.diff(loud, prepend=False) & loud)


def beeps_of(scenario):
    ear = Ear()
    measurement = Measurement.stepped(simulate(scenario))
    measurement.add_listener(Annunciator(ear, 100).beep)
    measurement.advance(scenario.duration_s - 1)
    return ear.heard


def test_more_urgent_alarms_have_more_notes():
    assert [notes_in(sound.alarm_burst(priority)) for priority in Priority] == [2, 3, 10]


def test_the_pulse_tone_falls_with_every_percent_and_claims_none_when_withheld():
    pitches = [pitch_hz(sound.pulse_tone(spo2_pct)) for spo2_pct in range(70, 101)]
    assert min(np.diff(np.log2(pitches))) > 1 / 30
    assert pitches[-1] == 880
    assert pitch_hz(sound.pulse_tone(None)) < 0.7 * pitches[0]


@pytest.mark.parametrize(
    ("priority", "bursts"), [(None, 0), (Priority.LOW, 2), (Priority.MEDIUM, 4), (Priority.HIGH, 9)]
)
def test_an_alarm_repeats_by_its_priority(priority, bursts):
    ear = Ear()
    annunciator = Annunciator(ear, 50)
    for clock_s in np.arange(0, 60, 0.25):
        annunciator.sound(priority, clock_s)
    assert len(ear.heard) == bursts


def test_a_silence_cuts_a_burst_short_and_a_higher_priority_sounds_at_once():
    ear = Ear()
    annunciator = Annunciator(ear, 100)
    annunciator.sound(Priority.LOW, 0)
    annunciator.sound(Priority.HIGH, 1)
    hushed = ear.hushed
    annunciator.sound(None, 2)
    assert [notes_in(burst) for burst in ear.heard] == [2, 10]
    assert ear.hushed == hushed + 1


def test_each_beat_beeps_at_the_pitch_of_its_oxygen_without_overdriving_an_alarm():
    beeps = beeps_of(Scenario(duration_s=61, bpm=60, spo2_pct=((20, 100), (30, 76))))
    assert 50 <= len(beeps) <= 60
    assert pitch_hz(beeps[8]) == pytest.approx(880, rel=0.03)
    assert pitch_hz(beeps[-1]) == pytest.approx(440, rel=0.03)
    ear = Ear()
    Annunciator(ear, 100).sound(Priority.HIGH, 0)
    assert np.abs(beeps[0]).max() + np.abs(ear.heard[0]).max() <= 1 + 1e-9


def test_motion_without_a_pulse_makes_no_beep():
    assert beeps_of(Scenario(perfusion_pct=0, episodes=(Episode(Trouble.STEPS),))) == []
