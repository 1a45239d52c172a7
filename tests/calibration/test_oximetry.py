import pytest

from ppgmonitor.calibration import oximetry
from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import InputError, Role, Spo2Curve
from ppgmonitor.store import SensorSetup

POINTS = ((0.5, 99.0), (0.8, 90.0), (1.0, 84.0))


def measured(seconds, **scenario):
    measurement = Measurement.stepped(simulate(Scenario(**scenario)))
    measurement.advance(seconds)
    return measurement


def test_a_steady_ratio_is_the_simulated_one():
    ratio = oximetry.steady_ratio(measured(20, spo2_pct=90))
    assert Spo2Curve().percent_at(ratio) == pytest.approx(90, abs=0.5)


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"spo2_pct": ((0, 98), (12, 98), (22, 75))}, "steady"),
        ({"episodes": (Episode(Trouble.MOTION, 15),)}, "motion"),
        ({"roles": (Role.GREEN,)}, "red and infrared"),
    ],
)
def test_no_ratio_is_taken_from_an_unfit_signal(scenario, cause):
    with pytest.raises(InputError, match=cause):
        oximetry.steady_ratio(measured(20, **scenario))


def test_earlier_ratios_can_be_left_out():
    with pytest.raises(InputError, match="steady"):
        oximetry.steady_ratio(measured(20), since_s=18)


@pytest.mark.parametrize(("text", "percent"), [("97", 97), (" 96,5 % ", 96.5), ("88.5%", 88.5)])
def test_a_percentage_is_read_as_people_type_it(text, percent):
    assert oximetry.percent_in(text) == percent


@pytest.mark.parametrize("text", ["", "high", "nan", "970", "-97", "9"])
def test_an_impossible_reference_is_refused(text):
    with pytest.raises(InputError, match="reference SpO2"):
        oximetry.with_point(SensorSetup(), 0.5, oximetry.percent_in(text))


def test_the_fit_goes_through_the_points_and_says_where_it_is_unchecked():
    setup = oximetry.fitted(SensorSetup(reference_points=POINTS))
    assert (setup.spo2_curve.c0, setup.spo2_curve.c1) == pytest.approx((114, -30))
    assert "outside 84 to 99 %" in oximetry.describe_fit(setup)
    assert oximetry.describe_fit(oximetry.unfitted(setup)).startswith("Uncalibrated")


def test_a_fit_needs_points():
    with pytest.raises(InputError, match="at least 3"):
        oximetry.fitted(SensorSetup())


def test_a_swap_drops_the_curve_and_inverts_the_points():
    swapped = oximetry.swapped(oximetry.fitted(SensorSetup(reference_points=POINTS)))
    assert swapped == SensorSetup(Spo2Curve(), True, ((2.0, 99.0), (1.25, 90.0), (1.0, 84.0)))


def test_a_known_curve_can_be_typed():
    setup = oximetry.with_typed_curve(SensorSetup(), ["104", " −17,5", ""])
    assert setup.spo2_curve == Spo2Curve(104, -17.5, 0, calibrated=True)


@pytest.mark.parametrize("texts", ["110 25 0", "-45 30 95", "nan -25 0", "110 inf 0", "110 x 0"])
def test_a_curve_that_no_sensor_has_is_refused(texts):
    with pytest.raises(InputError, match="must"):
        oximetry.with_typed_curve(SensorSetup(), texts.split())
