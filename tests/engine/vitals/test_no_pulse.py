import numpy as np
import pytest
from scipy import signal

from ppgmonitor.devices.simulator import Episode, Impostor, Trouble
from ppgmonitor.model import Contact, Reason, Role, SignalState
from tests.engine.running import column, first_reading_s, recording_of, results_of, simulated

VITALS = ("hr_bpm", "spo2_pct", "resp_per_min", "rmssd_ms")


def invented_share(values, rate_hz):
    results = results_of(recording_of(values, rate_hz, roles=[Role.RED, Role.INFRARED]))
    return np.mean(np.any([np.isfinite(column(results, vital)) for vital in VITALS], axis=0))


@pytest.mark.parametrize("rate_hz", [25, 100])
@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_half_an_hour_of_noise_shows_next_to_nothing(slope, rate_hz):
    count = 1800 * rate_hz
    spectrum = np.fft.rfft(np.random.default_rng(7).normal(size=(2, count)))
    noise = np.fft.irfft(spectrum / np.fft.rfftfreq(count, 1 / rate_hz).clip(0.02) ** slope)
    assert invented_share(1e5 + 400 * noise.T / noise.std(), rate_hz) < 0.002


@pytest.mark.parametrize("seed", range(3))
def test_a_single_drifting_channel_shows_next_to_nothing(seed):
    drift = np.cumsum(np.random.default_rng(seed).normal(size=1800 * 25))
    assert np.mean(np.isfinite(column(results_of(recording_of(drift, 25)), "hr_bpm"))) < 0.005


@pytest.mark.parametrize("band_hz", [(0.5, 3), (0.5, 5), (0.5, 8)])
def test_noise_that_a_sensor_has_filtered_to_the_pulse_band_is_no_pulse(band_hz):
    sections = signal.butter(4, band_hz, "band", fs=50, output="sos")
    noise = signal.sosfilt(sections, np.random.default_rng(0).normal(size=(2, 60_000)))
    assert invented_share(noise.T, 50) < 0.002


@pytest.mark.parametrize("mains_hz", [49.98, 60.03])
@pytest.mark.parametrize("rate_hz", [25, 26, 51.2, 64, 100, 125, 400])
def test_mains_hum_is_no_pulse_wherever_it_aliases(rate_hz, mains_hz):
    hum = 400 * np.sin(2 * np.pi * mains_hz * np.arange(60.0 * rate_hz) / rate_hz)
    noise = np.random.default_rng(1).normal(1e5, 20, (len(hum), 2))
    assert invented_share(noise + hum[:, None], rate_hz) == 0


@pytest.mark.parametrize("kind", Impostor)
def test_a_regular_wave_that_no_heart_made_gives_no_vital(kind):
    runs = [simulated(impostor=kind, bpm=bpm, seed=bpm)[0] for bpm in (50, 72, 95, 125, 160)]
    shown = [np.isfinite([column(results, vital) for vital in VITALS]) for results in runs]
    assert np.mean(np.any(shown, axis=1)) <= 0.02


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", [0.1, 0.3])
def test_a_pulse_that_stops_in_noise_is_given_up_within_10_s(noise, seed):
    stop = Episode(Trouble.NO_PULSE, 30)
    results, _ = simulated(episodes=(stop,), noise=noise, seed=seed, duration_s=150)
    assert np.isfinite(column(results, "hr_bpm", 20, 30)).any()
    assert np.isnan(column(results, "hr_bpm", 40)).all()


@pytest.mark.parametrize(("level", "state"), [(0, "no_contact"), (262143, "saturated")])
def test_a_flat_line_says_what_it_is(level, state):
    results = results_of(recording_of(np.full(1000, level), 100))
    assert {row.state.word for row in results.readings if row.time_s > 2} == {state}


@pytest.mark.parametrize(
    ("trouble", "state", "reason"),
    [
        (Trouble.FINGER_OFF, SignalState.NO_CONTACT, Reason.NO_CONTACT),
        (Trouble.SATURATED, SignalState.SATURATED, Reason.SATURATED),
    ],
)
@pytest.mark.parametrize("start_s", [0, 20])
def test_lost_contact_is_named_at_once_and_recovered_from(trouble, state, reason, start_s):
    results, _ = simulated(episodes=(Episode(trouble, start_s, 40),))
    assert set(column(results, "state", start_s + 2, 39)) == {state}
    assert set(column(results, "hr_reason", start_s + 2, 39)) == {reason}
    assert first_reading_s(results, 40) <= 47
    assert np.nanmax(np.abs(column(results, "hr_bpm") - 72)) < 5


def test_a_slipping_sensor_is_noticed_before_it_is_off():
    episodes = (Episode(Trouble.SLIPPING, 27, 30), Episode(Trouble.FINGER_OFF, 30, 45))
    results, _ = simulated(episodes=episodes)
    assert set(column(results, "contact", 6, 27)) == {Contact.ON}
    assert Contact.SLIPPING in column(results, "contact", 28, 29)


@pytest.mark.parametrize("bpm", [36, 78, 144, 200, 228, 238])
@pytest.mark.parametrize("rate_hz", [25, 64, 100])
def test_a_sine_is_no_pulse_at_any_rate(rate_hz, bpm):
    sine = 400 * np.sin(2 * np.pi * bpm / 60 * np.arange(60 * rate_hz) / rate_hz)
    noise = np.random.default_rng(1).normal(1e5, 20, (len(sine), 2))
    assert invented_share(noise + sine[:, None], rate_hz) == 0
