"""Backups, moving sessions, and stores that are damaged or read-only."""

import gzip
import json
import os
import shutil
import sqlite3
import stat
import threading
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from ppgmonitor.bench.editing import save_to_library
from ppgmonitor.engine.presets import load_preset
from ppgmonitor.model import Marker, Span
from ppgmonitor.model.edits import BeatEdit, NamedSpan
from ppgmonitor.store import Store, schema
from ppgmonitor.store.file_annotations import AnnotationSet
from ppgmonitor.store.session_writer import Batch
from ppgmonitor.store.store_file import FILE_NAME
from tests.rigs.recordings import record, simulated

RELEASED = Path(__file__).parents[1] / "released" / "format-1.sqlite3.gz"
PAGE = 4096


@pytest.fixture
def path(data_dir):
    """A closed store with something in every table."""
    (data_dir / FILE_NAME).write_bytes(gzip.decompress(RELEASED.read_bytes()))
    return data_dir / FILE_NAME


@pytest.fixture(scope="module")
def long_store(tmp_path_factory):
    """Three sessions, of which the last has several blocks."""
    with Store(tmp_path_factory.mktemp("long")) as store:
        for user, seconds in (("a", 5), ("b", 20), ("a", 200)):
            record(store, simulated(f"rest,duration_s={seconds}"), store.users.ensure(user).id)
    return store.path.read_bytes()


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    """Go to another computer."""
    return lambda: monkeypatch.setenv("PPGMONITOR_DATA_DIR", str(tmp_path / "other"))


