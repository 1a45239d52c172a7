"""What an alpha profile gains on real recordings: pulse SNR, and time to the first valid reading.

    python benchmarks/profiles.py FOLDER [--records] [--after SECONDS]

FOLDER holds SET/NAME.csv.gz, and beside each a NAME.truth.json whose `hr_windows` are rows of
start, end and reference rate. Each recording is calibrated on its first still 30 s. Every figure
comes from what follows that, which the calibration has not seen.
"""

import argparse
import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ppgmonitor.calibration.procedure import Calibration
from ppgmonitor.calibration.pulse_score import pulse_snr_db
from ppgmonitor.engine import Pipeline, Settings, join_results, run
from ppgmonitor.formats import open_recording
from ppgmonitor.model import Acceleration, Frames, InputError

TRIAL_S = 20  # each cold start, and each window of SNR
MOST_TRIALS = 60
VALID_WITHIN_BPM = 10


@dataclass
class Excerpt:
    """A recording from `start_s` on, as if the sensor had been switched on then."""

    info: object
    streams: list
    start_s: float
    end_s: float = np.inf

    def packets(self):
        for stream in self.streams:
            times_s, values = vars(stream).values()
            inside = (times_s >= self.start_s) & (times_s < self.end_s)
            yield type(stream)(times_s[inside], values[inside])


def read_streams(recording):
    packets = list(recording.packets())
    return [
        kind(*map(np.concatenate, zip(*parts, strict=True)))
        for kind in (Acceleration, Frames)
        if (parts := [vars(packet).values() for packet in packets if isinstance(packet, kind)])
    ]


def calibrate(recording):
    """Return the profile, and when it was complete."""
    calibration, pipeline = Calibration(recording.info), Pipeline(recording.info)
    for packet in recording.packets():
        calibration.add(pipeline.push(packet))
        if calibration.complete:
            break
    return calibration.outcome().profile, calibration.end_s


def reference_bpm(windows, times_s):
    """Return the rate of the window whose middle is nearest, or NaN where none holds the time."""
    nearest = windows[np.abs(windows[:, :2].mean(axis=1) - times_s[:, None]).argmin(axis=1)]
    return np.where((nearest[:, 0] <= times_s) & (times_s <= nearest[:, 1]), nearest[:, 2], np.nan)


def cold_start(excerpt, settings, windows):
    """Return the time to the first valid reading, and whether a wrong one came before it."""
    readings = join_results(run(excerpt, settings)).readings
    times_s, shown = readings.column("time_s"), readings.column("hr_bpm")
    errors = np.abs(shown - reference_bpm(windows, excerpt.start_s + times_s / 2))
    first_s = times_s[errors <= VALID_WITHIN_BPM].min(initial=TRIAL_S)
    return first_s, np.any((errors > VALID_WITHIN_BPM) & (times_s <= first_s))


def snr_db(results, channel):
    """Return the median SNR of both outputs, over the same windows and the same beats."""
    times_s, beats_s = results[0].signals.times_s, results[0].beats.column("time_s")
    outputs = np.column_stack([each.signals.filtered[:, channel] for each in results])
    scores = [
        pulse_snr_db(
            times_s, outputs, beats_s[(beats_s >= start_s) & (beats_s < start_s + TRIAL_S)]
        )
        for start_s in np.arange(TRIAL_S / 4, times_s[-1] - TRIAL_S, TRIAL_S)
    ]
    return np.nanmedian(scores, axis=0)


def measure(path, windows, after_s):
    """Return each figure as (without a profile, with one), or None if too little is left."""
    recording = open_recording(path)
    profile, start_s = calibrate(recording)
    streams = read_streams(recording)
    starts_s = np.arange(start_s + after_s, streams[-1].times_s[-1] - TRIAL_S, TRIAL_S)
    starts_s = starts_s[np.isfinite(reference_bpm(windows, starts_s + 2))][:MOST_TRIALS]
    if len(starts_s) < 2:
        return None
    both = Settings(), Settings(profile=profile)
    excerpts = [Excerpt(recording.info, streams, s, s + TRIAL_S) for s in starts_s]
    starts = np.array([[cold_start(e, settings, windows) for settings in both] for e in excerpts])
    rest = Excerpt(recording.info, streams, start_s)
    results = [join_results(run(rest, settings, signals=True)) for settings in both]
    return np.array(
        [
            snr_db(results, profile.channel),
            starts[:, :, 0].mean(axis=0),
            100 * starts[:, :, 1].mean(axis=0),
        ]
    )


def print_row(label, records):
    snr, first_s, wrong_pct = np.mean(records, axis=0)
    print(
        f"{label:24}{len(records):4}"
        f"{snr[0]:8.1f}{snr[1]:6.1f}{snr[1] - snr[0]:+6.1f}"
        f"{first_s[0]:9.2f}{first_s[1]:6.2f}{100 * (1 - first_s[1] / first_s[0]):6.0f} %"
        f"{wrong_pct[0]:8.1f}{wrong_pct[1]:6.1f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--records", action="store_true", help="print each recording too")
    parser.add_argument("--after", type=float, default=0, help="seconds to skip after calibrating")
    args = parser.parse_args()
    print("Each pair is without a profile, then with one.")
    print(f"{'':27}n    SNR, dB     gain    first, s    sooner  wrong first, %")
    sets, refused, short = defaultdict(list), 0, 0
    for path in sorted(args.folder.glob("*/*.csv.gz")):
        truth = json.loads(path.with_name(path.name.replace(".csv.gz", ".truth.json")).read_bytes())
        if not truth.get("hr_windows"):
            continue
        try:
            figures = measure(path, np.array(truth["hr_windows"]), args.after)
        except InputError:
            refused += 1
            continue
        if figures is None:
            short += 1
            continue
        sets[path.parent.name].append(figures)
        if args.records:
            print_row(f"  {path.name}", [figures])
    if not sets:
        parser.error(f"no recording under {args.folder} could be calibrated and tested")
    for name, records in sets.items():
        print_row(name, records)
    print_row("all", [figures for records in sets.values() for figures in records])
    print(
        f"Left out: {refused} that could not be calibrated, and {short} with too little after them."
    )


if __name__ == "__main__":
    main()
