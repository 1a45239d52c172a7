import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

from ppgmonitor.cli.reading_lines import ReadingPrinter
from ppgmonitor.engine import LiveEngine
from ppgmonitor.live.measurement import Update
from ppgmonitor.model import Frames, LinkState, LinkStatus, Reading, SignalState
from ppgmonitor.review import Review
from ppgmonitor.store import SessionState, Store
from tests.rigs.recordings import record, simulated

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit and signals")


@contextlib.contextmanager
def recording(*flags):
    arguments = [sys.executable, "-m", "ppgmonitor", "record", "--json", "--source", "sim:rest"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([*arguments, *flags], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(stream, words):
    assert any(words in line for line in iter(stream.readline, ""))


def test_record_prints_each_second_and_stores_the_session(command):
    source = ["--source", "sim:rest,bpm=66,duration_s=30", "--speed", "max"]
    status, lines, err = command("record", *source, "--user", "Test user", "--json")
    readings = [json.loads(line) for line in lines]
    assert [each["time_s"] for each in readings] == list(range(1, 30))
    assert (readings[0]["hr_bpm"], readings[-1]["hr_bpm"]) == (None, pytest.approx(66, abs=3))
    assert (status, "simulated" in err, "Stored as session 1" in err) == (0, True, True)

    (listed,) = map(json.loads, command("sessions", "--json")[1])
    facts = [listed[key] for key in ("id", "user", "frames", "duration_s", "state")]
    assert facts == [1, "Test user", 3000, 29.99, "complete"]
    assert command("record", "--source", "session:1", "--speed", "max", "--json")[1] == lines


def test_a_session_is_played_under_its_own_settings_unless_others_are_asked_for(command):
    def printed(source, *flags):
        return command("record", "--source", source, "--speed", "max", "--json", *flags)[1]

    assert command("calibrate", "--source", "sim:rest", "--speed", "max", "--user", "a")[0] == 0
    live = printed("sim:noisy,duration_s=15", "--user", "a", "--preset", "ema")
    assert printed("session:1") == printed("session:1", "--user", "a") == live
    printed("session:1", "--preset", "kalman")
    printed("session:1", "--user", "b", "--preset", "ema")
    with Store() as store:
        alphas = [store.sessions.open(n).readings()[-1].smoothing_alpha for n in range(1, 6)]
    assert alphas[0] == alphas[1] == alphas[2]
    assert alphas[0] not in alphas[3:]


def test_users_are_added_renamed_and_erased_with_their_sessions(command, data_dir):
    assert command("users", "--add", "first secret")[:2] == (0, ["Added first secret."])
    command(
        "record", "--source", "sim:rest,duration_s=2", "--speed", "max", "--user", "FIRST secret"
    )
    assert command("users", "--rename", "first secret", "other secret")[0] == 0
    assert command("users")[1] == ["other secret: 1 session, no profile"]
    assert json.loads(command("users", "--json")[1][0])["sessions"] == 1
    assert command("users", "--delete", "other secret")[0] == 0
    assert command("sessions", "--json")[1] == command("users", "--json")[1] == []
    assert not any(b"secret" in file.read_bytes() for file in data_dir.iterdir())


def test_sessions_are_deleted_only_if_every_id_is_right(command):
    with Store() as store:
        for _ in range(3):
            record(store, simulated("rest,duration_s=1"))
    assert command("sessions", "--delete", 1, 9)[0] == 2
    assert command("sessions", "--delete", 3, 1)[1] == ["Erased sessions 1, 3."]
    assert [json.loads(line)["id"] for line in command("sessions", "--json")[1]] == [2]


@pytest.mark.parametrize("name", ["record", "calibrate"])
def test_a_sensor_that_never_delivers_gives_its_reason(command, monkeypatch, name):
    class Silent:
        def start(self, emit):
            emit(LinkStatus(LinkState.CONNECTING, "The port is silent. Check the cable."))

        def stop(self):
            pass

    monkeypatch.setattr("ppgmonitor.cli.options.open_source", lambda *_: Silent())
    status, _, err = command(name, "--source", "serial:x", "--user", "a", "--seconds", 0.2)
    first, last = err.splitlines()
    assert (status, first) == (2, "The port is silent. Check the cable.")
    assert ("no data arrived" in last, last.endswith(first)) == (True, True)


@pytest.mark.parametrize("call", ["push", "poll", "finish"])
def test_a_failed_engine_ends_record_with_the_session_safe(command, monkeypatch, call):
    pushed, sound = [], {name: getattr(LiveEngine, name) for name in ("push", call)}

    def count(engine, packet, **options):
        pushed.extend(packet.times_s if isinstance(packet, Frames) else ())
        return sound["push"](engine, packet, **options)

    def fail_late(engine, *arguments, **options):
        result = (count if call == "push" else sound[call])(engine, *arguments, **options)
        if len(pushed) > 200:
            raise MemoryError("std::bad_alloc")
        return result

    monkeypatch.setattr(LiveEngine, "push", count)
    monkeypatch.setattr(LiveEngine, call, fail_late)
    status, _, err = command("record", "--source", "sim:rest,duration_s=200", "--speed", "max")
    *_, stored, cause = err.splitlines()
    assert (status, stored) == (1, "Stored as session 1.")
    assert cause == "ppgmonitor: the engine stopped: std::bad_alloc"
    with Store() as store:
        session = store.sessions.get(1)
    assert (session.state, session.frames) == (SessionState.COMPLETE, len(pushed))


def test_record_publishes_on_request(command, monkeypatch):
    monkeypatch.setattr("ppgmonitor.live.publishing.find_spec", lambda _: True)
    monkeypatch.setattr("ppgmonitor.devices.lsl_out.LslOutlet", outlet := Mock())
    command("record", "--source", "sim:rest,duration_s=3", "--speed", "max", "--lsl-out", "lab")
    pushed = [call.args[0] for call in outlet.return_value.push.call_args_list]
    assert outlet.call_args.args[1] == "lab"
    assert sum(len(results.signals.times_s) for results in pushed) == 300


def test_each_second_gets_one_line_through_jitter_and_a_lost_link(capsys):
    printer, link = ReadingPrinter(True, fills_silence=True), LinkStatus(LinkState.CONNECTED)
    for clock_s in (0.0, 1.01, 1.99, 3.01, 5.6, 5.9, 6.1, 7.0):
        silent = 5 < clock_s < 7
        reading = Reading(clock_s, SignalState.NO_DATA if silent else SignalState.MEASURING)
        printer(Update(reading, {}, link, 0, clock_s, readings=() if silent else (reading,)))
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [round(row["time_s"]) for row in rows] == [0, 1, 2, 3, 5, 6, 7]
    assert [row["time_s"] for row in rows if row["state"] == "no_data"] == [5, 6]


def lines_around_a_replug(capsys, resumed_s):
    """The link is lost from 3 s to 12 s. The engine then catches up on the seconds between."""
    printer, link = ReadingPrinter(True, fills_silence=True), LinkStatus(LinkState.CONNECTED)

    def tell(clock_s, *times_s):
        readings = tuple(Reading(float(each), SignalState.MEASURING) for each in times_s)
        latest = readings[-1] if readings else Reading(2, SignalState.NO_DATA)
        printer(Update(latest, {}, link, 0, clock_s, readings=readings))

    for second in range(1, 12):
        tell(second, *[second] * (second < 3))
    tell(12, *range(3, resumed_s + 1))
    for second in range(13, 20):
        tell(second, second - 12 + resumed_s)
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_no_second_is_printed_again_after_a_replug(capsys):
    assert [row["time_s"] for row in lines_around_a_replug(capsys, 12)] == [*range(1, 20)]


def test_the_lines_go_on_if_the_sensors_clock_stood_still_meanwhile(capsys):
    rows = lines_around_a_replug(capsys, 3)
    assert [row["time_s"] for row in rows] == [*range(1, 12), *range(14, 20)]
    assert {row["state"] for row in rows[11:]} == {"measuring"}


def test_record_gives_the_reason_for_dashes_and_logs_alarms(command):
    _, lines, err = command(
        "record", "--source", "sim:rest,bpm=170,duration_s=25", "--speed", "max"
    )
    assert "pulse  -- bpm" in lines[0]
    assert lines[0].endswith("Settling")
    assert "Pulse very high" in err
    with Store() as store:
        raised = [e for e in store.sessions.open(1).events() if e.text.startswith("Pulse very")]
    assert 5 < raised[0].time_s < 15


def test_sessions_lists_users_text_without_acting_on_it(command):
    assert "No sessions yet" in command("sessions")[1][0]
    with Store() as store:
        record(store, simulated("rest,duration_s=2"), store.users.create("[b]x").id)
        store.sessions.set_notes(record(store, simulated("rest,duration_s=2")), "a\x1b[2Jb")
    _, first, second = command("sessions")[1]
    assert ("[b]x" in first, "guest" in second, "\x1b" in second) == (True, True, False)
    assert len(command("sessions", "--json", "--user", "[B]X")[1]) == 1
    assert command("sessions", "--search", "nothing")[1] == ["No session matches."]


def test_export_writes_the_table_that_is_asked_for(command, tmp_path):
    with Store() as store:
        review = Review.of_session(store, record(store, simulated("noisy,duration_s=20")))

    def export(name, *flags):
        assert command("export", 1, tmp_path / name, *flags)[0] == 0
        return pd.read_csv(tmp_path / name)

    beats_s = export("a.csv", "--table", "beats").time_s.tolist()
    assert beats_s == pytest.approx(review.beats.column("time_s"), abs=1e-4)
    assert not export("a.filtered.csv", "--preset", "butterworth").equals(export("a.filtered.csv"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["export", "7", "a.csv"], "no session 7"),
        (["export", "seven", "a.csv"], "whole number"),
        (["record", "--source", "session:7"], "no session 7"),
        (["record", "--source", "demo", "--user", " "], "cannot be empty"),
        (["sessions", "--user", "nobody"], "no user named"),
        (["sessions", "--delete", "1", "--user", "a"], "by ID alone"),
        (["users", "--delete", "nobody"], "no user named"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, arguments, cause):
    status, lines, err = command(*arguments)
    assert (status, lines, len(err.splitlines()), cause in err) == (2, [], 1, True)


@pytest.mark.parametrize("arguments", [["sessions"], ["record", "--source", "demo"]])
def test_a_damaged_store_stops_a_command_before_it_starts(command, data_dir, arguments):
    (data_dir / "ppgmonitor.sqlite3").write_bytes(b"damaged" * 999)
    status, _, err = command(*arguments)
    assert (status, "damaged" in err) == (2, True)


def test_these_commands_never_import_qt():
    script = (
        "import sys, ppgmonitor.cli.record, ppgmonitor.cli.sessions, ppgmonitor.cli.export;"
        "sys.exit(any(name in sys.modules for name in ('PySide6', 'scipy')))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def wait_for_sessions(store, count, frames):
    deadline = time.monotonic() + 120
    while len(found := [each for each in store.sessions.all() if each.frames >= frames]) < count:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@linux_only
def test_of_two_instances_one_is_killed_and_both_sessions_are_there():
    with Store() as store, recording("--user", "a") as killed, recording("--user", "b") as ended:
        committed = {each.user: each.frames for each in wait_for_sessions(store, 2, frames=150)}
        killed.kill()
        ended.send_signal(signal.SIGTERM)
        assert (killed.wait(), ended.wait()) == (-signal.SIGKILL, 0)
    counts = simulated("rest").frames().values
    with Store() as store:
        for session in store.sessions.all():
            stored = store.sessions.open(session.id)
            parts = [stored.samples(index)[0].values for index in range(len(stored.places))]
            values = [row for part in parts for row in part.tolist()]
            assert values == counts[: session.frames].tolist()
            assert session.frames >= committed[session.user]
            assert (session.state is SessionState.COMPLETE) == (session.user == "b")


@linux_only
@pytest.mark.parametrize("room_comes_back", [True, False])
def test_a_full_disk_is_announced_while_readings_go_on(room_comes_back):
    import resource

    with Store() as store, recording("--speed", "4") as process:
        wait_for_sessions(store, 1, frames=1)
        unlimited = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, unlimited[1]))
        read_until(process.stderr, "is full")
        read_until(process.stdout, f'"time_s": {int(store.sessions.get(1).duration_s) + 6}.0')
        if room_comes_back:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, unlimited)
            read_until(process.stderr, "Recording again")
        os.kill(process.pid, signal.SIGTERM)
        assert process.wait() == (0 if room_comes_back else 1)
        assert ("session 1 is incomplete" in process.stderr.read()) != room_comes_back
        review = Review.of_session(store, 1)
        assert review.session.frames == round(review.duration_s * 100) + 1


@linux_only
def test_a_disk_that_is_full_from_the_start_can_still_be_read(run_cli):
    import resource

    def run_with_no_room(*arguments):
        limit = (0, resource.getrlimit(resource.RLIMIT_FSIZE)[1])
        return run_cli(
            *arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
        )

    with Store() as store:
        record(store, simulated("rest,duration_s=2"))
    assert json.loads(run_with_no_room("sessions", "--json").stdout)["frames"] == 200
    source = ["--source", "sim:rest,duration_s=4", "--speed", "max"]
    done = run_with_no_room("record", *source, "--user", "new")
    assert (done.returncode, len(done.stdout.splitlines()), "is full" in done.stderr) == (
        1,
        3,
        True,
    )


@linux_only
def test_a_log_that_cannot_be_written_does_not_end_the_recording():
    source = ["--source", "sim:rest,duration_s=200", "--speed", "max"]
    with Path("/dev/full").open("w") as full:
        arguments = [sys.executable, "-m", "ppgmonitor", "record", *source]
        assert subprocess.run(arguments, stdout=full, stderr=full, check=False).returncode == 0
    with Store() as store:
        assert store.sessions.get(1).frames == 20_000
