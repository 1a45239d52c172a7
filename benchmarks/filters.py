"""The filter methods side by side, on the simulator and on real recordings.

    python benchmarks/filters.py [FOLDER]

FOLDER holds the sets bidmc and spc2015, as SET/NAME.csv.gz with a NAME.truth.json
beside each. Without it, only the simulated comparisons run. docs/filters.md defines each figure.
"""

import sys
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
from filter_trials import (
    RATE_HZ,
    SETTLE_S,
    Score,
    harmonic_pulse,
    in_motion,
    peaks_s,
    recorded,
    score,
    simulated,
    with_noise,
)
from scipy import signal
from tables import print_table

from ppgmonitor import filters as f

METHODS = {
    "None": [],
    "EMA 0.2": [f.EmaSmoother(corner_hz=f.corner_for(0.2, 100))],
    "Three EMAs at 0.08": [f.EmaSmoother(corner_hz=f.corner_for(0.08, 100))] * 3,
    "Three EMAs, 4 Hz together": [f.EmaSmoother(corner_hz=4, cascade=3)],
    "Butterworth 0.8–3 Hz": [f.BandPass(low_hz=0.8, high_hz=3, order=2)],
    "Butterworth 0.5–4 Hz, order 6": [f.BandPass(low_hz=0.5, high_hz=4, order=6)],
    "Butterworth low-pass 8 Hz": [f.LowPass()],
    "Kalman": [f.Kalman()],
    "Kalman, red + infrared": [f.Kalman(coupled=True)],
    "db4, adaptive soft": [f.Wavelet(threshold="adaptive")],
    "db4, universal soft": [f.Wavelet()],
    "db4, universal hard": [f.Wavelet(shrinkage="hard")],
    "db4, keeping 12.5 Hz": [f.Wavelet(keep_below_hz=12.5)],
    "Haar, adaptive soft": [f.Wavelet(wavelet="haar", threshold="adaptive")],
    "Mean, 30 points": [f.MovingMean()],
    "Median, 21 points": [f.MovingMedian()],
    "Savitzky-Golay, 21 points": [f.SavitzkyGolay()],
    "FIR, 60 taps": [f.Fir()],
}
NOISE = 0.1  # of the pulse's height
SNRS_DB = (-6, 0, 6, 12)


def filtered(stages, trial, baseline=True):
    """The first channel, causally filtered and moved back by the filter's delay."""
    if baseline and not any(isinstance(stage, f.BandPass) for stage in stages):
        stages = [f.EmaBaseline(), *stages]
    chain = f.Filter(stages, trial.rate_hz, trial.samples.shape[1])
    out = chain.process(trial.samples, trial.motion_g)[:, 0]
    return np.roll(out, -round(chain.delay_s * trial.rate_hz))


def steady(wave):
    return wave[SETTLE_S * RATE_HZ : -SETTLE_S * RATE_HZ]


def snr_db(stages, clean, spoiled):
    wanted, got = (steady(filtered(stages, trial)) for trial in (clean, spoiled))
    return 10 * np.log10(wanted.var() / (got - wanted).var())


def notch_kept_pct(stages, trial, noisy):
    """The rise from the notch to the next wave in the mean beat, which lasts one second.

    Both points are placed on the clean beat, so that leftover noise does not count as depth.
    """
    clean, out = (
        steady(wave).reshape(-1, RATE_HZ).mean(axis=0)
        for wave in (trial.samples[:, 0], filtered(stages, noisy, False))
    )
    clean, out = (np.roll(beat, -clean.argmax())[: RATE_HZ // 2] for beat in (clean, out))
    wave = np.argmax(clean - np.minimum.accumulate(clean))
    notch = clean[:wave].argmin()
    return max(0, 100 * (out[wave] - out[notch]) / (clean[wave] - clean[notch]))


def delay_ms(stages, clean):
    """By cross-correlation of slopes, within 0.3 s of the delay that the filter states."""
    chain = f.Filter(stages, RATE_HZ, 2)
    out = chain.process(clean.samples)[:, 0]
    before, after = (np.diff(steady(wave)) for wave in (clean.samples[:, 0], out))
    first = round((chain.delay_s - 0.3) * RATE_HZ)
    correlation = signal.correlate(after, before)[len(before) - 1 + first :][: round(0.6 * RATE_HZ)]
    return 1000 * (signal.resample_poly(correlation, 10, 1).argmax() / 10 + first) / RATE_HZ


def simulator_rows():
    clean, noisy, moving = simulated(), simulated(noise=NOISE), in_motion(NOISE)
    even = simulated(bpm=60, variability=0, breathing=0, duration_s=60)
    even = replace(even, samples=np.tile(steady(even.samples), (500, 1)), motion_g=None)
    even_in_noise = with_noise(even, 6)
    for name, stages in METHODS.items():
        snrs = (f"{snr_db(stages, clean, trial):.1f}" for trial in (noisy, moving))
        notch_pct = notch_kept_pct(stages, even, even_in_noise)
        yield name, *snrs, round(delay_ms(stages, clean)), round(notch_pct)


def mean_score(scores):
    return Score(*np.nanmean([astuple(one) for one in scores], axis=0))


def picked(stages, trials):
    return mean_score(score(peaks_s(filtered(stages, t), t.rate_hz), t) for t in trials)


def single_channel_methods():
    return [(name, stages) for name, stages in METHODS.items() if "infrared" not in name]


def interval_rows():
    trials = [with_noise(harmonic_pulse(), snr) for snr in SNRS_DB]
    for name, stages in single_channel_methods():
        errors_ms = [picked(stages, [trial]).interval_error_ms for trial in trials]
        yield name, *(f"{error:.1f}" for error in (*errors_ms, np.mean(errors_ms)))


def recording_rows(intensive_care, running):
    noisy = [with_noise(trial, 0) for trial in intensive_care]
    for name, stages in single_channel_methods():
        scores = picked(stages, intensive_care), picked(stages, noisy)
        shares = (f"{pct:.1f}" for s in scores for pct in (s.sensitivity_pct, s.precision_pct))
        yield name, *shares, f"{picked(stages, running).f1_pct:.1f}"


def preset_rows():
    for name in f.PRESET_NAMES:
        yield f"`{name}`", round(1000 * f.Filter(f.load_preset(name), RATE_HZ).delay_s)


def main():
    print_table("Presets", ("Preset", "Delay (ms)"), preset_rows())
    header = "Method", "SNR, still (dB)", "SNR, moving (dB)", "Delay (ms)", "Notch kept (%)"
    print_table("Simulated pulse", header, simulator_rows())
    header = "Method", *(f"{snr:+} dB" for snr in SNRS_DB), "Mean"
    print_table("Interval error in noise (ms)", header, interval_rows())
    if len(sys.argv) < 2:
        return
    sets = {name: recorded(Path(sys.argv[1], name)) for name in ("bidmc", "spc2015")}
    if not all(sets.values()):
        sys.exit(f"{sys.argv[1]} must hold the sets {', '.join(sets)}")
    header = "Method", "bidmc: sensitivity", "precision", "At 0 dB", "precision", "spc2015: F1"
    print_table(
        "Peaks in real recordings (%)", header, recording_rows(sets["bidmc"], sets["spc2015"])
    )


if __name__ == "__main__":
    main()
