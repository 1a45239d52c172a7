import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.devices.errors import UnavailableError
from ppgmonitor.devices.protocols.sound import Demodulator, find_carrier_hz
from ppgmonitor.devices.protocols.sound_receiver import CARRIER, DIRECT, SoundReceiver
from ppgmonitor.devices.reports import Interrupted, Layout, Samples

RATE_HZ = 44100
TIMES_S = np.arange(RATE_HZ)[:, None] / RATE_HZ
NOISE = np.random.default_rng(0).normal(0, 0.002, TIMES_S.shape)


def tone(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * TIMES_S + 1)


@pytest.mark.parametrize("carrier_hz", [220, 1000, 12345])
def test_a_carrier_is_found_beside_hum(carrier_hz):
    sound = 0.1 * tone(carrier_hz) + 0.3 * tone(50) + NOISE
    assert find_carrier_hz(sound, RATE_HZ) == pytest.approx(carrier_hz, abs=1)


@pytest.mark.parametrize(
    "sound",
    [0 * NOISE, NOISE, 0.3 * tone(1.2) + NOISE, 0.3 * tone(1.2) + 0.01 * tone(1000), tone(180)],
    ids=["silence", "noise", "pulse", "pulse with a faint whine", "hum"],
)
def test_no_carrier_is_made_up(sound):
    assert find_carrier_hz(sound, RATE_HZ) is None


@pytest.mark.parametrize("error_hz", [0, 4])
@pytest.mark.parametrize("carrier_hz", [220, 5000])
def test_demodulation_gives_the_tones_amplitude(carrier_hz, error_hz):
    demodulator = Demodulator(RATE_HZ, 250, carrier_hz + error_hz)
    wave = demodulator.feed((0.5 + 0.01 * tone(2)) * tone(carrier_hz) + 0.3 * tone(50))[:, 0]
    times_s = (np.arange(len(wave)) + 6) / demodulator.rate_hz
    assert wave == pytest.approx(0.5 + 0.01 * np.sin(4 * np.pi * times_s + 1), abs=2e-4)


@pytest.mark.parametrize(("frequency_hz", "low", "high"), [(15, 0.99, 1.01), (249, 0, 1e-4)])
def test_decimation_keeps_the_pulse_band_and_folds_nothing_into_it(frequency_hz, low, high):
    assert low <= np.abs(Demodulator(RATE_HZ, 250).feed(tone(frequency_hz))).max() <= high


@given(st.lists(st.integers(0, 8000), max_size=5))
def test_the_result_does_not_depend_on_the_blocks(cuts):
    sound = np.hstack((tone(900), NOISE))[:8000]
    demodulator = Demodulator(RATE_HZ, 250, 900)
    parts = [demodulator.feed(part) for part in np.split(sound, sorted(cuts))]
    np.testing.assert_allclose(np.vstack(parts), Demodulator(RATE_HZ, 250, 900).feed(sound))


def receive(*seconds, mode=None):
    """Return the receiver after these seconds of sound, and what it reported."""
    receiver = SoundReceiver(RATE_HZ, 250, mode, None)
    blocks = np.split(np.vstack(seconds), 50 * len(seconds))
    return receiver, [report for block in blocks for report in receiver.feed(block)]


def wave_in(reports):
    return np.concatenate([each.values[:, 0] for each in reports if isinstance(each, Samples)])


def test_a_wave_that_rests_at_zero_between_pulses_is_not_taken_for_a_muted_input():
    _, reports = receive(*[np.maximum(tone(1), 0)] * 4)
    assert Interrupted() not in reports
    assert len(wave_in(reports)) == pytest.approx(4 * 250, abs=15)


def test_a_muted_stretch_gives_no_samples():
    _, reports = receive(tone(1), *[0 * NOISE] * 3, tone(1))
    assert reports.count(Interrupted()) == 1
    assert len(wave_in(reports)) < 2 * 250


@pytest.mark.parametrize("before", [NOISE, tone(700)], ids=["switched on late", "retuned"])
def test_a_carrier_is_found_at_any_time(before):
    receiver, reports = receive(before, *[0.5 * tone(2000)] * 5)
    assert receiver.carrier_hz == pytest.approx(2000, abs=1)
    assert wave_in(reports)[-100:] == pytest.approx(0.5, abs=0.001)


def test_a_passing_whistle_is_no_carrier():
    assert Interrupted() not in receive(NOISE, tone(2000), *[NOISE] * 4)[1]


def test_a_given_mode_is_kept():
    assert receive(*[tone(2000)] * 5, mode=DIRECT)[0].carrier_hz is None
    assert receive(tone(2000), *[NOISE] * 5, mode=CARRIER)[0].carrier_hz
    with pytest.raises(UnavailableError, match="no carrier tone"):
        receive(NOISE, mode=CARRIER)


@pytest.mark.parametrize(
    ("left", "right", "used"),
    [(tone(1), tone(1), (0,)), (NOISE, tone(1), (1,)), (tone(1), tone(2), (0, 1))],
)
def test_only_the_sides_with_a_signal_of_their_own_are_used(left, right, used):
    _, reports = receive(np.hstack((left, right)))
    assert [each.default for each in reports if isinstance(each, Layout)] == [used]
