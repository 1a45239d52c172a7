"""What rounding costs the default Butterworth filters over 24 hours of raw counts.

    python benchmarks/precision.py

The input is a pulse of 1,000 counts on a drifting level of 200,000, and repeats every ten minutes.
The reference is SciPy in extended precision. Errors are the largest of the last ten minutes.
"""

import numpy as np
from scipy import signal
from tables import print_table

from ppgmonitor.filters import Filter, HighPass, LowPass

PERIOD_S = 600
PERIODS = 24 * 3600 // PERIOD_S
PULSE = 1000


def counts(rate_hz):
    t = np.arange(PERIOD_S * rate_hz) / rate_hz
    pulse = PULSE / 2 * np.sin(2 * np.pi * 1.2 * t) + np.random.default_rng(0).normal(0, 10, len(t))
    return np.round(200_000 + 5000 * np.sin(2 * np.pi * t / PERIOD_S) + pulse)


def row(kind, rate_hz):
    x = counts(rate_hz)
    sos = signal.butter(4, kind().corner_hz, kind.band, output="sos", fs=rate_hz)

    def by_scipy(dtype):
        return signal.sosfilt(sos.astype(dtype), np.tile(x, 2).astype(dtype))[len(x) :]

    def after_a_day(**settings):
        ours = Filter(kind(**settings), rate_hz)
        for _ in range(PERIODS):
            out = ours.process(x)
        return out

    exact = by_scipy(np.longdouble)
    outputs = (
        after_a_day(),
        after_a_day(precision="float32"),
        after_a_day(precision="float32", anchored=False),
        by_scipy(np.float32),
    )
    errors_pct = (float(100 * np.abs(out - exact).max() / PULSE) for out in outputs)
    return f"{kind.title} at {rate_hz:,} Hz", *(f"{error:.2g}" for error in errors_pct)


if __name__ == "__main__":
    header = "Filter", "float64", "float32", "float32, not anchored", "SciPy in float32"
    rows = (row(kind, rate_hz) for kind in (HighPass, LowPass) for rate_hz in (100, 500, 1000))
    print_table("Error after 24 hours, in percent of the pulse", header, rows)
