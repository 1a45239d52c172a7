"""The pinned store of format 1 gains its results, by every way in which it can be opened."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ppgmonitor.store import Store, StoreError, read_store, schema, store_file
from tests.released.interface import printed

EXPECTED = [(91, ["pulse_high"]), (68, []), (72, []), (72, [])]


@pytest.fixture
def path(data_dir):
    path = data_dir / store_file.FILE_NAME
    path.write_bytes(gzip.decompress(Path(__file__).with_name("format-1.sqlite3.gz").read_bytes()))
    return path


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def listed(*options):
    return [json.loads(line) for line in printed("sessions", "--json", *options)]


def found(*options):
    return [(round(each["hr_bpm"]), each["flags"]) for each in listed(*options)]


def test_old_sessions_get_the_medians_of_their_readings_and_the_flags_of_their_alarms(path):
    assert found() == EXPECTED
    assert execute(path, "PRAGMA user_version") == [(2,)]
    with Store() as store:
        shown = store.sessions.open(1).readings().column("hr_bpm")
    assert listed()[0]["hr_bpm"] == pytest.approx(np.nanmedian(shown), abs=0.01)
    assert [each["spo2_basis"] for each in listed()] == [
        "calibrated",
        "device",
        "uncalibrated",
        None,
    ]


def test_an_old_visit_gets_the_numbers_of_its_screen_and_is_judged_by_the_stored_limits(path):
    note = "Kiosk spot check: pulse 107 bpm, SpO2 80 %, breathing 14/min; signal good"
    execute(path, f"UPDATE sessions SET notes = '{note}' WHERE id = 3")
    visit = listed()[2]
    assert [visit[key] for key in ("hr_bpm", "spo2_pct", "resp_per_min")] == [107, 80, 14]
    assert visit["flags"] == ["urgent", "pulse_high", "spo2_low"]
    assert (visit["is_visit"], visit["rhythm"], visit["notes"]) == (True, None, note)


def test_a_read_only_store_shows_results_and_stays_as_it_is(path, monkeypatch):
    before = path.read_bytes()
    monkeypatch.setattr(store_file, "is_read_only", lambda path: True)
    assert found() == EXPECTED
    assert path.read_bytes() == before


def test_a_store_with_no_room_for_the_upgrade_can_still_be_read(path, monkeypatch):
    def upgrade_without_room(connection):
        if connection.execute("PRAGMA database_list").fetchone()[2]:  # not in a scratch copy
            connection.execute("PRAGMA max_page_count = 1")
        upgrade(connection)

    before, upgrade = path.read_bytes(), schema.STEPS[1]
    monkeypatch.setattr(schema, "STEPS", [schema.STEPS[0], upgrade_without_room])
    assert found() == EXPECTED
    with Store() as store, pytest.raises(StoreError) as refusal:
        store.users.create("user-c")
    assert refusal.value.disk_full
    assert path.read_bytes() == before


@pytest.mark.parametrize(("table", "upgraded"), [("markers", False), ("results", True)])
def test_a_damaged_store_shows_results_and_stays_as_it_is(path, table, upgraded):
    if upgraded:
        Store().close()
    ((page,),) = execute(path, f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'")
    damaged = bytearray(path.read_bytes())
    damaged[(page - 1) * 4096 : page * 4096] = b"\xff" * 4096
    path.write_bytes(damaged)
    assert read_store(lambda store: store.is_damaged)
    assert found() == EXPECTED
    assert path.read_bytes() == damaged


def test_readings_that_cannot_be_decoded_stop_no_other_session(path):
    execute(path, "UPDATE blocks SET body = x'00' WHERE session_id = 4 AND kind = 'readings'")
    assert [each["hr_bpm"] is None for each in listed()] == [False, False, False, True]


def test_results_come_through_an_old_backup_an_import_and_a_new_backup(path, tmp_path):
    old = path.rename(tmp_path / "old.ppgbackup")
    before = old.read_bytes()
    assert found("--backup", old) == EXPECTED
    printed("import", old, "--sessions", 1)
    printed("import", old)
    assert found() == EXPECTED
    printed("backup", tmp_path / "new.ppgbackup")
    assert found("--backup", tmp_path / "new.ppgbackup") == EXPECTED
    assert old.read_bytes() == before


def test_an_old_backup_does_not_bring_a_moved_session_back(path, tmp_path):
    (old := tmp_path / "old.ppgbackup").write_bytes(path.read_bytes())
    assert printed("sessions", "--move", 1, "--to", "user-c") == [
        "Moved session 1 to the new user user-c."
    ]
    printed("import", old)
    assert [each["id"] for each in listed("--user", "user-c")] == [1]
    assert listed("--user", "user-a") == []
