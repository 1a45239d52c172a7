"""Exports are read back with pandas and pyEDFlib, which share no code with the writers."""

import dataclasses
import datetime
import errno
import tracemalloc

import numpy as np
import pandas as pd
import pyedflib
import pytest

from ppgmonitor.engine import join_results, run
from ppgmonitor.export import export_review, file_stem
from ppgmonitor.formats import open_recording
from ppgmonitor.model import (
    Acceleration,
    Channel,
    DeviceReading,
    Frames,
    InputError,
    Role,
    Span,
    StreamInfo,
)
from ppgmonitor.review import Review
from ppgmonitor.store import Store
from tests.formats.samples import read
from tests.rigs.recordings import Listed, record, retimed, simulated

REST = simulated("rest,duration_s=30")


@pytest.fixture
def review():
    return Review.of_recording(REST)


@pytest.fixture
def table(tmp_path):
    def export(review, name, *arguments, **options):
        export_review(review, tmp_path / name, *arguments, **options)
        return pd.read_csv(tmp_path / name)

    return export


@pytest.fixture
def edf(tmp_path):
    """Give the signals by label, the annotations, and the reader's view of the header."""

    def export(review, name="out.edf", **options):
        export_review(review, tmp_path / name, **options)
        with pyedflib.EdfReader(str(tmp_path / name)) as file:
            signals = {label: file.readSignal(n) for n, label in enumerate(file.getSignalLabels())}
            notes = list(zip(*file.readAnnotations(), strict=True))
            return signals, notes, {**file.getHeader(), **file.getSignalHeader(0)}

    return export


def of_samples(values, channel=None, rate_hz=100.0, **facts):
    info = StreamInfo((channel or Channel("ppg"),), rate_hz, **facts)
    frames = Frames(np.arange(len(values)) / rate_hz, np.reshape(values, (-1, 1)))
    return Review.of_recording(Listed(info, [frames]))


@pytest.mark.parametrize("name", ["out.csv", "OUT.raw.csv.gz"])
def test_raw_csv_holds_every_frame(review, table, name):
    raw = table(review, name)
    assert np.array_equal(raw.iloc[:, 1:4], REST.frames().values)
    np.testing.assert_allclose(raw.time_s, REST.frames().times_s, atol=1e-6)


def test_raw_csv_holds_the_latest_motion_and_none_that_is_stale(table):
    motion, frames = REST.acceleration(), REST.frames()
    early = Acceleration(motion.times_s[:520], motion.values_g[:520])
    raw = table(Review.of_recording(Listed(REST.info, [early, frames])), "a.csv")
    latest = np.searchsorted(motion.times_s, frames.times_s[10:900], side="right") - 1
    np.testing.assert_allclose(raw.acc_y[10:900], motion.values_g[latest, 1], rtol=1e-12)
    assert raw.acc_y[1100:].isna().all()


def test_raw_csv_of_exercise_gives_the_same_rates_again(tmp_path):
    review = Review.of_recording(simulated("exercise,duration_s=120,accelerometer_hz=100"))
    export_review(review, tmp_path / "a.csv")
    again = Review.of_recording(open_recording(tmp_path / "a.csv"))
    assert again.gated()[-1].length_s == pytest.approx(review.gated()[-1].length_s, abs=1)
    apart_bpm = np.abs(again.readings.column("hr_bpm") - review.readings.column("hr_bpm"))
    assert np.nanmedian(apart_bpm) < 0.5


def test_raw_csv_keeps_every_bit_and_leaves_missing_values_empty(tmp_path):
    values = np.array([0.1 + 0.2, np.nan, -1e-300, 16777217.0])
    export_review(of_samples(values), tmp_path / "out.csv")
    read = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(read["ppg"], values)


@pytest.mark.parametrize("name", ["out.csv", "out.edf", "out.bdf"])
def test_an_export_opens_again_with_its_roles_and_beats(tmp_path, name):
    channels = (
        Channel("=LED 1", Role.RED),
        Channel("通道", Role.INFRARED),
        Channel("g", Role.GREEN),
    )
    info = dataclasses.replace(REST.info, channels=channels, has_acceleration=False)
    review = Review.of_recording(Listed(info, [REST.frames()]))
    export_review(review, tmp_path / name)
    again = Review.of_recording(open_recording(tmp_path / name))
    assert [each.role for each in again.info.channels] == [each.role for each in channels]
    np.testing.assert_allclose(again.beats.column("time_s"), review.beats.column("time_s"))


