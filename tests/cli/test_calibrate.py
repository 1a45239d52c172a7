import json

import pytest

from ppgmonitor.cli import main
from ppgmonitor.store import Store


def calibrate(source, *more, user="user-a"):
    return main(["calibrate", "--source", str(source), "--user", user, "--speed", "max", *more])


def stored_profiles():
    with Store() as store:
        return [
            profile
            for user in store.users.all()
            for sensor in store.profiles.sensors(user.id)
            for profile in store.profiles.history(user.id, sensor)
        ]


def test_it_stores_the_profile_that_it_prints(capsys):
    assert calibrate("sim:rest,bpm=110", "--json") == 0
    printed = json.loads(capsys.readouterr().out)
    (profile,) = stored_profiles()
    assert (printed["user"], printed["sensor"]) == ("user-a", "simulator")
    assert printed["smoothing_hz"] == profile.smoothing_hz
    assert printed["typical_bpm"] == pytest.approx(110, abs=2)


def test_the_next_recording_runs_on_the_profile(capsys):
    assert calibrate("demo") == 0
    assert "Stored the profile of user-a" in capsys.readouterr().out
    source = "sim:rest,duration_s=5,rate_hz=250"
    assert main(["record", "--source", source, "--user", "user-a", "--speed", "max"]) == 0
    with Store() as store:
        settings = json.loads(store.sessions.open(store.sessions.all()[0].id).settings_json)
    assert settings["profile"]["baseline_hz"] == stored_profiles()[0].baseline_hz


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("sim:no-pulse,duration_s=50", "no pulse found"),
        ("sim:rest,duration_s=15", "ended too soon"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_bad_signal_stores_nothing_and_leaves_the_old_profile(capsys, source, cause):
    assert calibrate("sim:rest") == 0
    before = stored_profiles()
    capsys.readouterr()
    assert calibrate(source, "--json") == 2
    output = capsys.readouterr()
    assert output.out == ""
    assert cause in output.err.splitlines()[-1]
    assert stored_profiles() == before


def test_it_gives_up_when_its_time_is_over(capsys):
    assert main(["calibrate", "--source", "sim:rest", "--user", "user-a", "--seconds", "0.2"]) == 2
    assert "no profile was made" in capsys.readouterr().err
    with Store() as store:
        assert store.users.all() == []


def test_an_empty_name_is_refused(capsys):
    assert calibrate("sim:rest", user=" ") == 2
    assert "name cannot be empty" in capsys.readouterr().err


def test_a_real_recording_gives_its_known_rate(shared):
    assert calibrate(shared / "recordings/bidmc/bidmc01.csv.gz") == 0
    (profile,) = stored_profiles()
    assert (profile.polarity, profile.typical_bpm) == (1, pytest.approx(93, abs=3))
