import csv
import dataclasses

import numpy as np
import pytest

from ppgmonitor.cli import main
from ppgmonitor.export import export_review
from ppgmonitor.formats import open_recording
from ppgmonitor.formats.intervals import read_intervals
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.station import Station
from ppgmonitor.model import DeviceReading, Span, StreamInfo
from ppgmonitor.model.edits import BeatEdit
from ppgmonitor.model.session_result import Flag
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report import session_report
from ppgmonitor.review import Review
from ppgmonitor.review.figures import FIGURES
from ppgmonitor.review.logbook import logbook
from ppgmonitor.review.moment import moment_at
from ppgmonitor.store import Store
from ppgmonitor.store.transfer import copy_sessions, copy_store
from tests.rigs.intervals import intervals_ms
from tests.rigs.recordings import Listed, assert_same_rows, record, simulated


def rr_file(tmp_path, series_ms, head="", line="{ms:.0f}"):
    rows = zip(np.cumsum(series_ms) / 1000, series_ms, strict=True)
    path = tmp_path / "rr.txt"
    path.write_text(head + "".join(line.format(t=t, ms=ms, s=ms / 1000) + "\n" for t, ms in rows))
    return path


@pytest.mark.parametrize(
    ("head", "line"),
    [
        ("", "{ms:.0f}"),
        ("", "{s:.3f}"),
        ("1495437325.0, IBI\n", "{t:.3f},{s:.3f}"),
        ("Phone timestamp;RR-interval [ms]\n", "2024-01-01T10:00:00.000;{ms:.0f}"),
    ],
)
def test_files_of_intervals_give_their_own_intervals(tmp_path, head, line):
    series_ms = intervals_ms(80).round()
    review = Review.of_recording(read_intervals(rr_file(tmp_path, series_ms, head, line)))
    assert review.statistics().variability.intervals_ms == pytest.approx(series_ms)


@pytest.mark.parametrize("count", [*range(20, 28), 800])
def test_rounding_never_costs_a_file_of_intervals_its_last(tmp_path, count):
    review = Review.of_recording(read_intervals(rr_file(tmp_path, intervals_ms(count).round())))
    assert len(review.statistics().variability.intervals_ms) == count


def test_correction_restores_the_rmssd_and_states_its_share(tmp_path):
    true_ms = intervals_ms(400)
    peaks_ms = np.cumsum([0, *true_ms])
    peaks_ms[300] -= 300
    peaks_ms = np.sort([*np.delete(peaks_ms, 100), peaks_ms[200] + 350])
    review = Review.of_recording(read_intervals(rr_file(tmp_path, np.diff(peaks_ms))))
    rmssd_ms = np.sqrt(np.mean(np.diff(true_ms) ** 2))
    assert review.statistics().variability.rmssd_ms > 2 * rmssd_ms
    review.annotations.set_correction(True)
    statistics, report = review.statistics(), session_report(review)
    assert statistics.variability.rmssd_ms == pytest.approx(rmssd_ms, rel=0.03)
    assert statistics.beats == 401
    assert 1 <= statistics.corrected_pct <= 2.5
    assert report.edits[0][1].startswith(f"{statistics.corrected_pct:.1f} %")
    text = FIGURES["rmssd_ms"].text(statistics)
    assert ("RMSSD", f"{text} ms") in report.variability
    assert text in [row.value for row in report.vitals]


def test_edits_go_with_backup_import_salvage_and_deletion(tmp_path):
    review = Review.of_recording(read_intervals(rr_file(tmp_path, intervals_ms(40))))
    with Store() as store, Store(tmp_path / "a") as backup, Store(tmp_path / "b") as other:
        review.annotations.restore_from(store.file_annotations, keep=True)
        review.annotations.edit_beat(BeatEdit(review.beats[5].time_s, None, ((1.0, 0.9),)))
        review.annotations.name_span(Span(1, 20), "rest")
        review.annotations.set_correction(True)
        session_id = review.keep(store)
        copy_store(store, backup)
        copy_sessions(store, other)
        with Store.salvaged() as salvaged:
            for each in (backup, other, salvaged):
                assert Review.of_session(each, session_id).annotations.all == review.annotations.all
                kept = each.file_annotations.get(review.stored.fingerprint())
                assert kept == review.annotations.all
        store.sessions.delete(session_id)
        review.annotations.forget()
        for table in ("beat_edits", "named_spans", "corrected_sessions", "file_annotations"):
            assert not store.database.rows(f"SELECT * FROM {table}")


def test_analyze_writes_a_row_for_each_span_that_was_named_in_the_window(tmp_path):
    path = rr_file(tmp_path, series_ms := intervals_ms(100).round())
    with Store() as store:
        annotations = Review.of_recording(read_intervals(path)).annotations
        annotations.restore_from(store.file_annotations, keep=True)
        annotations.name_span(Span(0, 30), "=rest")
    assert main(["analyze", str(path), "--statistics", "--out", str(tmp_path)]) == 0
    whole, rest = csv.DictReader((tmp_path / "rr.statistics.csv").read_text().splitlines())
    assert float(whole["mean_interval_ms"]) == pytest.approx(series_ms.mean())
    assert (rest["span"], rest["end_s"], whole["odi3_per_h"]) == ("'=rest", "30", "")