def test_results_are_chosen_by_argument_or_by_the_names_ending(review, table):
    beats, vitals = table(review, "a.beats.csv"), table(review, "a.csv", "vitals")
    np.testing.assert_allclose(beats.time_s, review.beats.column("time_s"), atol=1e-4)
    np.testing.assert_allclose(beats.interval_ms, review.beats.column("interval_ms"), atol=0.01)
    np.testing.assert_allclose(vitals.hr_bpm, review.readings.column("hr_bpm"), atol=0.01)
    assert vitals.hr_bpm.isna().any()
    filtered = join_results(run(REST, signals=True)).signals.filtered
    np.testing.assert_allclose(table(review, "a.filtered.csv").iloc[:, 1], filtered[:, 0], 1e-6)
    motion = table(review, "a.acceleration.csv")
    assert np.array_equal(motion[["acc_x", "acc_y", "acc_z"]], REST.acceleration().values_g)


def test_exclusions_leave_results_out_but_never_raw_data(review, table):
    review.annotations.exclude(Span(10.5, 15.5))
    assert not table(review, "a.vitals.csv").time_s.between(10.5, 15.5).any()
    beats = table(review, "a.beats.csv")
    assert not beats.time_s.between(10.5, 15.5).any()
    assert np.isnan(beats[beats.time_s > 15.5].interval_ms.iloc[0])
    assert len(table(review, "a.csv")) == 3000


@pytest.mark.parametrize("name", ["raw", "filtered", "beats", "vitals", "acceleration"])
def test_a_span_is_exported_on_the_sessions_clock(review, table, name):
    times_s = table(review, "a.csv", name, span=Span(12, 18)).time_s
    assert 12 <= times_s.min() < 13 < 17 < times_s.max() <= 18


def test_marker_text_is_never_a_formula_or_a_second_cell(review, table):
    review.annotations.add_marker(3, '=SUM(A1), "quoted"')
    assert table(review, "a.events.csv").values.tolist() == [
        [3, 0, "marker", '\'=SUM(A1), "quoted"']
    ]


def test_a_device_without_a_trace_exports_its_numbers(table, tmp_path):
    numbers = [DeviceReading(7, 61, intervals_ms=(980.5, 990.0)), DeviceReading(8, spo2_pct=97)]
    review = Review.of_recording(Listed(StreamInfo((), 1.0, name="Strap"), numbers))
    first, second = table(review, "a.csv").itertuples()
    assert (first.hr_bpm, first.intervals_ms, second.spo2_pct) == (61, "980.5 990", 97)
    with pytest.raises(InputError, match="Strap has no raw data, only: beats, device, events"):
        export_review(review, tmp_path / "a.edf")


def test_edf_holds_the_counts_exactly_with_markers_as_annotations(review, edf):
    review.annotations.add_marker(12.345, "Stood up \x14 🙂")
    review.annotations.exclude(Span(20, 22.5))
    signals, notes, header = edf(review)
    assert np.array_equal(np.column_stack([*signals.values()][:3]), REST.frames().values)
    motion, grid_s = REST.acceleration(), np.arange(len(signals["acc_z"])) / 52
    expected_g = np.interp(grid_s, motion.times_s, motion.values_g[:, 2])
    np.testing.assert_allclose(signals["acc_z"], expected_g, atol=0.005)
    assert notes == [(12.345, -1, "Stood up   🙂"), (20, 2.5, "Excluded span")]
    assert (header["sample_frequency"], header["recording_additional"]) == (100, "simulated")


def test_counts_too_wide_for_edf_are_exact_in_bdf(edf):
    counts = np.random.default_rng(0).integers(0, 1 << 22, 200).astype(float)
    assert np.array_equal(edf(of_samples(counts), "a.bdf")[0]["ppg"], counts)
    np.testing.assert_allclose(edf(of_samples(counts))[0]["ppg"], counts, atol=(1 << 22) / 65535)


@pytest.mark.parametrize(
    ("level", "swing"), [(0, 1e-9), (3e12, 1e10), (-5e7, 900), (2.5, 1e-3), (7, 0)]
)
def test_edf_takes_values_of_any_size(edf, level, swing):
    values = level + swing * np.sin(np.arange(200) / 9)
    signals, _, header = edf(of_samples(values))
    unit = float(header["dimension"] or 1)
    np.testing.assert_allclose(signals["ppg"] * unit, values, atol=swing / 1000, rtol=0)


def test_edf_keeps_time_through_gaps_and_names_them(edf):
    review = Review.of_recording(retimed(REST, lambda t: t + (t >= 10) * 4.5))
    signals, notes, _ = edf(review)
    red, counts = next(iter(signals.values())), REST.frames().values[:, 0]
    assert np.array_equal(red[1450:3450], counts[1000:])
    assert set(red[999:1450]) == {counts[999]}
    assert notes == [(9.99, 4.51, "No data"), (34.5, 0.5, "No data")]


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
@pytest.mark.parametrize("gap_s", [0.25, 4.5, 3000])
def test_an_edf_export_reads_back_with_its_gaps(tmp_path, name, gap_s):
    def delayed(times_s):
        return times_s + (times_s >= 10) * gap_s + (times_s >= 20) * 0.5

    packets = [
        dataclasses.replace(each, times_s=delayed(each.times_s))
        for each in (REST.acceleration(), REST.frames())
    ]
    review, span = Review.of_recording(Listed(REST.info, packets)), Span(2.25, gap_s + 28.5)
    export_review(review, tmp_path / name, span=span)
    found, frames = read(tmp_path / name), [each for each, _ in review.traces.raw(span)]
    assert found.times_s + 2.25 == pytest.approx(np.concatenate([each.times_s for each in frames]))
    assert np.array_equal(found.values, np.concatenate([each.values for each in frames]))
    assert np.diff(found.motion_s).max() == pytest.approx(max(gap_s, 0.5), abs=0.05)
    assert found.markers == []


