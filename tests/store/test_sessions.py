import dataclasses
import gc
import time

import numpy as np
import pytest

from ppgmonitor.model import DeviceReading, Frames, InputError, Marker, Origin, Reading, StreamInfo
from ppgmonitor.store import Event, SessionState, Store, parse_session_id
from ppgmonitor.store.session_writer import Batch
from ppgmonitor.store.stored_session import table_from


def all_frames(stored):
    entries = [entry for index in range(len(stored.places)) for entry in stored.entries(index)]
    return [np.concatenate([getattr(each, name) for each in entries]) for name in vars(entries[0])]


def test_a_session_keeps_its_streams_facts_and_start(store, info):
    info = dataclasses.replace(
        info, origin=Origin.LIVE, full_scale=(0.0, 262143.0), facts={"firmware": "1.2 \udcff"}
    )
    writer = store.sessions.begin(info, '{"a": 1}', restored_state=b"\x00\x01")
    stored = store.sessions.open(writer.session_id)
    assert stored.session.info == info
    assert (stored.settings_json, stored.restored_state) == ('{"a": 1}', b"\x00\x01")
    assert stored.info.origin is Origin.REPLAYED


def test_simulated_data_stays_labelled_when_it_is_replayed(store, info):
    writer = store.sessions.begin(dataclasses.replace(info, origin=Origin.SIMULATED), "{}")
    assert store.sessions.open(writer.session_id).info.origin is Origin.SIMULATED


def test_a_reader_is_undisturbed_while_the_recorder_seals_blocks(store, info, noise):
    writer = store.sessions.begin(info, "{}")
    with Store() as other:
        for second in range(100):
            writer.append(Batch([noise(second)]))
            if second == 49:
                early = other.sessions.open(writer.session_id)
        late = other.sessions.open(writer.session_id)
        for stored, seconds in ((early, 50), (late, 100)):
            times_s, values = all_frames(stored)
            assert np.array_equal(times_s, np.hstack([noise(n).times_s for n in range(seconds)]))
            assert np.array_equal(values, np.vstack([noise(n).values for n in range(seconds)]))
            assert stored.session.frames == 100 * seconds
    assert len(late.places) < len(early.places)


def test_packets_count_from_the_first_frame_with_markers_in_their_place(store, add_session):
    stored = store.sessions.open(add_session(markers=[Marker(1001.5, "Stand up")]))
    before, marker, after = stored.packets()
    assert marker == Marker(1.5, "Stand up")
    assert (before.times_s[0], before.times_s[-1], len(after.times_s)) == (0, 1.5, 149)
    assert stored.info.duration_s == pytest.approx(2.99)


def test_an_event_with_no_time_is_put_at_the_newest_frame(store, add_session):
    stored = store.sessions.open(add_session(events=[Event(np.nan, "link", "Link lost.")]))
    assert stored.events() == [Event(stored.session.duration_s, "link", "Link lost.")]


def test_a_device_without_a_trace_makes_a_session_of_numbers(store):
    writer = store.sessions.begin(StreamInfo((), 1.0), "{}")
    writer.append(Batch([DeviceReading(50 + 30 * n, hr_bpm=60 + n) for n in range(3)]), last=True)
    stored = store.sessions.open(writer.session_id)
    assert (stored.session.frames, stored.session.duration_s) == (0, 60)
    assert list(stored.packets()) == [DeviceReading(30 * n, hr_bpm=60 + n) for n in range(3)]


def test_the_length_runs_on_through_a_restarted_clock_and_past_a_wild_stamp(store, info, noise):
    writer = store.sessions.begin(info, "{}")
    wild = Frames(np.array([5e8]), np.ones((1, 3)))
    for frames in (noise(50), wild, noise(51), noise(0), noise(1)):
        writer.append(Batch([frames]))
    assert store.sessions.get(writer.session_id).duration_s == pytest.approx(4.72)


def test_the_state_tells_recording_from_interrupted_from_complete(store, info, monkeypatch):
    writer = store.sessions.begin(info, "{}")
    assert store.sessions.get(1).state is SessionState.RECORDING
    later = time.time() + 60
    monkeypatch.setattr("time.time", lambda: later)
    assert store.sessions.get(1).state is SessionState.INTERRUPTED
    writer.append(Batch(), last=True)
    assert store.sessions.get(1).state is SessionState.COMPLETE


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("", [3, 2, 1]),
        ("USER-A", [1]),
        ("guest", [3, 2]),
        ("bench café", [2]),
        ("stairs", [3]),
        ("%", [2]),
        ("_", []),
        ("' OR 1=1", []),
    ],
)
def test_search_takes_words_literally(store, add_session, search, found):
    add_session(user_id=store.users.create("user-a").id)
    store.sessions.set_notes(add_session(), "After the CAFÉ, 100% awake")
    add_session(markers=[Marker(1001, "Stairs")])
    assert [session.id for session in store.sessions.all(search)] == found


def test_deleting_a_session_wipes_it_and_frees_its_space(store, add_session, bytes_on_disk):
    kept, gone = add_session(), add_session(600, markers=[Marker(1001, "secret")])
    size = len(bytes_on_disk())
    stored = store.sessions.open(gone)
    store.sessions.delete(gone)
    assert b"secret" not in bytes_on_disk()
    assert len(bytes_on_disk()) < size / 3
    assert [session.id for session in store.sessions.all()] == [kept]
    assert add_session() > gone
    with pytest.raises(InputError, match="has been deleted"):
        list(stored.packets())


@pytest.mark.parametrize("text", ["", "x", "-1", "1.5", "session:", "9" * 30])
def test_a_bad_id_is_refused(text):
    with pytest.raises(InputError, match="whole number"):
        parse_session_id(text)


def test_a_column_that_an_older_version_lacked_gets_its_default():
    older = np.array([(1.0, 61.0)], [("time_s", "f8"), ("hr_bpm", "f8")])
    assert list(table_from(Reading, [older], 1)) == [Reading(1.0, hr_bpm=61.0)]


def test_reading_ever_longer_lists_keeps_nothing_for_each_length(store):
    def prepared():
        return sum(type(each).__name__ == "Statement" for each in gc.get_objects())

    store.sessions.many([1])
    before = prepared()
    for count in range(100):
        store.sessions.many(range(count))
    assert 0 < prepared() <= before
