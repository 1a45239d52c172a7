import numpy as np
import pytest
from filterpy.kalman import KalmanFilter

from ppgmonitor.filters import EmaSmoother, Filter, Kalman, response
from ppgmonitor.model import InputError, Role
from tests.engine.stages.signals import RATES_HZ, noisy_pulse, pulse, rms, sine_response, times


def reference(first, rate_hz, pulse_coupling=0.0, noise_coupling=0.0):
    """filterpy's filter, whose update is in Joseph form, for one channel or two."""
    count, dt = len(first), 100 / rate_hz
    ones, across = np.eye(count), 1 - np.eye(count)
    kalman = KalmanFilter(dim_x=2 * count, dim_z=count)
    kalman.x = np.kron(first, [1.0, 0.0])
    kalman.F = np.kron(ones, [[1, dt], [0, 1]])
    kalman.H = np.kron(ones, [[1.0, 0.0]])
    kalman.P = np.kron(ones, np.diag([100.0, 10.0]))
    kalman.Q = 0.01 * dt * np.kron(ones + pulse_coupling * across, np.eye(2))
    kalman.R = (ones + noise_coupling * across) / dt
    return kalman


def running_variance(x, rate_hz):
    mean, power, weight, out = x[0], 0.0, 0.0, []
    for sample in x:
        mean = mean + (sample - mean) / (0.3 * rate_hz)
        power = power + ((sample - mean) ** 2 - power) / (5 * rate_hz)
        weight += (1 - weight) / (5 * rate_hz)
        out.append(power / weight)
    return np.array(out)


@pytest.mark.parametrize("rate_hz", [30, 100, 250])
def test_it_matches_filterpy_with_motion_raising_q_and_innovations_scaling_r(rate_hz):
    t = times(8, rate_hz)
    x = pulse(t) + np.random.default_rng(0).normal(0, np.where(t < 4, 0.01, 0.5))
    motion_g = np.where(t % 2 > 1, 2.1, 1.9) / 9.80665
    seen = Filter(Kalman(), rate_hz).innovations(x, motion_g)

    kalman, noise, waited, rows, squares = reference(x[:1], rate_hz), 1.0, 0, [], []
    for time_s, z, variance in zip(t, x, running_variance(x, rate_hz), strict=True):
        kalman.predict(Q=kalman.Q * (1.5 if time_s % 2 > 1 else 1))
        kalman.update(z, R=noise * kalman.R)
        squares.append(kalman.y.item() ** 2)
        v, s, waited = sum(squares[-rate_hz:]) / rate_hz, kalman.S.item() * variance, waited + 1
        if waited >= rate_hz and not 0.5 * s <= v <= 2 * s:
            noise, waited = np.clip(noise * v / s, 0.01, 10), 0
        rows.append((kalman.x[0], kalman.y.item(), v, s, noise))

    np.testing.assert_allclose(np.transpose(list(vars(seen).values())), rows, atol=1e-9)
    assert seen.measurement_noise[-1] > 2 * seen.measurement_noise[3 * rate_hz]


def test_the_coupled_form_matches_filterpy_and_leaves_other_channels_alone():
    x = noisy_pulse(4, 50, 3) * [40, 1, 3]
    stage = Kalman(adaptive=False, coupled=True, pulse_coupling=0.8, noise_coupling=0.4)
    out = Filter(stage, 50, [Role.INFRARED, Role.GREEN, Role.RED]).process(x)

    pair = x[:, [2, 0]]
    kalman, expected = reference(pair[0], 50, 0.8, 0.4), []
    for z, variance in zip(pair, running_variance(pair, 50), strict=True):
        scale = np.sqrt(variance) if variance.all() else np.ones(2)
        kalman.x = kalman.x / scale.repeat(2)
        kalman.predict()
        kalman.update(z / scale)
        kalman.x = kalman.x * scale.repeat(2)
        expected.append(kalman.x[::2])
    np.testing.assert_allclose(out[:, [2, 0]], expected, atol=1e-8)
    assert np.array_equal(out[:, 1], Filter(Kalman(adaptive=False), 50).process(x[:, 1]))


def test_coupling_lowers_the_error_when_each_channel_has_its_own_noise():
    x, clean = noisy_pulse(60, 100, 2, noise=0.2), pulse(times(60, 100))[:, None]
    alone, coupled = (Filter(Kalman(coupled=on), 100, 2).process(x) for on in (False, True))
    assert rms(coupled - clean) < 0.97 * rms(alone - clean)


def test_a_dead_partner_does_no_harm():
    x = noisy_pulse(20, 100, 2) * [1, 0] + [0, 500]
    out = Filter(Kalman(coupled=True), 100, 2).process(x)
    assert rms(out[:, 0] - pulse(times(20, 100))) < 0.06
    np.testing.assert_allclose(out[:, 1], 500)


@pytest.mark.parametrize("coupled", [False, True])
def test_the_scale_does_not_matter(coupled):
    x, scales = noisy_pulse(10, 100, 2, noise=0.2), [2.0**-20, 2.0**20]
    plain, scaled = (Filter(Kalman(coupled=coupled), 100, 2).process(y) for y in (x, x * scales))
    np.testing.assert_allclose(scaled / scales, plain, atol=1e-9)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("noise", [0.01, 1, 10])
def test_the_lag_stays_under_50_ms_at_any_rate_and_any_r(rate_hz, noise):
    stage = Kalman(measurement_noise=noise, adaptive=False)
    gain = sine_response(Filter(stage, rate_hz).process, 1.2, rate_hz, 10)
    assert 0.95 < abs(gain) < 1.2
    assert abs(np.angle(gain)) / (2 * np.pi * 1.2) < 0.05
    stated = response(stage, rate_hz)
    assert np.max(-stated.phase_deg / 360 / stated.frequencies_hz) < 0.05
    assert Filter(stage, rate_hz).delay_s < 0.05


def test_innovations_need_a_kalman_stage():
    with pytest.raises(InputError, match="need a Kalman stage"):
        Filter(EmaSmoother(), 100).innovations(np.zeros(5))