def test_one_channels_gap_reads_back_as_missing_samples(tmp_path):
    values = REST.frames().values.copy()
    values[:300, 0] = values[900:1400, 1] = values[2500:, 2] = np.nan
    info = dataclasses.replace(REST.info, has_acceleration=False)
    review = Review.of_recording(Listed(info, [Frames(REST.frames().times_s, values)]))
    export_review(review, tmp_path / "a.edf")
    np.testing.assert_array_equal(read(tmp_path / "a.edf").values, values)


@pytest.mark.parametrize(
    "name",
    ["Finger clip sensor {}", "Photoplethysmogram, {}", "PPG left index finger {}", "{} PPG"],
)
def test_long_labels_read_back_with_their_roles(tmp_path, name):
    channels = tuple(Channel(name.format(each.role), each.role) for each in REST.info.channels)
    info = dataclasses.replace(REST.info, channels=channels, has_acceleration=False)
    export_review(Review.of_recording(Listed(info, [REST.frames()])), tmp_path / "a.edf")
    assert read(tmp_path / "a.edf").roles == [each.role for each in channels]


def test_a_long_edf_export_runs_on_from_block_to_block(edf):
    wave = 1000 * np.sin(np.arange(40_000) / 99.7 * 6)
    signals, _, _ = edf(of_samples(wave, rate_hz=99.7))
    grid_s = np.arange(40_000) / 100
    np.testing.assert_allclose(
        signals["ppg"][:40_000], 1000 * np.sin(grid_s * 6), atol=4
    )  # 0.55 ms


def test_the_memory_of_an_edf_export_does_not_grow_with_the_session(tmp_path):
    def peak_bytes(store, seconds):
        session_id = record(store, simulated(f"rest,duration_s={seconds}"))
        review = Review.of_session(store, session_id)
        tracemalloc.start()
        try:
            export_review(review, tmp_path / "a.edf")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    with Store() as store:
        # The first export loads the libraries, and half an hour fills the cache of blocks.
        _, short, long = (peak_bytes(store, seconds) for seconds in (600, 1800, 4200))
    added_bytes = 2400 * 100 * 4 * 8  # the further frames: a time and three channels at 100 Hz
    assert long - short < added_bytes / 2


def test_edf_resamples_a_rate_that_is_not_whole(edf):
    signals, _, header = edf(of_samples(np.sin(np.arange(512) / 51.2 * 6), rate_hz=51.2))
    assert header["sample_frequency"] == 51
    np.testing.assert_allclose(signals["ppg"][:500], np.sin(np.arange(500) / 51 * 6), atol=0.003)


def test_the_edf_of_a_span_starts_at_that_span(edf):
    began = datetime.datetime(2026, 3, 1, 23, 59, 58)
    review = of_samples(np.arange(1000.0), started_unix_s=began.timestamp())
    review.annotations.add_marker(5.5, "Here")
    signals, notes, header = edf(review, span=Span(4, 6.995))
    assert (signals["ppg"][0], len(signals["ppg"]), notes) == (400, 300, [(1.5, -1, "Here")])
    assert header["startdate"] == began + datetime.timedelta(seconds=4)


def test_edf_does_not_fill_a_gap_of_years(tmp_path):
    review = Review.of_recording(retimed(REST, lambda t: t + (t > 10) * 1e8))
    with pytest.raises(InputError, match="more than a day"):
        export_review(review, tmp_path / "a.edf")


@pytest.mark.parametrize("name", ["a.csv", "a.filtered.csv", "a.edf"])
def test_a_failed_export_leaves_the_earlier_file_and_nothing_else(review, tmp_path, name):
    def fail(_share):
        raise OSError(errno.ENOSPC, "disk full")

    (tmp_path / name).write_text("earlier")
    with pytest.raises(OSError, match="disk full"):
        export_review(review, tmp_path / name, progress=fail)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "wanted", "cause"),
    [("a.xlsx", None, "must end in"), ("no/a.csv", None, "not exist"), ("a.edf", "beats", ".csv")],
)
def test_a_bad_destination_is_refused_with_its_cause(review, tmp_path, name, wanted, cause):
    with pytest.raises(InputError, match=cause):
        export_review(review, tmp_path / name, wanted)


def test_the_suggested_name_is_no_path():
    assert file_stem(of_samples([1.0], name="../C:\\a b*")) == "c-a-b"
