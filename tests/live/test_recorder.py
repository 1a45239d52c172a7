import dataclasses
import os
import queue
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from ppgmonitor.engine import Pipeline, Settings, join_results, load_preset, run
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.recorder import Recorder
from ppgmonitor.live.rerun import Rerun
from ppgmonitor.model import Frames, LinkState, LinkStatus, Marker, Spo2Curve
from ppgmonitor.review import Review
from ppgmonitor.store import EventKind, SessionState, Store
from ppgmonitor.store.entries import shifted
from tests.rigs.recordings import Listed, assert_same_rows, record, simulated

PATIENCE_S = 60


@pytest.fixture
def store(monkeypatch):
    monkeypatch.setattr("ppgmonitor.store.commit_thread.COMMIT_EVERY_S", 0.02)
    with Store() as opened:
        yield opened


class HandSource:
    def start(self, emit):
        self.emit = emit

    def stop(self):
        pass


def watched(measurement):
    """Return a function that gives all the results that listeners have been shown."""
    parts = []
    measurement.add_listener(lambda update: update.results and parts.append(update.results))
    return lambda: join_results(parts)


def assert_replay_is_what_was_shown(review, shown):
    assert len(shown.beats) > 10
    for again in (review, join_results(review.replay())):
        assert_same_rows(again.beats, shown.beats)
        assert_same_rows(again.readings, shown.readings)


def test_replay_is_what_was_shown_through_restored_state_and_changed_settings(store):
    demo = simulated("demo")
    earlier = Pipeline(demo.info)
    earlier.push(simulated(f"rest,bpm=110,duration_s=5,rate_hz={demo.info.rate_hz}").frames())
    source = HandSource()
    measurement = Measurement(source, state=earlier.save_state())  # with the engine's own thread
    shown, recorder = watched(measurement), Recorder(store)
    recorder.attach(measurement)
    measurement.start()
    source.emit(demo.info)
    changes = {
        30: Settings(load_preset("butterworth")),
        90: Settings(load_preset("ema"), spo2_curve=Spo2Curve(100, -10, 0, True)),
    }
    for number, packet in enumerate(demo.packets()):
        source.emit(shifted(packet, -86_400.123))
        measurement.step()
        if number in changes:
            measurement.configure(changes[number])
    measurement.stop()

    review = Review.of_session(store, recorder.status.session_id)
    assert_replay_is_what_was_shown(review, shown())
    assert [settings for _, settings in review.settings_changes] == list(changes.values())
    assert review.session.state is SessionState.COMPLETE

    rerun = Rerun(review.stored).measurement(np.inf)
    shown_again = watched(rerun)
    rerun.run()
    assert_replay_is_what_was_shown(review, shown_again())


def test_recording_begun_in_mid_run_replays_alike(store):
    measurement = Measurement.stepped(simulated("rest,duration_s=40"))
    measurement.advance(12.3)
    recorder = Recorder(store)
    recorder.attach(measurement)
    shown = watched(measurement)
    measurement.advance(5)
    marker = measurement.mark("Sat down")
    measurement.advance(np.inf)

    review = Review.of_session(store, recorder.status.session_id)
    assert_replay_is_what_was_shown(review, shown())
    assert review.markers == [marker]
    assert review.duration_s == pytest.approx(27.7, abs=0.02)


def test_a_restart_ends_the_session_before_the_next_persons_data(store):
    measurement = Measurement.stepped(simulated("rest"))
    recorder = Recorder(store)
    recorder.attach(measurement)
    measurement.advance(3)
    measurement.restart()
    measurement.advance(3)
    assert recorder.closed
    assert [(each.frames, each.state) for each in store.sessions.all()] == [(300, "complete")]


def test_a_session_is_a_source_that_gives_the_same_results(store):
    recording = simulated("dropouts,duration_s=40")
    stored = store.sessions.open(record(store, recording))
    assert_same_rows(join_results(run(stored)).beats, join_results(run(recording)).beats)


def test_frames_that_the_engine_drops_are_stored_all_the_same(store):
    info = simulated("rest").info
    frames = Frames(np.array([0.0, 0.01, 0.01, np.nan, -0.5, 0.02]), np.full((6, 3), np.nan))
    stored = store.sessions.open(record(store, Listed(info, [frames])))
    np.testing.assert_array_equal(stored.samples(0)[0].times_s, frames.times_s)


