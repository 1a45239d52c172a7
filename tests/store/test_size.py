import dataclasses

import numpy as np

from ppgmonitor.engine import ArrivalClock, Pipeline
from ppgmonitor.model import Frames
from ppgmonitor.store.session_writer import Batch
from tests.rigs.recordings import simulated

SECONDS = 170


def test_an_hour_of_noisy_counts_with_its_results_stays_under_ten_megabytes(store, bytes_on_disk):
    rest = simulated(f"rest,duration_s={SECONDS}")
    random = np.random.default_rng(0)
    counts = rest.frames().values * 64 + random.integers(0, 4096, (SECONDS * 100, 3))  # 24 bits
    info = dataclasses.replace(rest.info, full_scale=(0, 1 << 24))
    pipeline, clock = Pipeline(info), ArrivalClock(100.0)
    writer = store.sessions.begin(info, "{}")
    for start in range(0, len(counts), 50):
        times_s = clock.stamp(50, 5000 + start / 99.93 + random.exponential(0.02))
        frames = Frames(times_s, counts[start : start + 50])
        results, batch = pipeline.push(frames), Batch([frames])
        batch.add_results(results.readings, results.beats)
        writer.append(batch)
    writer.append(Batch(), last=True)
    stored = store.sessions.open(writer.session_id)
    assert len(stored.beats()) > SECONDS
    assert np.array_equal(np.vstack([frames.values for frames in stored.packets()]), counts)
    store.close()
    assert len(bytes_on_disk()) * 3600 / SECONDS < 10e6
