"""The speed of the engine and of `ppgmonitor analyze`, beside their peers in one run.

    python benchmarks/speed.py [peers] [simd] [engine] [analyze] [memory] [many]

Each time is the best of several in CPU seconds, with the contenders taking turns. Latency and files
a second are wall time, and need an idle machine. The exit status is 1 if a ratio falls short.
"""

import platform
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import whole_process
from tables import print_table

from ppgmonitor import filters as f
from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.engine import LiveEngine, Pipeline
from ppgmonitor.engine.simd import simd_path, simd_paths, use_simd_path
from ppgmonitor.model import Frames, Role

KERNELS = {
    "Step handling": f.StepRemover(),
    "EMA": f.EmaSmoother(),
    "EMA, float32": f.EmaSmoother(precision="float32"),
    "EMA, Q15": f.EmaSmoother(precision="q15"),
    "Adaptive baseline": f.EmaBaseline(adaptive=True),
    "Adaptive smoother": f.EmaSmoother(adaptive=True),
    "Biquads": f.HighPass(),
    "Biquads, float32": f.HighPass(precision="float32"),
    "Kalman": f.Kalman(),
    "Wavelet": f.Wavelet(),
    "Wavelet, adaptive": f.Wavelet(threshold="adaptive"),
    "Wavelet, Q15": f.Wavelet(precision="q15"),
    "FIR, mean, Savitzky-Golay": f.Fir(),
    "Median": f.MovingMedian(),
}
MOST_MB = 300
shortfalls = []


def best_times_s(*contenders, rounds=40, calls=1):
    best = [np.inf] * len(contenders)
    for _ in range(rounds):
        for index, work in enumerate(contenders):
            started = time.process_time()
            for _ in range(calls):
                work()
            best[index] = min(best[index], (time.process_time() - started) / calls)
    return best


def duration(seconds):
    unit, size = next(
        u for u in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)) if seconds >= u[1]
    )
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def judged(name, ratio, least):
    if ratio < least:
        shortfalls.append(f"{name} (under {least}×)")
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.1f}×"


def versus(name, peer_name, least, ours, *peer_forms, **timing):
    """The peer counts with the fastest of its forms."""
    ours_s, *peers_s = best_times_s(ours, *peer_forms, **timing)
    ratio = judged(name, min(peers_s) / ours_s, least)
    return name, peer_name, duration(ours_s), duration(min(peers_s)), ratio


def noisy_sine(frames, channels):
    noise = np.random.default_rng(0).normal(0, 100, (frames, channels))
    return 1000 * np.sin(np.arange(frames) * 0.08)[:, None] + noise


def long_block_rows(name, peer_name, *contenders):
    """A single call finds the caches as the other contender left them."""
    yield versus(f"{name}, single calls", peer_name, 6, *contenders)
    yield versus(f"{name}, 10 calls in a row", peer_name, 6, *contenders, calls=10)


def scipy_rows():
    from scipy import signal

    x = noisy_sine(100_000, 4)
    by_channel = x.T.copy()
    sos = signal.butter(4, 0.4, "highpass", output="sos", fs=100)
    high_pass, ema = f.Filter(f.HighPass(), 100, 4), f.Filter(f.EmaSmoother(), 100, 4)
    peers = partial(signal.sosfilt, sos, x, 0), partial(signal.sosfilt, sos, by_channel)
    name = "Butterworth order 4, 4 × 100,000"
    yield from long_block_rows(name, "`sosfilt`", partial(high_pass.process, x), *peers)

    peer = partial(signal.sosfilt, sos, by_channel[:, :10].copy(), zi=np.zeros((2, 4, 2)))
    ours = partial(high_pass.process, x[:10])
    yield versus("The same, a block of 10 frames", "`sosfilt` with `zi`", 10, ours, peer, calls=500)

    lfilter = partial(signal.lfilter, [0.2], [1, -0.8])
    peers = partial(lfilter, x, 0), partial(lfilter, by_channel)
    yield from long_block_rows("EMA, 4 × 100,000", "`lfilter`", partial(ema.process, x), *peers)


def wavelet_row():
    import pywt

    x = noisy_sine(512, 4)
    by_channel = x.T.copy()

    def peer():
        approximation, *details = pywt.wavedec(by_channel, "db4", "periodization", level=3)
        sigma = np.median(np.abs(details[-1]), axis=1, keepdims=True) / 0.6745
        kept = [pywt.threshold(d, sigma * np.sqrt(2 * np.log(512))) for d in details]
        return pywt.waverec([approximation, *kept], "db4", "periodization")

    ours = f.Filter(f.Wavelet(hop_s=5.12, overlap_s=0), 100, 4)  # one whole window a call
    return versus(
        "db4 denoising, 4 × 512", "PyWavelets", 8, partial(ours.process, x), peer, calls=50
    )


