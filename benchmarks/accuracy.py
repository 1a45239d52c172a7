"""Our accuracy beside NeuroKit2's and HeartPy's, on a folder of labelled recordings.

    python benchmarks/accuracy.py FOLDER [--sets a,b] [--no-peers]

FOLDER holds a folder for each set, with `NAME.csv.gz` and `NAME.truth.json` (see scoring.py). We
run live, with default settings. The peers see the whole recording, in the channel and polarity
that we found, and their rate is that of their beats in the last 8 s.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scoring import (
    RHYTHM_LABELS,
    Answer,
    errors_and_uncertainties,
    figures_for,
    our_answer,
    truth_beside,
)
from tables import print_table

from ppgmonitor.engine import Pipeline, fit_spo2_curve, join_results, run
from ppgmonitor.formats import open_recording
from ppgmonitor.model import Channel, Frames, StreamInfo

FITTED_SETS = {"bidmc", "challenge2015", "mimic_af", "welltory", "wrist"}  # see training/people.py
LAGGING_REFERENCES = {"jumprope", "uw_phonecam"}
LONGEST_CLIP_S = 15  # a shorter recording is one point of an SpO2 curve


def neurokit_peaks(values, rate_hz):
    import neurokit2

    cleaned = neurokit2.ppg_clean(values, sampling_rate=rate_hz)
    return neurokit2.ppg_findpeaks(cleaned, sampling_rate=rate_hz)["PPG_Peaks"]


def heartpy_peaks(values, rate_hz):
    import heartpy

    cleaned = heartpy.filter_signal(values, [0.7, 3.5], rate_hz, order=3, filtertype="bandpass")
    return heartpy.process(cleaned, rate_hz, bpmmin=30, bpmmax=240)[0]["peaklist"]


PEERS = {"NeuroKit2": neurokit_peaks, "HeartPy": heartpy_peaks}


def peer_answer(find_peaks, results, rate_hz):
    readings, signals = results.readings, results.signals
    channel = np.bincount(readings.column("channel")).argmax()
    polarity = np.sign(readings.column("polarity").sum()) or -1
    try:
        with warnings.catch_warnings(action="ignore"):
            peaks = find_peaks(polarity * signals.raw[:, channel], rate_hz)
    except Exception:  # a peer that gives up shows nothing
        peaks = []
    beats_s = signals.times_s[np.array(peaks, int)]
    seconds = readings.column("time_s")
    windows = (beats_s[(beats_s > end_s - 8) & (beats_s <= end_s)] for end_s in seconds)
    bpm = [60 / np.diff(inside).mean() if len(inside) > 2 else np.nan for inside in windows]
    return Answer(beats_s, 1000 * np.diff(beats_s, prepend=np.nan), {"hr_bpm": bpm}, seconds)


def score_file(peers, path):
    truth = truth_beside(path)
    recording = open_recording(path)
    results = join_results(run(recording, signals=True))
    if len(results.readings) < LONGEST_CLIP_S:
        ratios = results.readings.column("spo2_ratio")
        ratio = np.nanmedian(ratios) if np.isfinite(ratios).any() else np.nan
        return {"clip": {"ratio": ratio, "spo2": np.array(truth.get("spo2", np.nan)).flat[-1]}}
    answers = {"ours": our_answer(results)}
    peers = peers if truth.get("hr_windows") or truth.get("ecg_beats_s") else []
    answers |= {name: peer_answer(PEERS[name], results, recording.info.rate_hz) for name in peers}
    answers["offline"] = our_answer(join_results(run(recording, offline=True)))
    figures = {name: figures_for(answer, truth) for name, answer in answers.items()}
    if truth.get("hr_windows"):
        figures["pairs"] = errors_and_uncertainties(answers["ours"], truth)
    return figures


def values_of(records, contender, figure):
    every = {name: each.get(contender, {}).get(figure, np.nan) for name, each in records.items()}
    return {name: value for name, value in every.items() if np.isfinite(value)}


def mean(records, contender, figure, digits=2):
    values = list(values_of(records, contender, figure).values())
    return f"{np.mean(values):.{digits}f}" if values else "–"


def worst(records, figure, pick=max):
    name, value = pick(values_of(records, "ours", figure).items(), key=lambda item: item[1])
    return f"{name}: {value:.1f}"


def with_coverage(records, contender, vital):
    error, shown = (f"{vital}_{figure}" for figure in ("error", "shown"))
    return mean(records, contender, error), mean(records, contender, shown, 1)


def with_coverage_header(contenders):
    return [title for each in contenders for title in (each, "Shown, %")]


def print_figure(sets, title, figure, header, cells):
    rows = (
        (f"{name} ({len(records)}){', fitted' * (name in FITTED_SETS)}", *cells(records))
        for name, records in sorted(sets.items(), key=lambda item: item[0] in FITTED_SETS)
        if values_of(records, "ours", figure)
    )
    print_table(title, ("Set", *header), rows)


def print_sets(sets, others):
    everyone = ["ours", *others]

    def rate(records):
        for each in everyone:
            yield from with_coverage(records, each, "hr")
        yield mean(records, "ours", "hr_wrong")
        yield sum(value > 0 for value in values_of(records, "ours", "hr_bad").values())

    def beats(records):
        yield from (mean(records, each, "f1") for each in everyone)
        yield from (mean(records, "ours", "delay", 0), worst(records, "f1", min))

    header = [*with_coverage_header(everyone), "Over 10 off, %", "Bad"]
    print_figure(sets, "Pulse rate, bpm", "hr_error", header, rate)
    print_figure(sets, "Beat F1, %", "f1", [*everyone, "Delay, ms", "Worst"], beats)
    for title, vital, contenders in (
        ("Intervals, ms", "interval", everyone),
        ("Breathing, a minute", "resp", ["ours"]),
        ("SpO2 with the default curve, points", "spo2", ["ours"]),
    ):

        def cells(records, vital=vital, contenders=contenders):
            for each in contenders:
                yield from with_coverage(records, each, vital)
            yield worst(records, f"{vital}_error")

        header = [*with_coverage_header(contenders), "Worst"]
        print_figure(sets, title, f"{vital}_error", header, cells)


def rhythm_rows(sets):
    for name, records in sets.items():
        for label in RHYTHM_LABELS:
            if count := len(values_of(records, "ours", f"{label}_judged")):
                figures = (
                    mean(records, "ours", f"{label}_{it}", 1)
                    for it in ("judged", "irregular", "rmssd")
                )
                yield f"{name}{', fitted' * (name in FITTED_SETS)}", f"{label} ({count})", *figures


def uncertainty_rows(sets):
    unfitted = sets.keys() - FITTED_SETS - LAGGING_REFERENCES
    pairs = [each["pairs"] for name in unfitted for each in sets[name].values() if "pairs" in each]
    errors, stated = np.concatenate(pairs or [np.empty((0, 2))]).T
    for low, high in ((0, 1.5), (1.5, 3), (3, 5), (5, 10), (0, 10)):
        if (inside := (stated > low) & (stated <= high)).any():
            held_pct = 100 * np.mean(errors[inside] <= stated[inside])
            yield (
                f"{low} to {high}",
                inside.sum(),
                f"{errors[inside].mean():.2f}",
                f"{held_pct:.1f}",
            )


def curve_row(name, records):
    read = values_of(records, "clip", "ratio")
    ratios = np.array(list(read.values()))
    percent = np.array([records[clip]["clip"]["spo2"] for clip in read])
    errors = []
    for left_out, ratio in enumerate(ratios):
        curve = fit_spo2_curve(np.delete(ratios, left_out), np.delete(percent, left_out))
        errors.append(curve.percent_at(ratio) - percent[left_out])
    span = f"{percent.min():.0f}–{percent.max():.0f} %"
    return (
        name,
        f"{len(read)} of {len(records)}",
        span,
        f"{np.sqrt(np.mean(np.square(errors))):.1f}",
    )


def noise_row(peers, colour, slope, rate_hz=100, seconds=1200):
    count = seconds * rate_hz
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=count))
    noise = np.fft.irfft(spectrum / np.fft.rfftfreq(count, 1 / rate_hz).clip(0.02) ** slope)
    frames = Frames(np.arange(count) / rate_hz, 1e5 + 400 * noise[:, None] / noise.std())
    results = Pipeline(StreamInfo((Channel("noise"),), rate_hz)).push(frames)
    answers = [our_answer(results), *(peer_answer(PEERS[name], results, rate_hz) for name in peers)]
    return colour, *(f"{100 * np.mean(np.isfinite(a.vitals['hr_bpm'])):.1f}" for a in answers)


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sets", help="the folders to take, between commas")
    parser.add_argument("--no-peers", action="store_true", help="leave the peers out")
    arguments = parser.parse_args()
    peers = [] if arguments.no_peers else list(PEERS)
    sets = {}
    with ProcessPoolExecutor() as pool:
        for folder in sorted(arguments.folder.glob("*/")):
            paths = sorted(folder.glob("*.csv.gz"))
            if paths and (not arguments.sets or folder.name in arguments.sets.split(",")):
                names = (path.name.split(".")[0] for path in paths)
                scores = pool.map(partial(score_file, peers), paths)
                sets[folder.name] = dict(zip(names, scores, strict=True))
    if not sets:
        parser.error(f"{arguments.folder} has no folder with NAME.csv.gz recordings")
    print_sets(sets, ["offline", *peers])
    header = "Set", "Rhythm", "Judged", "Called irregular", "With an RMSSD"
    print_table("Rhythm, % of seconds", header, rhythm_rows(sets))
    header = "Stated, bpm", "Windows", "Mean error, bpm", "Error within it, %"
    print_table("The uncertainty, on sets that were not fitted on", header, uncertainty_rows(sets))
    curves = (curve_row(*item) for item in sets.items() if values_of(item[1], "clip", "ratio"))
    print_table("A fitted SpO2 curve", ("Set", "Clips read", "Span", "RMS error, left out"), curves)
    colours = {"white": 0, "pink": 0.5, "brown": 1}
    rows = (noise_row(peers, *colour) for colour in colours.items())
    print_table("Seconds with a rate on pure noise, %", ("Noise", "ours", *peers), rows)


if __name__ == "__main__":
    main()
