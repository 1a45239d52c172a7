import pytest

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.live.measurement import Measurement


@pytest.fixture
def user(context):
    context.set_user(context.store.users.create("user-a"))
    return context.user


@pytest.fixture
def page(shell, context):
    context.show_page("calibration")
    return shell.page


def test_it_asks_for_a_user_and_then_for_a_signal(qtbot, context, page, click):
    assert page.needs_user.isVisible()
    context.set_user(context.store.users.create("user-a"))
    assert page.needs_signal.isVisible()
    click(page.simulate_button)
    qtbot.waitUntil(page.start_button.isVisible, timeout=60_000)


def test_it_pauses_in_motion_and_ends_with_the_profile_in_force(
    shell, context, user, page, click, painted
):
    scenario = Scenario(duration_s=90, episodes=(Episode(Trouble.MOTION, 20, 30),))
    measurement = Measurement.stepped(simulate(scenario))
    context.adopt(measurement)
    measurement.advance(5)
    click(page.start_button)
    measurement.advance(13)
    assert "Good signal" in page.guidance.text()
    assert painted(page.trace, "pulse") > 200
    measurement.advance(6)
    counted_s = page.progress.value()
    measurement.advance(5)
    assert 0 < page.progress.value() == counted_s
    assert "hold still" in page.guidance.text()

    measurement.advance(40)
    assert shell.page_key == "users"
    assert measurement.settings.profile == context.store.profiles.current(user.id, "simulator")
    assert shell.page.profile_view.pulse_plot.isVisible()


def test_bad_signal_is_refused(context, user, page, measure, click):
    measurement = measure("no-pulse,duration_s=40", 1)
    click(page.start_button)
    measurement.advance(45)
    assert page.guidance.isVisible()
    assert page.guidance.text().startswith("No profile was made")
    assert context.store.profiles.sensors(user.id) == []


@pytest.mark.parametrize("interruption", ["cancel", "another user", "another page"])
def test_an_interrupted_calibration_stores_nothing(
    context, user, page, measure, click, interruption
):
    other = context.store.users.create("user-b")
    measurement = measure("rest", 8)
    click(page.start_button)
    measurement.advance(25)
    {
        "cancel": lambda: click(page.cancel_button),
        "another user": lambda: context.set_user(other),
        "another page": lambda: context.show_page("start"),
    }[interruption]()
    measurement.advance(40)
    assert not any(context.store.profiles.sensors(each.id) for each in (user, other))
