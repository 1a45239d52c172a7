import dataclasses
import os
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from ppgmonitor.model import AlphaProfile, Frames, InputError, Marker, Spo2Curve
from ppgmonitor.store import Event, SensorSetup, Store
from ppgmonitor.store.session_writer import Batch

PROFILE = AlphaProfile(4.1, 0.5, 8.0, 1.0, -1, 1, 64.0, 900.0, 100.0, 1e9, ((4.1, 0.5, 9.0, True),))


def test_users_are_listed_by_name_and_found_in_any_case(store):
    second, first = store.users.create("  user-b "), store.users.create("User-A")
    assert store.users.all() == [first, second]
    assert store.users.find("USER-B") == store.users.ensure("user-b") == second
    assert store.users.find("user-c") is None


@pytest.mark.parametrize("name", ["x'); DROP TABLE users;--", "<b>50%_</b>", "../ユーザー 🙂"])
def test_a_name_is_only_text(store, name):
    assert store.users.get(store.users.create(name).id).name == name


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (" ", "empty"),
        ("\u200b", "empty"),
        ("x" * 81, "at most 80"),
        ("a\x1b[2J", "printable"),
        ("a\udcff", "printable"),
        ("TEST  USÉR", "already a user named 'Test usér'"),
    ],
)
def test_a_bad_name_is_refused_with_its_cause(store, name, cause):
    store.users.create("Test use\u0301r")
    other = store.users.create("user-b")
    with pytest.raises(InputError, match=cause):
        store.users.create(name)
    with pytest.raises(InputError, match=cause):
        store.users.rename(other.id, name)


def test_renaming_keeps_the_sessions_and_may_change_case_alone(store, add_session):
    user = store.users.create("user-a")
    session_id = add_session(user_id=user.id)
    store.users.rename(user.id, "User-A")
    assert store.sessions.get(session_id).user == "User-A"


def _raw_blocks(store, session_id):
    with closing(sqlite3.connect(store.path)) as connection:
        rows = connection.execute("SELECT body FROM blocks WHERE session_id = ?", [session_id])
        return [body for (body,) in rows]


def test_deleting_a_user_leaves_no_trace_on_the_disk(store, info, noise, bytes_on_disk):
    user = store.users.rename(store.users.create("first-secret").id, "second-secret")
    other = store.users.create("user-b")
    state = os.urandom(9000)
    store.profiles.add(user.id, "secret-sensor", PROFILE)
    store.filter_states.save(user.id, "bench", state)
    store.preferences.set("code", "secret-code", user_id=user.id)
    theirs = store.sessions.begin(info, "{}", user_id=user.id)
    others = store.sessions.begin(info, "{}", user_id=other.id)
    for second in range(20):
        markers, events = [Marker(0, "secret-marker")], [Event(0, "alarm", "secret-alarm")]
        theirs.append(Batch([noise(second)], markers=markers, events=events))
        others.append(Batch([noise(100 + second)], markers=[Marker(0, "kept")]))
    store.sessions.set_notes(theirs.session_id, "secret-note")
    traces = [b"secret", state[4500:4532]]
    traces += [body[100:132] for body in _raw_blocks(store, theirs.session_id)]
    assert sum(trace in bytes_on_disk() for trace in traces) > len(traces) / 2

    with Store() as second_instance:
        store.users.delete(user.id)
        assert [trace for trace in traces if trace in bytes_on_disk()] == []
        assert [session.frames for session in second_instance.sessions.all()] == [2000]


def test_a_new_user_never_inherits_a_deleted_ones_id(store):
    gone = store.users.create("user-a")
    store.users.delete(gone.id)
    assert store.users.create("user-a").id != gone.id
    with pytest.raises(InputError, match="deleted"):
        store.profiles.add(gone.id, "bench", PROFILE)


def test_profiles_have_a_history_for_each_user_and_sensor(store):
    user, other = store.users.create("user-a").id, store.users.create("user-b").id
    newer = dataclasses.replace(PROFILE, smoothing_hz=0.1 + 0.2)
    for sensor, profile in (("wrist", PROFILE), ("finger", PROFILE), ("wrist", newer)):
        store.profiles.add(user, sensor, profile)
    assert store.profiles.history(user, "wrist") == [newer, PROFILE]
    assert store.profiles.current(user, "wrist") == newer
    assert store.profiles.current(other, "wrist") is None
    assert store.profiles.sensors(user) == ["wrist", "finger"]
    store.profiles.forget(user, "wrist")
    assert store.profiles.sensors(user) == ["finger"]


def test_filter_state_is_given_only_to_its_owner_and_while_fresh(store, monkeypatch):
    user, other = store.users.create("user-a").id, store.users.create("user-b").id
    monkeypatch.setattr("time.time", lambda: 1000.0)
    store.filter_states.save(user, "wrist", b"old")
    store.filter_states.save(user, "wrist", b"new")
    monkeypatch.setattr("time.time", lambda: 1060.0)
    assert store.filter_states.load(user, "wrist", 300) == b"new"
    assert store.filter_states.load(user, "wrist", 30) is None
    assert store.filter_states.load(user, "finger", 300) is None
    assert store.filter_states.load(other, "wrist", 300) is None


def test_a_sensor_keeps_its_curve_and_swap(store):
    setup = SensorSetup(Spo2Curve(104, -17, -2, True), True, ((0.5, 95.0), (1.0, 85.0)))
    assert store.sensors.get("finger") == SensorSetup()
    store.sensors.set("finger", setup)
    assert store.sensors.all() == {"finger": setup}


def test_preferences_are_shared_or_one_users(store):
    user = store.users.create("user-a").id
    store.preferences.set("theme", "dark")
    store.preferences.set("theme", {"name": "light"})
    store.preferences.set("theme", None, user_id=user)
    assert store.preferences.get("theme") == {"name": "light"}
    assert store.preferences.get("theme", "unset", user_id=user) is None
    store.preferences.remove("theme")
    assert store.preferences.get("theme", "unset") == "unset"


@pytest.mark.parametrize("kind", ["users", "sessions"])
def test_more_can_be_erased_than_the_disk_has_room_for(store, info, kind):
    resource = pytest.importorskip("resource")
    values = np.random.default_rng(0).random((1_200_000, 3))  # 25 MB that do not compress
    writer = store.sessions.begin(info, "{}", user_id=store.users.create("user-a").id)
    writer.append(Batch([Frames(np.arange(len(values)) / 100, values)]), last=True)
    store.close()
    size, limits = store.path.stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    with Store() as cramped:
        # No file may grow larger than the store is, and a single commit's log would.
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            getattr(cramped, kind).delete(1)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert cramped.sessions.all() == []
    assert store.path.stat().st_size < size / 5