def kalman_row():
    from filterpy.kalman import KalmanFilter

    x = noisy_sine(2000, 1)
    kalman = KalmanFilter(dim_x=2, dim_z=1)
    kalman.F, kalman.H = np.array([[1.0, 1], [0, 1]]), np.array([[1.0, 0]])

    def peer():
        for z in x:
            kalman.predict()
            kalman.update(z)

    ours = partial(f.Filter(f.Kalman(), 100).process, x)
    return versus("Kalman, 1 × 2,000", "filterpy", 300, ours, peer, rounds=8)


def through_pipeline(info, packets):
    pipeline = Pipeline(info, signals=False)
    for packet in packets:
        pipeline.push(packet)
    pipeline.finish()


def pipeline_row():
    import neurokit2

    hour = simulate(Scenario(duration_s=3600, roles=(Role.PPG,), polarity=1, accelerometer_hz=None))
    frames = hour.frames()
    ours = partial(through_pipeline, hour.info, [frames])
    peer = partial(neurokit2.ppg_process, frames.values[:, 0], sampling_rate=100)
    return versus("Whole pipeline, 1 h at 100 Hz", "`ppg_process`", 50, ours, peer, rounds=2)


def peers():
    def rows():
        yield from scipy_rows()
        yield from (row() for row in (wavelet_row, kalman_row, pipeline_row))

    print_table("Against the peers", ("Work", "Peer", "Ours", "Theirs", "Ratio"), rows())


def simd():
    x, paths = noisy_sine(2048, 8), simd_paths()

    def on_path(path, chain):
        use_simd_path(path)
        chain.process(x)

    def row(name, stage):
        runs = [partial(on_path, path, f.Filter(stage, 100, 8)) for path in paths]
        times_s = best_times_s(*runs, rounds=15, calls=5)
        ratio = judged(name, times_s[-1] / times_s[0], 2)
        return name, *(f"{1e9 * time_s / len(x):.1f}" for time_s in times_s), ratio

    header = "Kernel", *paths, f"{paths[0]} over scalar"
    before = simd_path()
    print_table("Nanoseconds a frame of 8 channels", header, (row(*k) for k in KERNELS.items()))
    use_simd_path(before)


def frame_time_row(name, **scenario):
    source = simulate(Scenario(duration_s=600, **scenario), block_s=60)
    (best_s,) = best_times_s(
        partial(through_pipeline, source.info, list(source.packets())), rounds=5
    )
    return name, duration(best_s / (600 * source.info.rate_hz))


def thread_rows():
    source = simulate(Scenario(duration_s=20, rate_hz=500, accelerometer_hz=None))
    frames, engine, latencies_s = source.frames(), LiveEngine(source.info), []
    for i in range(len(frames.times_s)):
        engine.push(Frames(frames.times_s[i : i + 1], frames.values[i : i + 1]))
        time.sleep(1 / 500)
        engine.settle()
        latencies_s.append(engine.load.latency_s)
        engine.poll()
    yield "Ring to ring at 500 Hz, median", duration(np.median(latencies_s))
    yield "Ring to ring at 500 Hz, 99th percentile", duration(np.percentile(latencies_s, 99))
    (idle_s,) = best_times_s(partial(time.sleep, 2), rounds=1)
    yield "CPU use of an idle engine", f"{100 * idle_s / 2:.3f} %"
    engine.finish()


def engine():
    def rows():
        yield frame_time_row("A frame of 3 channels at 100 Hz", accelerometer_hz=None)
        yield frame_time_row("The same with an accelerometer")
        yield frame_time_row("The same at 500 Hz", rate_hz=500)
        yield from thread_rows()

    print_table("The whole engine", ("Figure", "Measured"), rows())


def analyze():
    with tempfile.TemporaryDirectory() as folder:
        rows = (
            (name, duration(ours_s), duration(theirs_s), judged(name, theirs_s / ours_s, least))
            for name, least, ours_s, theirs_s in whole_process.races(Path(folder))
        )
        header = "Two hours at 100 Hz", "`analyze`", "pandas and `ppg_process`", "Ratio"
        print_table("The whole process", header, rows)


def memory():
    def row(name, *peaks_mb):
        shortfalls.extend([f"memory with {name}"] * (max(peaks_mb) >= MOST_MB))
        return name, *(f"{peak_mb:.0f}" for peak_mb in peaks_mb)

    if sys.platform != "linux":
        return print("\nThe memory of `analyze` is measured on Linux only.")
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(*each) for each in whole_process.peaks_mb(Path(folder)))
        return print_table("Peak memory", ("File at 100 Hz", "1 hour (MB)", "24 hours (MB)"), rows)


def many():
    with tempfile.TemporaryDirectory() as folder:
        rows = ((jobs, f"{each:.0f}") for jobs, each in whole_process.files_per_s(Path(folder)))
        print_table("200 files of one minute", ("`--jobs`", "Files a second"), rows)


def main():
    parts = {part.__name__: part for part in (peers, simd, engine, analyze, memory, many)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    print(platform.system(), platform.machine(), simd_path(), "Python", platform.python_version())
    for name in sys.argv[1:] or parts:
        parts[name]()
    if shortfalls:
        sys.exit(f"\nToo slow or too large: {'; '.join(shortfalls)}")


if __name__ == "__main__":
    main()
