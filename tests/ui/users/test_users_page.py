import pytest
from PySide6.QtCore import Qt

from ppgmonitor.calibration.outcome import keep_outcome
from ppgmonitor.filters import alpha_for
from ppgmonitor.live.personal import retuning_is_on
from ppgmonitor.store.store_file import FILE_NAME
from tests.calibrating import outcome_of


@pytest.fixture
def page(shell, context):
    context.show_page("users")
    return shell.page


@pytest.fixture
def typing(qtbot):
    def answer_with(name):
        def answer(dialog):
            qtbot.keyClicks(dialog.edit, name)
            qtbot.keyClick(dialog.edit, Qt.Key.Key_Return)

        return answer

    return answer_with


@pytest.fixture
def calibrated(context):
    user = context.store.users.create("Erasable user")
    for outcome in (outcome_of(bpm=140), outcome_of(noise=0.3)):
        keep_outcome(context.store, user.id, "simulator", outcome)
    context.set_user(user)
    return user


def names(page):
    return [page.list.item(index).text() for index in range(page.list.count())]


def test_users_are_created_renamed_and_picked(qtbot, context, page, click, typing):
    click(page.new_button, typing("user-a"))
    assert context.user.name == "user-a"
    click(page.rename_button, typing("<b>user-b</b>"))
    assert names(page) == ["Guest", "<b>user-b</b>"]
    assert context.user.name == page.name.text() == "<b>user-b</b>"

    qtbot.keyClick(page.list, Qt.Key.Key_Up)
    assert context.user is not None, "looking at a user must not restart the measurement"
    assert not page.delete_button.isVisible()
    click(page.pick_button)
    assert context.user is None


def test_a_taken_name_keeps_the_dialog_open_with_the_reason(context, page, click, typing):
    context.store.users.create("user-a")

    def answer(dialog):
        typing("USER-A")(dialog)
        assert dialog.isVisible()
        assert "already a user" in dialog.problem.text()

    click(page.new_button, answer)
    assert len(context.store.users.all()) == 1


def test_deleting_asks_first_and_then_erases_everything(
    qtbot, context, calibrated, measure, page, click, data_dir
):
    measurement = measure("rest", 2)
    context.reload_profile()
    context.set_recording(True)
    measurement.advance(5)
    click(page.delete_button, lambda dialog: dialog.reject())
    assert context.user == calibrated

    click(page.delete_button, lambda dialog: dialog.action.click())
    qtbot.waitUntil(lambda: names(page) == ["Guest"], timeout=60_000)
    measurement.advance(3)
    assert (context.user, measurement.settings.profile) == (None, None)
    assert context.store.sessions.all() == []
    stored = b"".join(path.read_bytes() for path in data_dir.rglob("*") if path.is_file())
    assert not any(trace in stored for trace in (b"Erasable", b"smoothing_hz", b"default_snr_db"))


def test_the_profile_view_shows_the_one_in_force_and_the_earlier(qtbot, calibrated, page, painted):
    view = page.profile_view
    for outcome in (outcome_of(noise=0.3), outcome_of(bpm=140)):
        profile, evidence = outcome.profile, outcome.evidence
        for plot, hz in zip(
            view.score_plots, (profile.smoothing_hz, profile.baseline_hz), strict=True
        ):
            chosen = [float(values[0]) for values in plot.chosen.getData()]
            assert chosen == pytest.approx([alpha_for(hz, 100), evidence.snr_db], abs=0.006)
            assert painted(plot, "pulse") > 20
        facts = {label.text(): value.text() for label, value in view.facts}
        assert facts["Delay"] == f"{1000 * evidence.delay_s:.0f} ms"
        assert painted(view.pulse_plot, "pulse") > 100
        qtbot.keyClick(view.calibrations, Qt.Key.Key_Down)


def test_retuning_is_the_users_own_choice(qtbot, context, calibrated, page):
    qtbot.keyClick(page.profile_view.retuning, Qt.Key.Key_Space)
    assert retuning_is_on(context.store, calibrated.id)
    assert not retuning_is_on(context.store, context.store.users.create("user-b").id)


def test_a_forgotten_profile_leaves_the_running_filters(context, calibrated, measure, page, click):
    measurement = measure("rest", 2)
    context.reload_profile()
    assert measurement.settings.profile is not None
    click(page.views.buttons["profile"])
    click(page.profile_view.forget_button, lambda dialog: dialog.action.click())
    assert measurement.settings.profile is None
    assert page.profile_view.empty.isVisible()


def test_a_damaged_store_is_reported_and_leaves_the_guest(data_dir, request):
    (data_dir / FILE_NAME).write_bytes(b"not a database" * 500)
    page = request.getfixturevalue("page")
    assert names(page) == ["Guest"]
    assert page.problem.isVisible()