def query(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def content(path):
    tables = [name for (name,) in query(path, "SELECT name FROM sqlite_master WHERE type='table'")]
    query(path, "UPDATE sessions SET updated_unix_s = 0")
    return {name: sorted(map(repr, query(path, f"SELECT * FROM {name}"))) for name in tables}


def listed(command, *flags):
    status, lines, _ = command("sessions", "--json", *flags)
    assert status == 0
    return [json.loads(line) for line in lines]


def exported(command, folder, session_id, table="raw"):
    assert command("export", session_id, folder / f"a.{table}.csv")[0] == 0
    return (folder / f"a.{table}.csv").read_text(encoding="utf-8")


def test_a_backup_brings_everything_back(command, path, tmp_path, elsewhere):
    with Store() as store:  # the tables that the released format lacked
        edits = AnnotationSet([], [], [BeatEdit(1.0, None)], [NamedSpan(Span(0, 2), "rest")], True)
        store.sessions.open(2).replace_annotations(edits)
        store.file_annotations.set("fingerprint", edits)
    status, (line,), _ = command("backup", file := tmp_path / "all")
    assert (status, line) == (0, f"Backed up 4 sessions with all users and settings: {file}")
    assert [each.name for each in tmp_path.iterdir()] == ["all"]
    assert os.name != "posix" or stat.S_IMODE(file.stat().st_mode) == 0o600
    before = file.read_bytes()
    elsewhere()
    assert command("import", file)[1][-1] == "Imported 4 sessions."
    assert file.read_bytes() == before
    assert all(content(path).values())
    assert content(tmp_path / "other" / FILE_NAME) == content(path)


@pytest.mark.parametrize("source", ["backup", "data folder"])
def test_saved_presets_come_back_and_replace_none(command, path, tmp_path, elsewhere, source):
    saved = [save_to_library(load_preset("kalman"), name) for name in ("wrist", "ear")]
    command("backup", tmp_path / "all")
    elsewhere()
    own = save_to_library(load_preset("ema"), "ear")
    assert command("import", tmp_path / "all" if source == "backup" else path.parent)[0] == 0
    assert [load_preset("wrist"), load_preset("ear")] == [saved[0], own]
    assert content(tmp_path / "other" / FILE_NAME) == content(path)


def test_a_preset_from_a_backup_stays_in_the_library_whatever_its_name(
    command, path, tmp_path, elsewhere
):
    command("backup", file := tmp_path / "all")
    query(file, """INSERT INTO preferences VALUES (NULL, 'backup.presets', '{"../a": "x"}')""")
    elsewhere()
    command("import", file)
    assert [each.parent.name for each in tmp_path.rglob("*.toml")] == ["presets"]


def test_a_backup_keeps_nothing_erased_and_reuses_no_id(command, path, tmp_path, elsewhere):
    command("sessions", "--delete", 1, 4)
    command("backup", tmp_path / "all")
    assert b"Stood up" not in (tmp_path / "all").read_bytes()
    elsewhere()
    command("import", tmp_path / "all")
    with Store() as store:
        assert record(store, simulated("rest,duration_s=2")) == 5


def test_a_backup_made_while_recording_is_whole(command, tmp_path):
    frames, stop = simulated("rest,duration_s=1").frames(), threading.Event()

    def keep_recording():
        for second in range(1, 10**6):
            if not stop.is_set():
                writer.append(Batch([type(frames)(frames.times_s + second, frames.values)]))
            else:
                return writer.append(Batch(), last=True)
        return None

    with Store() as store:
        writer = store.sessions.begin(simulated("rest").info, "{}")
        writer.append(Batch([frames]))
        (thread := threading.Thread(target=keep_recording)).start()
        try:
            statuses = [command("backup", tmp_path / f"{n}")[0] for n in range(5)]
        finally:
            stop.set()
            thread.join()
    assert (statuses, listed(command)[0]["state"]) == ([0] * 5, "complete")
    for number in range(5):
        (session,) = listed(command, "--backup", tmp_path / f"{number}")
        with Store.salvaged(tmp_path / f"{number}") as backup:  # this counts the frames anew
            assert backup.sessions.get(1).state == session["state"] == "interrupted"


def test_sessions_move_into_a_store_that_is_in_use(command, path, tmp_path, elsewhere):
    tables = ("raw", "beats", "vitals", "events", "filtered")
    before = [exported(command, tmp_path, 1, table) for table in tables]
    command("backup", file := tmp_path / "some", "--sessions", 1)
    assert query(file, "SELECT name FROM users") == [("user-a",)]
    assert query(file, "SELECT count(*) FROM preferences") == [(0,)]
    elsewhere()
    with Store() as store:
        store.users.create("someone")
        record(store, simulated("rest,duration_s=2"), store.users.create("USER-A").id)
    assert "is now session 2" in command("import", file)[1][0]
    assert [exported(command, tmp_path, 2, table) for table in tables] == before
    assert [(each["id"], each["user"]) for each in listed(command)] == [
        (1, "USER-A"),
        (2, "USER-A"),
    ]
    with Store() as store:
        assert store.profiles.sensors(2) == ["simulator"]
        store.sessions.open(2).annotate([Marker(1, "Mine")], [Span(2, 3)])
    assert "was here already, as session 2" in command("import", path.parent)[1][0]
    assert [each["id"] for each in listed(command)] == [1, 2, 3, 4, 5]
    assert "Mine" in exported(command, tmp_path, 2, "events")


def test_some_sessions_are_picked_by_user_or_from_a_backup(command, path, tmp_path, elsewhere):
    theirs = [each["id"] for each in listed(command, "--user", "user-a")]
    command("backup", tmp_path / "a", "--user", "user-a")
    assert [each["id"] for each in listed(command, "--backup", tmp_path / "a")] == theirs
    elsewhere()
    command("import", path, "--sessions", 3)
    assert [each["id"] for each in listed(command)] == [3]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["backup", "."], "is a folder"),
        (["backup", "absent/a"], "does not exist"),
        (["backup", "thesis.txt"], "is not a backup"),
        (["backup", "STORE"], "the store itself"),
        (["backup", "STORE-wal"], "the store itself"),
        (["backup", "earlier", "--sessions", "1"], "may hold more"),
        (["backup", "new", "--sessions", "9"], "no session 9"),
        (["import", "absent"], "there is no backup"),
        (["import", "thesis.txt"], "is not a backup"),
        (["import", "STORE"], "own store"),
        (["import", "earlier", "--sessions", "9"], "no session 9"),
    ],
)
def test_a_mistake_costs_no_file(command, path, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    Path("thesis.txt").write_text("Years of work")
    assert command("backup", "earlier")[0] == command("backup", "earlier")[0] == 0
    files = {file: file.read_bytes() for file in [path, *tmp_path.iterdir()]}
    status, _, err = command(*(each.replace("STORE", str(path)) for each in arguments))
    assert (status, len(err.splitlines()), cause in err) == (2, 1, True)
    assert {file: file.read_bytes() for file in [path, *tmp_path.iterdir()]} == files


def test_an_empty_store_replaces_no_backup(command, path, tmp_path, elsewhere):
    command("backup", tmp_path / "all")
    elsewhere()
    assert command("backup", tmp_path / "all")[0] == 2


def test_a_store_without_its_last_page_keeps_its_sessions(command, data_dir, long_store, tmp_path):
    (path := data_dir / FILE_NAME).write_bytes(long_store)
    before = [exported(command, tmp_path, session_id) for session_id in (1, 2)]
    path.write_bytes(long_store[:-PAGE])
    assert [(each["user"], each["state"]) for each in listed(command)] == [
        ("a", "complete"),
        ("b", "complete"),
        ("a", "partial"),
    ]
    assert [exported(command, tmp_path, session_id) for session_id in (1, 2)] == before
    status, _, err = command("report", 3, tmp_path / "a.pdf")
    assert (status, "is damaged" in err, "lost from session 3" in err) == (0, True, True)
    assert command("users")[1] == ["a: 2 sessions, no profile", "b: 1 session, no profile"]
    assert command("sessions", "--delete", 1)[0] == 2
    assert [file.read_bytes() for file in data_dir.iterdir()] == [long_store[:-PAGE]]


def test_a_store_that_lacks_what_its_upgrade_added_keeps_its_sessions(command, path, tmp_path):
    size = path.stat().st_size
    before = [(each["user"], each["notes"]) for each in listed(command)]
    path.write_bytes(path.read_bytes()[:size])
    assert [(each["user"], each["notes"]) for each in listed(command)] == before
    assert command("backup", tmp_path / "saved")[0] == 0


@pytest.mark.parametrize("rewritten_in_format", [None, 1, 2])
def test_a_store_that_has_lost_its_schema_keeps_everything(
    command, path, tmp_path, rewritten_in_format
):
    for version in (1, 2):
        if version == 2:
            listed(command)
        if version == rewritten_in_format:
            query(path, "VACUUM")
    before = content(path)
    data = bytearray(path.read_bytes())
    data[100:PAGE] = bytes(PAGE - 100)
    path.write_bytes(data)
    assert command("backup", tmp_path / "saved")[0] == 0
    saved = content(tmp_path / "saved")
    assert [name for name in before if saved[name] != before[name]] in ([], ["sqlite_sequence"])
    assert path.read_bytes() == data


def test_the_advice_for_a_damaged_store_works(command, data_dir, long_store, tmp_path):
    # The cut lies within the last session, so the other two stay whole.
    (path := data_dir / FILE_NAME).write_bytes(long_store[: len(long_store) * 3 // 4])
    recording = ["record", "--source", "sim:rest,duration_s=2", "--speed", "max"]
    assert "'ppgmonitor backup FILE'" in command(*recording)[2]
    saved = listed(command)
    assert command("backup", tmp_path / "saved")[0] == 0
    path.rename(tmp_path / "damaged")
    assert command("import", tmp_path / "saved")[0] == command(*recording)[0] == 0
    assert listed(command)[:3] == saved
    (tmp_path / "earlier").write_bytes(long_store)
    assert command("import", tmp_path / "earlier")[1][-1] == "Imported 1 session."
    assert listed(command)[-1]["frames"] == 20_000


@pytest.mark.parametrize("is_checked_at_start", [True, False])
@pytest.mark.parametrize("table", ["users", "sessions", "engine_starts", "blocks_by_session"])
def test_a_lost_table_costs_no_raw_data(
    command, data_dir, long_store, tmp_path, monkeypatch, table, is_checked_at_start
):
    (path := data_dir / FILE_NAME).write_bytes(long_store)
    exported(command, tmp_path, 2)
    before = pd.read_csv(tmp_path / "a.raw.csv").to_numpy()
    ((page,),) = query(path, f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'")
    path.write_bytes(long_store[: (page - 1) * PAGE] + bytes(PAGE) + long_store[page * PAGE :])
    if not is_checked_at_start:
        monkeypatch.setattr("ppgmonitor.store.store_file._FULL_CHECK_BYTES", 0)
    assert len(listed(command)) == 3
    exported(command, tmp_path, 2)
    assert (pd.read_csv(tmp_path / "a.raw.csv").to_numpy() == before).all()


def test_lost_exclusions_are_named(command, path, tmp_path):
    whole = path.read_bytes()
    ((page,),) = query(path, "SELECT rootpage FROM sqlite_master WHERE name = 'exclusions'")
    path.write_bytes(whole[: (page - 1) * PAGE] + bytes(PAGE) + whole[page * PAGE :])
    assert "not be read: exclusions." in command("export", 1, tmp_path / "a.vitals.csv")[2]


def test_a_garbled_text_stops_no_backup(command, path, tmp_path):
    path.write_bytes(path.read_bytes().replace(b"Stood up", b"Stood \xff\xff"))
    status, _, err = command("backup", tmp_path / "saved")
    assert (status, "not be read: markers." in err) == (0, True)


def test_a_flipped_bit_costs_one_block_and_is_told(command, data_dir, long_store, tmp_path):
    (path := data_dir / FILE_NAME).write_bytes(long_store)
    before = exported(command, tmp_path, 3).splitlines()
    _, (body,), *_ = query(path, "SELECT body FROM blocks WHERE session_id = 3 AND kind = 'raw'")
    damaged = bytearray(long_store)
    damaged[damaged.index(body[-400:-380])] ^= 1
    path.write_bytes(damaged)
    assert "lost from session 3" in command("backup", tmp_path / "saved")[2]
    after = exported(command, tmp_path, 3).splitlines()
    assert len(after) - 1 == listed(command, "--backup", tmp_path / "saved")[2]["frames"]
    assert len(before) / 2 < len(after) < len(before)
    assert (after[:100], after[-100:]) == (before[:100], before[-100:])


@pytest.fixture
def make_read_only(monkeypatch):
    """Permissions do not bind the superuser, so the system's answer about them is set as well."""
    access, folders = os.access, []

    def may(path, mode):
        return access(path, mode) and not (mode & os.W_OK and Path(path) in folders)

    def make(folder):
        folders.append(folder)
        folder.chmod(0o500)

    monkeypatch.setattr(os, "access", may)
    yield make
    for folder in folders:
        folder.chmod(0o700)


@pytest.mark.parametrize("state", ["closed", "copied while open", "older format"])
def test_a_read_only_folder_is_read_and_never_written(
    command, path, tmp_path, monkeypatch, make_read_only, state
):
    (folder := tmp_path / "copy").mkdir()
    with Store() as store:
        store.sessions.set_notes(1, "In the log")
        if state != "copied while open":
            store.close()
        for file in path.parent.glob("*[3l]"):  # the store and its log
            shutil.copy(file, folder)
    if state == "older format":
        steps = [*schema.STEPS, lambda it: it.execute("ALTER TABLE users ADD COLUMN height")]
        monkeypatch.setattr(schema, "STEPS", steps)
    make_read_only(folder)
    files = {file: file.read_bytes() for file in folder.iterdir()}
    monkeypatch.setenv("PPGMONITOR_DATA_DIR", str(folder))
    assert listed(command)[0]["notes"] == "In the log"
    assert "Stood up" in exported(command, tmp_path, 1, "events")
    assert command("report", 1, tmp_path / "a.pdf")[0] == command("backup", tmp_path / "b")[0] == 0
    for arguments in (["record", "--source", "demo"], ["sessions", "--delete", "1"]):
        status, _, err = command(*arguments)
        assert (status, "is read-only" in err) == (2, True)
    assert {file: file.read_bytes() for file in folder.iterdir()} == files
