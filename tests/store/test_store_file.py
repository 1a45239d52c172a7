import os
import shutil
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing

import pytest

from ppgmonitor.store import Store, StoreError, schema
from ppgmonitor.store.store_file import FILE_NAME

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")


@pytest.fixture
def path(store, add_session):
    """A closed store with a user and a session."""
    add_session(30, store.users.create("user-a").id)
    store.close()
    return store.path


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


@posix_only
def test_only_its_owner_can_read_the_store(tmp_path):
    before = os.umask(0)
    try:
        with Store(tmp_path / "new") as store:
            store.users.create("user-a")
            files = [store.path.parent, *store.path.parent.iterdir()]
            modes = [stat.S_IMODE(file.stat().st_mode) for file in files]
    finally:
        os.umask(before)
    assert modes == [0o700, 0o600, 0o600, 0o600]


@posix_only
def test_a_restored_backup_is_made_private_again(path):
    path.chmod(0o644)
    Store().close()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"x",
        lambda whole: b"not a database" * 900,
        lambda whole: bytes(100) + whole[100:],
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole[:12288] + b"\xff" * 8192 + whole[20480:],
    ],
    ids=["one byte", "text", "no header", "cut short", "pages overwritten"],
)
def test_a_damaged_store_is_refused_and_left_as_it_is(path, damage):
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(StoreError, match="damaged and was left as it is") as caught:
        Store()
    assert str(path) in str(caught.value)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [damaged]


def test_damage_found_later_ends_all_writing(path, monkeypatch):
    monkeypatch.setattr("ppgmonitor.store.store_file._FULL_CHECK_BYTES", 0)
    ((page,),) = execute(path, "SELECT rootpage FROM sqlite_master WHERE name = 'blocks'")
    damaged = bytearray(path.read_bytes())
    damaged[(page - 1) * 4096 : page * 4096] = b"\xff" * 4096
    path.write_bytes(damaged)
    with Store() as store:
        with pytest.raises(StoreError, match="damaged"):
            store.sessions.open(1)
        with pytest.raises(StoreError, match="damaged"):
            store.users.create("user-b")
    assert path.read_bytes() == damaged


def test_a_flipped_bit_in_the_samples_is_noticed(path):
    damaged = bytearray(path.read_bytes())
    ((body,),) = execute(path, "SELECT body FROM blocks")
    damaged[damaged.index(body[-400:-380])] ^= 1
    path.write_bytes(damaged)
    with Store() as store, pytest.raises(StoreError, match=r"session 1 in the store .* is damaged"):
        list(store.sessions.open(1).packets())


def test_a_newer_store_is_refused_untouched_even_with_its_log_unmerged(path, tmp_path):
    with closing(sqlite3.connect(path, isolation_level=None)) as newer:
        newer.execute("PRAGMA user_version = 99")
        kept = [shutil.copy(f"{path}{ending}", tmp_path) for ending in ("", "-wal")]
    for folder, files in ((path.parent, [path]), (tmp_path, kept)):
        before = [(folder / file).read_bytes() for file in files]
        with pytest.raises(StoreError, match=r"newer ppgmonitor \(format 99"):
            Store(folder)
        assert [(folder / file).read_bytes() for file in files] == before


def test_another_programs_database_is_left_alone(data_dir):
    execute(data_dir / FILE_NAME, "CREATE TABLE recipes (name)")
    before = (data_dir / FILE_NAME).read_bytes()
    with pytest.raises(StoreError, match="not a ppgmonitor store"):
        Store()
    assert (data_dir / FILE_NAME).read_bytes() == before


def test_a_data_folder_that_is_a_file_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match=r"data folder .*file cannot be used"):
        Store(tmp_path / "file")


def test_a_folder_name_is_never_read_as_a_uri(tmp_path):
    with Store(tmp_path / "a #1 %41 ü") as store:
        store.users.create("user-a")
    assert execute(store.path, "SELECT name FROM users") == [("user-a",)]


def add_a_column(connection):
    connection.execute("ALTER TABLE users ADD COLUMN shoe_size INTEGER DEFAULT 40")


def test_a_migration_runs_once_and_keeps_the_data(path, monkeypatch):
    monkeypatch.setattr(schema, "STEPS", [*schema.STEPS, add_a_column])
    for _ in range(2):
        with Store() as store:
            assert store.sessions.get(1).frames == 3000
    assert execute(path, "SELECT name, shoe_size FROM users") == [("user-a", 40)]
    assert execute(path, "PRAGMA user_version") == [(len(schema.STEPS),)]


def test_a_migration_that_fails_changes_nothing(path, monkeypatch):
    before = path.read_bytes()
    monkeypatch.setattr(schema, "STEPS", [*schema.STEPS, add_a_column, add_a_column])
    with pytest.raises(StoreError, match="duplicate column"):
        Store()
    assert path.read_bytes() == before


def test_instances_that_start_at_once_share_one_new_store():
    script = """
import sys
from ppgmonitor.store import Store
print(flush=True)
sys.stdin.read()
with Store() as store:
    user = store.users.ensure("user-a")
    for number in range(10):
        store.preferences.set(f"{sys.argv[1]}{number}", number, user_id=user.id)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    instances = [subprocess.Popen([sys.executable, "-c", script, key], **pipes) for key in "abc"]
    for instance in instances:
        instance.stdout.readline()
    for instance in instances:
        instance.stdin.close()
    for instance in instances:
        with instance:
            assert instance.wait() == 0
    with Store() as store:
        assert len(store.users.all()) == 1
        assert execute(store.path, "SELECT count(*) FROM preferences") == [(30,)]


@pytest.mark.parametrize("damage", ["info = '{'", "duration_s = 'x'"])
def test_one_damaged_session_hides_no_other_and_can_be_deleted(store, add_session, damage):
    broken, sound = add_session(), add_session()
    execute(store.path, f"UPDATE sessions SET {damage} WHERE id = {broken}")
    assert [each.state for each in store.sessions.all()] == ["complete", "damaged"]
    with pytest.raises(StoreError, match=r"session 1 .* is damaged"):
        store.sessions.open(broken)
    store.sessions.delete(broken)
    assert [each.id for each in store.sessions.all()] == [sound]
