import datetime
import io
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ppgmonitor
from ppgmonitor import InputError, analyze
from ppgmonitor.devices.simulator import Scenario, simulate
from ppgmonitor.engine import Settings
from ppgmonitor.model import Role, Spo2Curve
from tests.engine.running import one_channel
from tests.released.interface import printed

TIMES_S, WAVE, _ = one_channel(duration_s=40)
DATES = pd.Timestamp("2024-03-31 00:59:40") + pd.to_timedelta(np.round(TIMES_S * 1000), "ms")
ZONED = DATES.tz_localize("UTC").tz_convert("Europe/Berlin")  # the clocks go forward after 20 s
FRAME = pd.DataFrame({"time": TIMES_S, "ppg": WAVE})


@pytest.fixture(scope="module")
def plain():
    return analyze(WAVE, rate_hz=100)


@pytest.fixture(scope="module")
def red_ir():
    scenario = Scenario(duration_s=40, roles=(Role.RED, Role.INFRARED), accelerometer_hz=None)
    return simulate(scenario).frames().values


def assert_same_beats(result, plain):
    assert result.rate_hz == pytest.approx(100, rel=1e-3)
    assert result.hr_bpm == pytest.approx(plain.hr_bpm, abs=0.05)
    np.testing.assert_allclose(result.beats["time_s"], plain.beats["time_s"], atol=2e-3)


def test_an_array_gives_its_vitals(plain):
    assert plain.hr_bpm == pytest.approx(72, abs=1)
    assert (plain.spo2_pct, plain.duration_s, plain.notes) == (None, 40, [])
    assert len(plain.beats) == pytest.approx(48, abs=2)
    assert [reading.time_s for reading in plain.readings[:3]] == [1, 2, 3]
    assert "spo2_pct      None (Needs red and infrared)" in repr(plain)


def test_a_path_gives_all_that_the_command_line_prints(tmp_path):
    FRAME.drop(index=range(900, 1200)).to_csv(path := tmp_path / "night.csv", index=False)
    (line,) = printed("analyze", path, "--json")
    expected = {k: v for k, v in json.loads(line).items() if k not in ("status", "error", "file")}
    assert expected["notes"]
    for result in (analyze(path), analyze(str(path))):
        assert {k: getattr(result, k) for k in expected} == expected | {"beats": result.beats}
        assert len(result.beats) == expected["beats"]


AT_100_HZ = {
    "list": lambda: WAVE.tolist(),
    "one column": lambda: WAVE[:, None],
    "one row": lambda: WAVE[None, :],
    "single precision": lambda: WAVE.astype(np.float32),
    "series": lambda: pd.Series(WAVE),
    "nullable": lambda: pd.Series(WAVE, dtype="Float64"),
    "numbers as text": lambda: pd.Series(WAVE).astype(str),
    "among other columns": lambda: pd.DataFrame({"ecg": -WAVE, "PLETH": WAVE, "who": "a"}),
    "unnamed frame": lambda: pd.DataFrame(WAVE),
    "dict": lambda: {"bvp": WAVE},
}
WITH_TIMES = {
    "seconds": lambda: FRAME,
    "milliseconds": lambda: FRAME.assign(time=np.round(TIMES_S * 1000).astype(int)),
    "unix nanoseconds": lambda: FRAME.assign(time=DATES.as_unit("ns").astype("int64")),
    "dates of any name": lambda: pd.DataFrame({"when": DATES, "ppg": WAVE}),
    "zoned dates": lambda: FRAME.assign(time=ZONED),
    "dates as text": lambda: pd.read_csv(io.StringIO(FRAME.assign(time=DATES).to_csv())),
    "date index": lambda: pd.Series(WAVE, DATES),
    "zoned index": lambda: pd.Series(WAVE, ZONED),
    "duration index": lambda: pd.Series(WAVE, DATES - DATES[0]),
    "index of seconds": lambda: pd.Series(WAVE, TIMES_S),
    "index of milliseconds": lambda: pd.Series(WAVE, np.arange(len(WAVE)) * 10),
    "named index": lambda: FRAME.set_index("time"),
    "two columns": lambda: FRAME.to_numpy(),
    "a pair": lambda: (TIMES_S, WAVE),
    "structured": lambda: FRAME.to_records(index=False),
}


@pytest.mark.parametrize("kind", AT_100_HZ)
def test_samples_in_any_container_give_the_same_beats(kind, plain):
    assert_same_beats(analyze(AT_100_HZ[kind](), rate_hz=np.int64(100)), plain)


