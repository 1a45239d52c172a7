import numpy as np
import pytest

from ppgmonitor.calibration.pulse_score import average_pulse, pulse_snr_db, shape_error

TIMES_S = np.arange(0, 60, 0.01)
BEATS_S = np.arange(0.25, 60, 1.0)


def pulse(times_s):
    return np.sin(2 * np.pi * times_s) + 0.4 * np.sin(4 * np.pi * times_s)


def noisy(snr_db):
    noise = np.random.default_rng(0).standard_normal(len(TIMES_S))
    return pulse(TIMES_S) + noise * pulse(TIMES_S).std() * 10 ** (-snr_db / 20)


def test_the_score_is_the_true_snr():
    truth_db = [0, 10, 20, 30]
    versions = np.column_stack([noisy(snr_db) for snr_db in truth_db])
    assert pulse_snr_db(TIMES_S, versions, BEATS_S) == pytest.approx(truth_db, abs=0.5)


def test_level_scale_sign_and_delay_do_not_count():
    signal = noisy(15)
    versions = np.column_stack([signal, 2e5 - 900 * signal, np.roll(signal, 12)])
    assert np.ptp(pulse_snr_db(TIMES_S, versions, BEATS_S)) < 0.2


def test_drift_counts_as_noise_but_a_changing_height_hardly():
    slow = np.sin(2 * np.pi * 0.23 * TIMES_S)
    drifting, breathing = pulse_snr_db(
        TIMES_S, np.column_stack([noisy(20) + slow, noisy(20) * (1 + 0.1 * slow)]), BEATS_S
    )
    assert drifting == pytest.approx(10 * np.log10(pulse(TIMES_S).var() / slow.var()), abs=1)
    assert breathing > 19


@pytest.mark.parametrize("beats_s", [BEATS_S[:0], BEATS_S[:3], BEATS_S + 100])
def test_too_few_beats_give_no_figure(beats_s):
    values = noisy(20)[:, None]
    assert np.isnan(pulse_snr_db(TIMES_S, values, beats_s)).all()
    assert len(average_pulse(TIMES_S, values, beats_s)[1]) == 0


def test_the_average_is_the_pulse_without_its_noise():
    offsets_s, shapes = average_pulse(TIMES_S, noisy(10)[:, None], BEATS_S)
    assert shapes[:, 0] == pytest.approx(pulse(BEATS_S[0] + offsets_s), abs=0.12)


def test_shape_error_is_the_share_that_height_and_delay_cannot_explain():
    beat_s = TIMES_S[:100]
    shapes = np.column_stack([3 * pulse(beat_s - 0.034), np.sin(2 * np.pi * beat_s)])
    lost_harmonic = 0.4 / np.hypot(1, 0.4)
    assert shape_error(pulse(beat_s), shapes) == pytest.approx([0, lost_harmonic], abs=0.01)