def test_no_data_makes_no_session(store):
    assert record(store, Listed(simulated("rest").info, [Marker(0, "Alone")])) is None
    assert store.sessions.all() == []


def test_link_changes_and_alarms_are_logged_at_their_time(store):
    rest, source = simulated("rest,duration_s=2"), HandSource()
    measurement, recorder = Measurement(source, inline=True, clock=float), Recorder(store)
    recorder.attach(measurement)
    measurement.start()
    lost = LinkStatus(LinkState.LOST, "Come closer.")
    for event in (rest.info, shifted(rest.frames(), -50), lost, LinkStatus(LinkState.CONNECTED)):
        source.emit(event)
        measurement.step()
    recorder.add_event(EventKind.ALARM_RAISED, "Pulse high", 1.0)
    measurement.stop()
    assert [dataclasses.astuple(event) for event in store.sessions.open(1).events()] == [
        (pytest.approx(1.99), "link", "Link lost. Come closer.", ()),
        (pytest.approx(1.99), "link", "Link connected.", ()),
        (1.0, EventKind.ALARM_RAISED, "Pulse high", ()),
    ]


@pytest.fixture
def under_way(store, monkeypatch):
    """A recording whose first data is stored, and a queue of its recorder's later statuses."""
    monkeypatch.setattr("ppgmonitor.store.store_file.LOCK_WAIT_S", 0.05)
    measurement, statuses = Measurement.stepped(simulated("rest")), queue.Queue()
    user = store.users.create("user-a")
    recorder = Recorder(store, user_id=user.id, on_status=statuses.put)
    recorder.attach(measurement)
    measurement.advance(1)
    assert statuses.get(timeout=PATIENCE_S).session_id == 1
    yield measurement, lambda: statuses.get(timeout=PATIENCE_S)
    measurement.stop()


def test_what_a_locked_store_holds_back_is_stored_afterwards(store, under_way):
    measurement, next_status = under_way
    with closing(sqlite3.connect(store.path, timeout=PATIENCE_S)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked" in next_status().problem
        assert measurement.advance(20).reading.hr_bpm == pytest.approx(72, abs=4)
    assert next_status().problem == ""
    measurement.stop()
    assert store.sessions.get(1).frames == 2100
    assert [event.kind for event in store.sessions.open(1).events()] == ["recording"]


def test_the_backlog_is_bounded_and_its_end_is_announced(store, under_way, monkeypatch):
    monkeypatch.setattr("ppgmonitor.store.commit_thread.MOST_WAITING_VALUES", -1)
    measurement, next_status = under_way
    with closing(sqlite3.connect(store.path, timeout=PATIENCE_S)) as other:
        other.execute("BEGIN IMMEDIATE")
        next_status()
        measurement.advance(20)
    assert "Recording stopped" in next_status().problem
    assert store.sessions.get(1).frames == 100


def test_a_deleted_user_does_not_come_back_through_a_running_recorder(store, under_way):
    measurement, next_status = under_way
    store.users.delete(1)
    measurement.advance(1)
    while "was deleted" not in next_status().problem:
        pass
    assert measurement.advance(10).reading.hr_bpm is not None
    assert store.sessions.all() == []


def test_a_damaged_store_is_announced_and_monitoring_goes_on(data_dir):
    (data_dir / "ppgmonitor.sqlite3").write_bytes(damaged := os.urandom(5000))
    measurement, recorder = Measurement.stepped(simulated("rest,duration_s=10")), Recorder(None)
    shown = watched(measurement)
    recorder.attach(measurement)
    measurement.advance(np.inf)
    assert "damaged" in recorder.status.problem
    assert len(shown().beats) > 5
    assert (data_dir / "ppgmonitor.sqlite3").read_bytes() == damaged


def test_state_that_was_just_restored_survives_the_start_of_recording(store):
    measurement = Measurement.stepped(simulated("rest"))
    measurement.advance(5)
    measurement.restart()
    measurement.restart(measurement.settings, state=(state := measurement.final_state))
    Recorder(store).attach(measurement)
    measurement.advance(1)
    measurement.stop()
    assert store.sessions.open(1).restored_state == state is not None


def test_an_event_before_the_first_frame_stays_at_the_start(store):
    measurement, recorder = Measurement.stepped(simulated("rest,duration_s=9")), Recorder(store)
    recorder.attach(measurement)
    recorder.add_event(EventKind.ALARM_RAISED, "Early")
    measurement.advance(np.inf)
    assert store.sessions.open(1).events()[0].time_s == 0