@pytest.mark.parametrize("kind", WITH_TIMES)
def test_times_in_any_form_give_the_same_beats(kind, plain):
    assert_same_beats(analyze(WITH_TIMES[kind]()), plain)


@pytest.mark.parametrize(
    "times", [TIMES_S, TIMES_S * 1000, DATES.to_numpy(), list(ZONED.to_pydatetime())]
)
def test_times_can_be_given_apart(times, plain):
    assert_same_beats(analyze(WAVE, times=times), plain)


def test_given_times_replace_the_datas_own(plain):
    assert_same_beats(analyze(FRAME.assign(time=TIMES_S * 2), times=DATES), plain)


@pytest.mark.parametrize(
    ("names", "channels"),
    [
        (None, ["red", "ir"]),
        (None, (Role.RED, Role.INFRARED)),
        (None, "red,ir"),
        (None, {"ir": 1, "red": 0}),
        (["RED", "IR"], None),
        (["a, b", "c"], {"red": "a, b", "ir": "c"}),
        ([7, 3], {"red": 7, "ir": 3}),
    ],
)
def test_red_and_infrared_give_spo2(red_ir, names, channels):
    data = red_ir if names is None else pd.DataFrame(red_ir, columns=names)
    assert analyze(data, 100, channels=channels).spo2_pct == pytest.approx(97, abs=1.5)


def test_settings_reach_the_engine(red_ir):
    options = {"channels": "red,ir", "settings": Settings(spo2_curve=Spo2Curve(100, -25))}
    usual, other = analyze(red_ir, 100, **options), analyze(red_ir, 100, preset="ema", **options)
    assert other.spo2_pct == pytest.approx(87, abs=1.5)
    assert not np.allclose(usual.signals.filtered, other.signals.filtered)
    assert not np.allclose(
        usual.signals.filtered, analyze(red_ir, 100, offline=True).signals.filtered
    )


def with_hole(filler):
    return [*WAVE[:2000], *[filler] * 100, *WAVE[2100:]]


@pytest.mark.parametrize(
    ("data", "rate_hz", "note"),
    [
        (with_hole(np.nan), 100, "100 (first in row 2000)"),
        (with_hole(None), 100, "100 (first in row 2000)"),
        (with_hole("ERR"), 100, "100 (first in row 2000)"),
        (pd.Series(with_hole(pd.NA), dtype="Float64"), 100, "100 (first in row 2000)"),
        (np.ma.masked_equal(with_hole(-1), -1), 100, "100 (first in row 2000)"),
        (pd.Series(with_hole(np.nan)).dropna(), 100, "its index jumps"),
        (FRAME.drop(index=range(900, 1200)), None, "gaps of over 2 s"),
        (FRAME, 50, "rate_hz=50 replaces"),
        (FRAME.assign(time=TIMES_S * 1000), None, "read as milliseconds"),
        (np.array([WAVE, WAVE]), 100, 'channels="red,ir"'),
    ],
)
def test_what_is_assumed_or_left_out_is_noted(data, rate_hz, note):
    result = analyze(data, rate_hz)
    assert note in " ".join(result.notes)
    assert note in repr(result)
    assert result.hr_bpm is not None


@pytest.mark.parametrize(
    "samples", [np.zeros(3000), np.random.default_rng(1).normal(size=3000), WAVE[:30]]
)
def test_a_signal_without_a_pulse_is_no_error(samples):
    assert analyze(samples, 100).hr_bpm is None


