import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.model import Role, Spo2Curve
from ppgmonitor.ui.widgets import Dialog


@pytest.fixture
def page(shell, context):
    context.show_page("oximetry")
    return shell.page


@pytest.fixture
def start(context):
    def adopt(**scenario):
        context.adopt(Measurement.stepped(simulate(Scenario(duration_s=200, **scenario))))
        context.measurement.advance(15)
        return context.measurement

    return adopt


@pytest.fixture
def enter(qtbot, page):
    def type_reference(text):
        qtbot.keyClicks(page.reference, text)
        qtbot.keyClick(page.reference, Qt.Key.Key_Return)

    return type_reference


def test_typed_readings_give_a_curve_that_the_number_follows(context, page, start, enter, click):
    measurement = start(spo2_pct=((0, 97), (15, 97), (16, 90), (40, 90), (41, 83)))
    for reference in ("99", "93,5", "88"):
        enter(reference)
        measurement.advance(25)
    assert measurement.reading.spo2_pct == pytest.approx(83, abs=0.7)
    click(page.fit_button)
    measurement.advance(3)
    assert measurement.reading.spo2_pct == pytest.approx(88, abs=0.7)
    assert context.store.sensors.get("simulator").spo2_curve.calibrated

    click(page.reset_button)
    click(page.remove_button)
    assert measurement.settings.spo2_curve == Spo2Curve()
    assert [pct for _, pct in context.store.sensors.get("simulator").reference_points] == [99, 93.5]


def test_a_typing_error_and_too_few_readings_are_explained(page, start, enter, click):
    start()
    enter("970")
    assert "between 50 and 100" in page.problem.text()
    page.reference.clear()
    enter("97")
    click(page.fit_button)
    assert "at least 3" in page.problem.text()
    assert page.points.count() == 1


def test_the_swap_inverts_the_ratio_and_takes_no_reading_meanwhile(
    qtbot, context, page, start, enter
):
    measurement = start(spo2_pct=90)
    before = measurement.reading.spo2_ratio
    qtbot.keyClick(page.swap, Qt.Key.Key_Space)
    enter("90")
    assert page.points.count() == 0
    measurement.advance(16)
    page.reference.clear()
    enter("90")
    setup = context.store.sensors.get("simulator")
    assert setup.swap_red_ir
    assert setup.reference_points[0][0] == pytest.approx(1 / before, rel=0.02)


def test_a_sensor_without_both_lights_has_no_curve(page, start):
    start(roles=(Role.GREEN,))
    assert page.empty.isVisible()
    assert not page.swap.isVisible()


def test_a_typed_curve_is_put_in_force(page, start, click, monkeypatch):
    def fill_in(dialog):
        dialog.findChildren(QLineEdit)[0].setText("105")
        return 1

    measurement = start(spo2_pct=97)
    monkeypatch.setattr(Dialog, "exec", fill_in)
    click(page.type_button)
    assert measurement.advance(3).reading.spo2_pct == pytest.approx(92, abs=0.7)
