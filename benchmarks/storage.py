"""The store's size for an hour, and the time to open and seek in an 8-hour session.

python benchmarks/storage.py [--hours 8] [--only sizes|times]
"""

from __future__ import annotations

import argparse
import dataclasses
import os
import sqlite3
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.engine import ArrivalClock, Pipeline, Settings, join_results
from ppgmonitor.export import export_review
from ppgmonitor.model import Frames, Packet, Span, StreamInfo
from ppgmonitor.review import Review
from ppgmonitor.store import Store
from ppgmonitor.store.commit_thread import COMMIT_EVERY_S
from ppgmonitor.store.session_writer import Batch

HOUR_S = 3600
RATE_HZ = 100
FRAMES_A_PACKET = 10
REPEATS = 5


def folder_mb(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.iterdir()) / 1e6


def as_from_a_link(scenario: Scenario, extra_bits: int) -> Iterator[list[Packet]]:
    """Yield each commit's packets, timed by a clock fitted to late and uneven arrivals."""
    clock, random, sent = ArrivalClock(RATE_HZ), np.random.default_rng(0), 0
    others: list[Packet] = []
    for packet in simulate(scenario, block_s=COMMIT_EVERY_S).packets():
        if not isinstance(packet, Frames):
            others.append(packet)
            continue
        counts = packet.values * 2**extra_bits
        counts += random.integers(0, 4**extra_bits, counts.shape)
        stamps_s = []
        for _ in range(len(counts) // FRAMES_A_PACKET):
            sent += FRAMES_A_PACKET
            arrival_s = sent / (RATE_HZ * 0.9999) + random.exponential(0.015)
            stamps_s.append(clock.stamp(FRAMES_A_PACKET, arrival_s))
        yield [*others, Frames(np.concatenate(stamps_s), counts)]
        others = []


def recorded(store: Store, info: StreamInfo, commits: Iterator[list[Packet]]) -> Review:
    writer, pipeline = store.sessions.begin(info, Settings().to_json()), Pipeline(info)
    for packets in commits:
        batch = Batch()
        for packet in packets:
            results = pipeline.push(packet)
            batch.add_packet(packet)
            batch.add_results(results.readings, results.beats)
        writer.append(batch)
    writer.append(Batch(), last=True)
    return Review.of_session(store, writer.session_id)


def row_per_frame_mb(review: Review, folder: Path) -> float:
    with closing(sqlite3.connect(folder / "rows.sqlite3")) as peer, peer:
        peer.execute("CREATE TABLE frames (time_s REAL, a INTEGER, b INTEGER, c INTEGER)")
        for frames, _ in review.traces.raw(review.whole):
            rows = np.column_stack([frames.times_s, frames.values]).tolist()
            peer.executemany("INSERT INTO frames VALUES (?, ?, ?, ?)", rows)
    return (folder / "rows.sqlite3").stat().st_size / 1e6


def print_sizes(scratch: Path) -> None:
    hour = Scenario(duration_s=HOUR_S, accelerometer_hz=None)
    cases = {
        "18-bit counts": (hour, 0),
        "24-bit counts, 12 bits of noise": (hour, 6),
        "18-bit counts and accelerometer": (dataclasses.replace(hour, accelerometer_hz=52), 0),
    }
    print("MB for an hour of 3 channels at 100 Hz. The peers hold the frames alone.")
    print(f"{'':34}{'store':>7}{'with log':>10}{'row a frame':>13}{'csv.gz':>8}")
    for number, (name, (scenario, extra_bits)) in enumerate(cases.items()):
        info = dataclasses.replace(simulate(scenario).info, full_scale=None)
        with Store(folder := scratch / str(number)) as store:
            review = recorded(store, info, as_from_a_link(scenario, extra_bits))
            open_mb = folder_mb(folder)
            (peers := scratch / f"peers{number}").mkdir()
            export_review(review, peers / "raw.csv.gz")
            csv_mb, rows_mb = folder_mb(peers), row_per_frame_mb(review, peers)
        print(f"{name:34}{folder_mb(folder):7.2f}{open_mb:10.2f}{rows_mb:13.2f}{csv_mb:8.2f}")


def cpu_s(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """CPU time, which other load on the machine hardly changes; the file is in the page cache."""
    times_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return statistics.median(times_s)


def open_in_window(session_id: int) -> Callable[[], object]:
    from PySide6.QtWidgets import QApplication

    from ppgmonitor.ui.context import AppContext
    from ppgmonitor.ui.shell import Shell
    from ppgmonitor.ui.theme import set_theme

    application = QApplication([])
    set_theme("dark")
    shell = Shell(AppContext())
    shell.resize(1600, 900)
    shell.show()

    def work() -> object:
        shell.show_page("review", {"session_id": session_id})
        application.processEvents()
        return shell.grab()

    return work


def print_times(hours: float) -> None:
    night = simulate(Scenario(duration_s=hours * HOUR_S), block_s=30)
    with Store() as store:
        review = recorded(store, night.info, ([packet] for packet in night.packets()))
        starts_s = iter(np.random.default_rng(0).uniform(0, review.duration_s - 10, 99))
        anew_s = cpu_s(lambda: join_results(review.replay()), repeats=1)
        times_s = {
            "open the model": cpu_s(lambda: Review.of_session(store, 1)),
            "open in the window, painted": cpu_s(open_in_window(1), repeats=1),
            "seek: 10 s of settled traces": cpu_s(
                lambda: review.traces.signals(Span(at_s := next(starts_s), at_s + 10))
            ),
            "statistics of all of it": cpu_s(review.statistics),
        }
    print(f"\nA session of {hours:g} h. Analysing it anew takes {anew_s:.2f} s.")
    for name, time_s in times_s.items():
        print(f"{name:34}{time_s * 1000:7.0f} ms{anew_s / time_s:8.0f}× as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--only", choices=("sizes", "times"))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ.update(PPGMONITOR_DATA_DIR=scratch, PPGMONITOR_SOUND="off")
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        if args.only != "times":
            print_sizes(Path(scratch))
        if args.only != "sizes":
            print_times(args.hours)


if __name__ == "__main__":
    main()