def test_a_nights_dips_are_counted_from_a_devices_own_spo2():
    spo2_pct = np.full(1800, 96.0)
    for start, length, depth in (
        (200, 20, 3),
        (260, 20, 4),
        (320, 30, 9),
        (900, 5, 5),
        (1200, 40, 2),
    ):
        spo2_pct[start : start + length] -= depth
    readings = [DeviceReading(second, 60, value) for second, value in enumerate(spo2_pct.tolist())]
    review = Review.of_recording(Listed(StreamInfo((), 1.0), readings))
    oximetry = review.statistics().oximetry
    assert (oximetry.index_per_h(3), oximetry.index_per_h(4)) == pytest.approx((6, 4), rel=0.01)
    assert (oximetry.under_90_s, oximetry.lowest_pct) == (30, 87)
    assert logbook(review)[-1].text == "Desaturation from 96 to 87 %"
    review.annotations.exclude(Span(310, 360))
    assert review.statistics().oximetry.lowest_pct == 91


def test_a_files_own_spo2_signal_is_scored(tmp_path):
    times_s = np.arange(0, 150, 0.04)
    spo2_pct = np.select([times_s < 5, (times_s > 60) & (times_s < 80)], [127, 91], 96)
    table = np.column_stack([times_s, np.sin(7 * times_s), spo2_pct])
    np.savetxt(tmp_path / "a.csv", table, "%.3f", ",", header="time_s,pleth,SpO2", comments="")
    statistics = Review.of_recording(open_recording(tmp_path / "a.csv")).statistics()
    assert [each.text for each in statistics.oximetry.events] == ["Desaturation from 96 to 91 %"]
    assert statistics.vitals["spo2_pct"].by_device


def delete_every_other_beat(review, span):
    times_s = review.beats.column("time_s")
    for time_s in times_s[(times_s > span.start_s) & (times_s < span.end_s)][::2].tolist():
        review.annotations.edit_beat(BeatEdit(time_s, None))
    review.store_result()


def test_edits_reach_each_second_the_export_and_the_list_and_undo_takes_them_back(tmp_path):
    with Store() as store:
        session_id = record(store, simulated("rest,bpm=80,duration_s=60"))
        review = Review.of_session(store, session_id)
        result, measured = review.session.result, review.readings
        delete_every_other_beat(review, Span(15, 60))
        assert_same_rows(review.readings[:14], measured[:14])
        assert review.readings.column("hr_bpm")[25:] == pytest.approx(40, abs=2)
        assert moment_at(review, 40).vitals[Vital.PULSE].value == pytest.approx(40, abs=2)
        export_review(review, tmp_path / "a.vitals.csv")
        *_, last = csv.DictReader((tmp_path / "a.vitals.csv").read_text().splitlines())
        assert float(last["hr_bpm"]) == pytest.approx(40, abs=2)
        minute = review.statistics().variability
        assert float(last["rmssd_ms"]) == pytest.approx(minute.rmssd_ms, rel=0.05)
        assert review.readings[-1].sdnn_ms == pytest.approx(minute.sdnn_ms, rel=0.05)

        median_bpm = review.statistics().vitals["hr_bpm"].median
        for each in (session_id, review.keep(store)):
            listed = store.sessions.get(each).result
            assert listed.values[Vital.PULSE] == pytest.approx(median_bpm, abs=0.01)
            assert listed.flags == (Flag.PULSE_LOW,)
            assert_same_rows(store.sessions.open(each).readings(), measured)
        assert session_report(review).attention == ("Flags: Pulse low",)

        review.annotations.exclude(Span(15, 60))
        review.store_result()
        assert review.session.result.values[Vital.PULSE] == pytest.approx(80, abs=2)
        review.annotations.include(Span(15, 60))
        while review.annotations.undo():
            review.store_result()
        assert store.sessions.get(session_id).result == result


def test_an_edit_takes_back_no_alarm_and_changes_no_visit():
    with Store() as store:
        station = Station()
        station.adopt(measurement := Measurement.stepped(simulated("rest,bpm=160,duration_s=50")))
        station.set_recording(True)
        measurement.advance(np.inf)
        station.close()
        review = Review.of_session(store, 1)
        delete_every_other_beat(review, review.whole)
        result = store.sessions.get(1).result
        assert result.values[Vital.PULSE] == pytest.approx(80, abs=2)
        assert result.flags == (Flag.URGENT, Flag.PULSE_HIGH)
        store.sessions.set_result(1, visit := dataclasses.replace(result, is_visit=True))
        review = Review.of_session(store, 1)
        delete_every_other_beat(review, review.whole)
        assert store.sessions.get(1).result == visit


def test_a_lone_beat_added_where_there_is_no_pulse_makes_no_rate():
    review = Review.of_recording(simulated("pulse-stops,duration_s=60"))
    withheld = review.readings.column("time_s")[np.isnan(review.readings.column("hr_bpm"))]
    review.annotations.edit_beat(BeatEdit(None, at_s := float(withheld[withheld > 15][8])))
    assert [review.reading_at(at_s + later_s).hr_bpm for later_s in range(4)] == [None] * 4


def test_the_pulse_rate_of_a_file_of_intervals_follows_its_edits(tmp_path):
    review = Review.of_recording(
        read_intervals(rr_file(tmp_path, [800] * 20 + [1600] * 6 + [800] * 20))
    )
    assert review.statistics().vitals["hr_bpm"].low == pytest.approx(37.5)
    for missed_s in 16.8 + 1.6 * np.arange(6):
        review.annotations.edit_beat(BeatEdit(None, float(missed_s)))
    assert review.statistics().vitals["hr_bpm"].low == pytest.approx(75)
    assert moment_at(review, 25).vitals[Vital.PULSE].value == pytest.approx(75)
