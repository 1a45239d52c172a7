import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppgmonitor.devices.simulator import scenario_named, simulate
from ppgmonitor.engine import LiveEngine, Pipeline, Settings, join_results, load_preset
from ppgmonitor.model import Acceleration, AlphaProfile, Frames, InputError, Spo2Curve
from tests.engine.running import assert_same, column, recording_of, results_of
from tests.rigs.recordings import Listed


@pytest.fixture(scope="module")
def demo():
    return simulate(scenario_named("demo"), block_s=60)


@pytest.fixture(scope="module")
def whole(demo):
    return results_of(demo, signals=True)


@pytest.mark.parametrize("block_s", [0.01, 0.137, 7])
def test_the_cutting_into_blocks_changes_nothing(demo, whole, block_s):
    assert_same(results_of(simulate(demo.scenario, block_s=block_s), signals=True), whole)


@pytest.mark.parametrize("end_s", [3.5, 17.03, 41, 66.6])
def test_cutting_off_the_end_changes_no_earlier_row(demo, end_s):
    frames, moves = demo.frames(), demo.acceleration()

    def until(limit_s):
        framed, moved = frames.times_s <= limit_s, moves.times_s <= limit_s
        packets = [
            Acceleration(moves.times_s[moved], moves.values_g[moved]),
            Frames(frames.times_s[framed], frames.values[framed]),
        ]
        return results_of(Listed(demo.info, packets)).readings.records

    assert until(end_s).tobytes() == until(np.inf)[: int(end_s)].tobytes()


def test_the_thread_gives_the_same_results(demo, whole):
    engine, parts = LiveEngine(demo.info), []
    for packet in simulate(demo.scenario).packets():
        engine.push(packet, wait=True)
        parts.append(engine.poll())
    assert_same(join_results([*parts, engine.finish()]), whole)
    assert engine.load.frames == len(demo.frames().times_s)
    assert engine.load.input_overruns == engine.load.output_overruns == 0


def test_an_overrun_is_counted():
    recording = recording_of(np.zeros(3_000_000), 2000)
    engine = LiveEngine(recording.info)
    engine.push(recording.items[0])
    engine.finish()
    assert engine.load.input_overruns + engine.load.output_overruns > 0
    assert engine.load.frames + engine.load.input_overruns == 3_000_000


def test_a_new_preset_loses_no_frame_and_no_beat():
    rest = simulate(scenario_named("rest,duration_s=60"))
    pipeline, parts = Pipeline(rest.info), []
    for index, packet in enumerate(rest.packets()):
        if index == 60:
            pipeline.configure(Settings(load_preset("butterworth")))
        parts.append(pipeline.push(packet))
    results = join_results([*parts, pipeline.finish()])
    assert len(results.signals.times_s) == 6000
    assert len(results.beats) == len(results_of(rest).beats)
    assert column(results, "hr_bpm", 8) == pytest.approx(72, abs=2)


def test_a_block_of_the_wrong_shape_is_refused(demo):
    with pytest.raises(InputError, match=r"\(n, 3\), got \(5,\) and \(5, 2\)"):
        Pipeline(demo.info).push(Frames(np.arange(5.0), np.zeros((5, 2))))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 1999), st.floats(), st.booleans()), max_size=30))
def test_no_value_or_time_gets_into_the_state(demo, faults):
    frames = demo.frames()
    times_s, values = frames.times_s[:2000].copy(), frames.values[:2000].copy()
    for index, value, in_time in faults:
        (times_s if in_time else values)[index] = value
    results = results_of(Listed(demo.info, [Frames(times_s, values)]), signals=True)
    assert np.isfinite(results.signals.filtered).all()
    assert np.all(np.diff(results.beats.column("time_s")) > 0)
    assert all(row.hr_bpm is None or 20 < row.hr_bpm < 280 for row in results.readings)


def test_settings_come_back_from_their_text():
    profile = AlphaProfile(6, 0.4, 9, 0.8, -1, 1, 64, 900, 100, 5, ((6, 0.4, 21.5, True),))
    stored = Settings(load_preset("kalman"), profile, Spo2Curve(104, -17, 0, True), True)
    assert Settings.from_json(stored.to_json()) == stored
    with pytest.raises(InputError, match="damaged"):
        Settings.from_json("{}")