BY_TURNS = pd.DataFrame({"t": TIMES_S, "sensor": ["ppg", "acc"] * 2000, "value": WAVE})


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (WAVE, {}, "give the sample rate with rate_hz$"),
        (pd.Series(WAVE), {}, "rate_hz"),
        (WAVE, {"rate_hz": 0.01}, "rate_hz must lie between"),
        (WAVE, {"rate_hz": np.nan}, "rate_hz must lie between"),
        (WAVE, {"rate_hz": TIMES_S}, "times go in times="),
        (WAVE, {"rate_hz": 100, "times": TIMES_S}, "not both"),
        (WAVE, {"times": TIMES_S[1:]}, "ppg has 4,000, times has 3,999"),
        (WAVE, {"times": "time"}, "one time for each sample"),
        (WAVE, {"times": TIMES_S[::-1]}, "backwards"),
        (WAVE, {"times": [datetime.datetime(2024, 1, 1), 5] * 2000}, "all be dates"),
        (WAVE, {"rate_hz": 100, "preset": "emma"}, "preset must be one of"),
        (WAVE, {"rate_hz": 100, "settings": "ema"}, "settings must be"),
        (WAVE, {"rate_hz": 100, "sheet": "a"}, "workbook"),
        (WAVE * 1j, {"rate_hz": 100}, "real numbers"),
        (np.zeros((50, 4, 2)), {"rate_hz": 100}, r"shape \(samples, channels\)"),
        ([[1, 2], [3]], {"rate_hz": 100}, "differ in length"),
        ([], {"rate_hz": 100}, "no samples"),
        (pd.DataFrame(), {"rate_hz": 100}, "no samples"),
        (FRAME[:0], {}, "no samples"),
        (None, {"rate_hz": 100}, "got NoneType"),
        (iter(WAVE), {"rate_hz": 100}, "must be a path, an array"),
        (FRAME, {"channels": "pleth"}, "channels: there is no column 'pleth'"),
        (FRAME, {"channels": [0.5]}, "names, or positions"),
        (FRAME.set_index([[1] * 4000, "time"]), {}, "several levels"),
        (pd.DataFrame({"a": WAVE, "b": WAVE}), {"rate_hz": 100}, "choose with channels"),
        (BY_TURNS, {}, "take turns between acc, ppg"),
        ("absent.csv", {}, "absent.csv"),
        ("absent.csv", {"times": TIMES_S}, "only to data in memory"),
        (".", {}, "is a folder"),
    ],
)
def test_bad_input_is_refused_in_pythons_terms(data, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        analyze(data, **options)
    assert "--" not in str(refusal.value)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_the_callers_data_stays_as_it_was():
    samples = np.array(with_hole(np.inf))
    analyze(samples, 100)
    assert np.isinf(samples).sum() == 100


def test_a_result_can_come_back_from_another_process(plain):
    assert repr(pickle.loads(pickle.dumps(plain))) == repr(plain)


def test_data_frames_agree_with_the_result_files(tmp_path):
    FRAME.to_csv(path := tmp_path / "a.csv", index=False)
    printed("analyze", path, "--out", tmp_path, "--signals")
    result = analyze(path)
    for table, kind in (("readings", "vitals"), ("beats", "beats"), ("signals", "signals")):
        written, frame = pd.read_csv(tmp_path / f"a.{kind}.csv"), result.to_pandas(table)
        for name in written.columns.drop(["channel", "ppg_ac_dc"], errors="ignore"):
            if isinstance(frame[name].dtype, pd.CategoricalDtype):
                assert set(written[name].dropna()) <= set(frame[name].dropna()), name
                assert (frame[name].astype(object) == written[name])[written[name].notna()].all()
            else:
                np.testing.assert_allclose(frame[name], written[name], atol=0.06, rtol=1e-5)
    summary = result.to_pandas("summary")
    assert (summary.hr_bpm.item(), summary.beats.item()) == (result.hr_bpm, len(result.beats))
    assert np.isnan(summary.spo2_pct.item())
    assert set(summary.columns) <= set(ppgmonitor.Analysis.__annotations__)


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")


def test_the_plot_marks_each_beat_on_a_peak_and_leaves_gaps_open(pyplot):
    result = analyze(FRAME.drop(index=range(2000, 2500)).rename(columns={"ppg": r"ppg $\a$"}))
    figure = result.plot(10, 35)
    figure.savefig(io.BytesIO())
    wave, marks = figure.axes[0].lines
    times_s, values = wave.get_data()
    assert np.isnan(values[(times_s > 20.5) & (times_s < 25.5)]).any()
    assert len(marks.get_xdata()) > 20
    assert np.median(marks.get_ydata()) > np.nanpercentile(values, 85)
    assert np.nanmedian(figure.axes[1].lines[0].get_ydata()) == pytest.approx(72, abs=2)
    with pytest.raises(InputError, match="start_s"):
        result.plot(50)


def test_an_artefact_does_not_flatten_the_plotted_pulse(pyplot, plain):
    jolted = WAVE + 100 * np.ptp(WAVE) * ((TIMES_S > 30) & (TIMES_S < 31))
    heights = [np.ptp(each.plot().axes[0].get_ylim()) for each in (plain, analyze(jolted, 100))]
    assert heights[1] < 5 * heights[0]


def test_there_is_a_plot_without_signals_or_a_pulse(pyplot):
    (pulse,) = analyze(np.zeros(50), 100, signals=False).plot().axes
    assert pulse.texts[0].get_text() == "Withheld"


def test_heavy_libraries_load_only_when_they_are_needed():
    code = (
        "import sys, ppgmonitor; assert 'numpy' not in sys.modules;"
        "ppgmonitor.analyze([0.0] * 500, 100);"
        "assert not {'pandas', 'matplotlib', 'PySide6'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert "analyze" in dir(ppgmonitor)
