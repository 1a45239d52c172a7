"""Analysing one file: the unit of work that a batch hands to its workers."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

import numpy as np

from ppgmonitor.engine import Settings, run
from ppgmonitor.engine.rhythm import RhythmSummary, summarise_rhythm
from ppgmonitor.formats import FileRecording, OpenOptions, open_recording
from ppgmonitor.formats.file_names import SUFFIXES, suffix_of
from ppgmonitor.formats.intervals import IntervalRecording, open_wave_or_intervals
from ppgmonitor.formats.recording import error_context
from ppgmonitor.formats.result_files import Writer, result_files
from ppgmonitor.ingest.options import NoRecording, NotAWaveform
from ppgmonitor.model import Array, InputError, Reason, Recording
from ppgmonitor.model.vitals import SUMMARY_VITALS

MEDIAN_VITALS = tuple(vital.value for vital in SUMMARY_VITALS)
_SUMMED_UP = (*MEDIAN_VITALS, "rhythm", "spo2_reason", "repaired_frames")
SHORT_S = 10.0  # without a pulse rate, a shorter recording may well have a pulse


class Status(StrEnum):
    DONE = "done"
    SKIPPED = "skipped"  # found in a folder, but no waveform
    REFUSED = "refused"  # bad input
    FAILED = "failed"  # through no fault of the input


@dataclass(frozen=True)
class Task:
    """What to do with each file."""

    options: OpenOptions = field(default_factory=OpenOptions)
    settings: Settings | None = None
    offline: bool = False
    signals: bool = False
    out: Path | None = None
    statistics: bool = False


@dataclass(frozen=True)
class Input:
    path: Path
    name: str  # of its result files
    from_folder: bool = False


@dataclass(frozen=True)
class Outcome:
    """What came of one file. `medians` holds those of `MEDIAN_VITALS` that were ever shown."""

    input: Input
    status: Status
    problem: str = ""
    duration_s: float | None = None
    rate_hz: float | None = None
    channels: tuple[str, ...] = ()
    beats: int | None = None
    medians: dict[str, float] = field(default_factory=dict)
    hr_shown_pct: float | None = None
    notes: tuple[str, ...] = ()
    rhythm: RhythmSummary = field(default_factory=RhythmSummary)


def analyze_file(
    source: Input, task: Task, on_progress: Callable[[float], None] | None = None
) -> Outcome:
    """Analyse one file. Whatever goes wrong is part of the outcome, so that a batch goes on."""
    try:
        return _analyze(source, task, on_progress)
    except InputError as error:
        harmless = source.from_folder and _is_no_recording(source.path, error)
        return Outcome(source, Status.SKIPPED if harmless else Status.REFUSED, str(error))
    except OSError as error:
        place = error.filename or source.path
        return Outcome(source, Status.FAILED, f"{place}: {error.strerror or error}")
    except Exception as error:
        return Outcome(source, Status.FAILED, f"{source.path}: {type(error).__name__}: {error}")


def _is_no_recording(path: Path, error: InputError) -> bool:
    """Any file is tried, but one that is not even named like a recording cannot fail a batch."""
    is_other_kind = suffix_of(path) not in SUFFIXES and not isinstance(error.__cause__, OSError)
    return is_other_kind or isinstance(error, NotAWaveform | NoRecording)


def _analyze(source: Input, task: Task, on_progress: Callable[[float], None] | None) -> Outcome:
    opener = open_wave_or_intervals if task.statistics else open_recording
    recording = opener(source.path, task.options)
    if isinstance(recording, IntervalRecording):
        beats, length_s = len(recording.times_s) + 1, recording.info.duration_s
        done = Outcome(source, Status.DONE, "", length_s, beats=beats, notes=(*recording.notes,))
        return _with_statistics(done, recording, task)
    if source.from_folder and recording.main_path != source.path:
        problem = f"{source.path}: it is read together with {recording.main_path.name}"
        return Outcome(source, Status.SKIPPED, problem)
    with contextlib.ExitStack() as stack:
        write = None
        if task.out is not None:
            files = result_files(task.out / source.name, recording.info, signals=task.signals)
            write = stack.enter_context(files)
        done = analyze_recording(recording, source, task, write, on_progress)
        return _with_statistics(done, recording, task)


def _with_statistics(done: Outcome, recording: Recording, task: Task) -> Outcome:
    if not task.statistics or task.out is None:
        return done
    from ppgmonitor.batch.statistics import write_file_statistics  # it loads the store

    notes = write_file_statistics(
        recording, task.settings, task.offline, task.out / done.input.name
    )
    return replace(done, notes=(*done.notes, *notes))


def analyze_recording(
    recording: FileRecording,
    source: Input,
    task: Task,
    write: Writer | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Outcome:
    """Run the engine and sum up its results, for the command line and `ppgmonitor.analyze`."""
    vitals: dict[str, list[Array]] = {name: [np.empty(0)] for name in _SUMMED_UP}
    beats = 0
    with error_context(source.path, reading=False):
        for results in run(
            recording, task.settings, offline=task.offline, signals=task.signals, check_units=False
        ):
            if write:
                write(results)
            beats += len(results.beats)
            for name, parts in vitals.items():
                parts.append(results.readings.column(name).copy())
            if on_progress:
                on_progress(recording.progress)
    seconds = {name: np.concatenate(parts) for name, parts in vitals.items()}
    shown = {name: seconds[name][~np.isnan(seconds[name])] for name in MEDIAN_VITALS}
    length_notes = _length_notes(recording.read_s, has_rate=len(shown["hr_bpm"]) > 0)
    return Outcome(
        source,
        Status.DONE,
        duration_s=round(recording.read_s, 3),
        rate_hz=recording.info.rate_hz,
        channels=tuple(channel.name for channel in recording.info.channels),
        beats=beats,
        medians={name: round(float(np.median(v)), 2) for name, v in shown.items() if len(v)},
        hr_shown_pct=round(100 * len(shown["hr_bpm"]) / max(len(seconds["hr_bpm"]), 1), 1),
        notes=(*recording.notes, *_signal_notes(seconds), *length_notes),
        rhythm=summarise_rhythm(seconds["rhythm"]),
    )


def _length_notes(duration_s: float, *, has_rate: bool) -> Iterator[str]:
    if duration_s < SHORT_S:
        what = (
            "so short that the rate rests on few beats"
            if has_rate
            else "too short for a pulse rate"
        )
        yield f"it lasts {duration_s:.1f} s, {what}; record {SHORT_S:g} s"


def _signal_notes(seconds: Mapping[str, Array]) -> Iterator[str]:
    if repaired := int(seconds["repaired_frames"].max(initial=0)):
        yield f"{repaired} sample{'s' * (repaired > 1)} repaired (drop-outs, glitches or holes)"
    if flagged_s := np.count_nonzero(seconds["spo2_reason"] == Reason.COLOURS_SWAPPED):
        yield (
            f"for {flagged_s} s SpO2 is so low that red and infrared may be swapped; unless it was "
            "truly that low, swap the two with --channels"
        )
