"""`ppgmonitor analyze`: beats and vitals from files and folders."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ppgmonitor.batch.analysis import SHORT_S, Input, Outcome, Status, Task, analyze_file
from ppgmonitor.batch.inputs import find_inputs
from ppgmonitor.batch.summary import summary_of, write_summary
from ppgmonitor.cli import BAD_INPUT_STATUS, FAILURE_STATUS
from ppgmonitor.cli.progress import ProgressBar
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import load_preset
from ppgmonitor.formats import TIME_UNITS, OpenOptions
from ppgmonitor.ingest.channel_choice import CHANNELS_HELP
from ppgmonitor.model import InputError
from ppgmonitor.model.vitals import SUMMARY_VITALS, Vital


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="recordings, or folders to search")
    add("--out", type=Path, metavar="DIR", help="write NAME.vitals.csv and NAME.beats.csv here")
    add("--json", action="store_true", help="print one JSON object per input")
    add("--rate", type=float, metavar="HZ", help="the sample rate; replaces the file's own times")
    add("--channels", metavar="LIST", help=CHANNELS_HELP)
    add("--time-unit", choices=TIME_UNITS, help="the unit of the time column")
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first with a pulse)")
    add("--preset", metavar="P", help="a filter preset's name, or the path of one")
    add("--offline", action="store_true", help="look ahead: more accurate, but not causal")
    add("--signals", action="store_true", help="also write NAME.signals.csv, a row per frame")
    add("--statistics", action="store_true", help="also write NAME.statistics.csv: HRV and ODI")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler, like tcp://host:8786")


def run(args: argparse.Namespace) -> int:
    task = _task_from(args)
    inputs = find_inputs(args.files)
    is_batch = len(inputs) > 1 or inputs[0].from_folder
    _make_folder(task.out)
    outcomes: list[Outcome] = []
    with contextlib.closing(ProgressBar()) as bar:
        for outcome in _outcomes(inputs, task, args, bar):
            outcomes.append(outcome)
            if outcome.status is not Status.SKIPPED:
                _report(outcome, bar, as_json=args.json)
            if is_batch:
                bar.show(len(outcomes) / len(inputs), f"{len(outcomes)} of {len(inputs)} files")
        for outcome in outcomes:
            if outcome.status is Status.SKIPPED:
                _report(outcome, bar, as_json=args.json)
        counts = Counter(outcome.status for outcome in outcomes)
        if is_batch:
            table = f"; see {write_summary(task.out, outcomes)}" if task.out else ""
            tally = ", ".join(f"{counts[status]} {status}" for status in Status if counts[status])
            if not args.json:
                bar.print(tally + table, sys.stdout)
    return _exit_status(counts)


def _task_from(args: argparse.Namespace) -> Task:
    if args.signals and args.out is None:
        raise InputError("--signals needs --out DIR")
    if args.statistics and args.out is None:
        raise InputError("--statistics needs --out DIR")
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, got {args.jobs}")
    return Task(
        OpenOptions(args.rate, args.channels, args.time_unit, args.sheet),
        None if args.preset is None else Settings(preset=load_preset(args.preset)),
        args.offline,
        args.signals,
        args.out,
        args.statistics,
    )


def _make_folder(out: Path | None) -> None:
    if out is None:
        return
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"--out {out}: cannot make this folder: {reason}") from error
    if not os.access(out, os.W_OK):
        raise InputError(f"--out {out}: this folder cannot be written to")


def _outcomes(
    inputs: Sequence[Input], task: Task, args: argparse.Namespace, bar: ProgressBar
) -> Iterator[Outcome]:
    processes = min(args.jobs or _core_count(), len(inputs))
    # The batch modules are imported late: one file is done before they would have loaded.
    if args.scheduler is not None:
        from ppgmonitor.batch.cluster import analyze_on_cluster

        yield from analyze_on_cluster(inputs, task, args.scheduler)
    elif processes > 1:
        from ppgmonitor.batch.processes import analyze_on_processes

        yield from analyze_on_processes(inputs, task, processes)
    else:
        for done, source in enumerate(inputs):

            def show(share: float, done: int = done) -> None:
                bar.show((done + share) / len(inputs), inputs[done].name)

            yield analyze_file(source, task, show)


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _report(outcome: Outcome, bar: ProgressBar, *, as_json: bool) -> None:
    if outcome.status is not Status.DONE:
        lead = "skipped " if outcome.status is Status.SKIPPED else ""
        bar.print(f"ppgmonitor: {lead}{outcome.problem}", sys.stderr)
    for note in outcome.notes:
        bar.print(f"note: {outcome.input.path}: {note}", sys.stderr)
    if as_json:
        bar.print(json.dumps(summary_of(outcome)), sys.stdout)
    elif outcome.status is Status.DONE:
        bar.print(_sentence(outcome), sys.stdout)


def _sentence(outcome: Outcome) -> str:
    vitals = [
        vital.spec.phrase(outcome.medians[vital]) + " (uncalibrated)" * (vital is Vital.SPO2)
        for vital in SUMMARY_VITALS
        if vital in outcome.medians
    ]
    if outcome.rhythm.prevailing:
        vitals.append(outcome.rhythm.text.lower())
    if not outcome.channels:
        return (
            f"{outcome.input.name}: {outcome.duration_s:.0f} s of intervals; {outcome.beats} beats"
        )
    is_short = (outcome.duration_s or 0) < SHORT_S
    return (
        f"{outcome.input.name}: {outcome.duration_s:.0f} s of {', '.join(outcome.channels)} "
        f"at {outcome.rate_hz:g} Hz; {outcome.beats} beats; "
        + (", ".join(vitals) or ("too short" if is_short else "no pulse found"))
    )


def _exit_status(counts: Counter[Status]) -> int:
    if counts[Status.FAILED]:
        return FAILURE_STATUS
    return BAD_INPUT_STATUS if counts[Status.REFUSED] or not counts[Status.DONE] else 0
