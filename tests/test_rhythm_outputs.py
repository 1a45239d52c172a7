"""Rhythm, uncertainty, repairs and the hint of swapped colours reach every output."""

import csv
import json
from unittest import mock

import numpy as np
import pytest

from ppgmonitor.cli import main
from ppgmonitor.devices import lsl_out
from ppgmonitor.engine import join_results, run
from ppgmonitor.engine.rhythm import summarise_rhythm
from ppgmonitor.model import BeatKind, Reason, Rhythm, Span
from ppgmonitor.report import session_report
from ppgmonitor.review import Review
from tests.rigs.recordings import simulated

FINDINGS = {
    "rhythm": Rhythm.IRREGULAR,
    "hr_uncertainty_bpm": 3.25,
    "spo2_reason": Reason.COLOURS_SWAPPED,
    "repaired_frames": lambda times_s: np.minimum(times_s, 7),
    "kind": BeatKind.PREMATURE,
}
SCENARIO = "rest,duration_s=20,spo2_pct=95"


def last_row(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))[-1]


@pytest.mark.parametrize(
    ("seconds", "prevailing", "text"),
    [
        ([], Rhythm.UNKNOWN, ""),
        ([0, 0, 0, 1], Rhythm.REGULAR, "Regular pulse"),
        ([1, 2], Rhythm.PREMATURE_BEATS, "Premature beats"),
        ([0, 3], Rhythm.IRREGULAR, "Irregular pulse"),
        ([0, 1, 1, 1, 3], Rhythm.REGULAR, "Irregular pulse for 25 % of the time"),
    ],
)
def test_a_summary_hides_no_irregular_episode(seconds, prevailing, text):
    summary = summarise_rhythm(seconds)
    assert (summary.prevailing, summary.text) == (prevailing, text)


def test_a_session_and_the_analysis_of_its_export(engine_says, capsys, tmp_path):
    engine_says(**FINDINGS)
    source = ["--source", f"sim:{SCENARIO}", "--speed", "max"]
    main(["record", *source])
    assert "Irregular pulse  Red and IR may be swapped" in capsys.readouterr().out
    main(["record", *source, "--json"])
    line = json.loads(capsys.readouterr().out.splitlines()[-1])
    assert (line["rhythm"], line["hr_uncertainty_bpm"]) == ("irregular", 3.25)
    assert (line["spo2_reason"], line["spo2_pct"]) == ("colours_swapped", pytest.approx(95, abs=2))

    main(["export", "1", str(raw := tmp_path / "raw.csv")])
    capsys.readouterr()
    main(["analyze", str(raw), "--json", "--out", str(tmp_path)])
    summary = json.loads(capsys.readouterr().out)
    assert (summary["rhythm"], summary["irregular_pct"]) == ("irregular", 100)
    assert summary["spo2_pct"] == pytest.approx(95, abs=2)
    *_, repairs, swap = summary["notes"]
    assert (repairs.startswith("7 samples repaired"), "swap" in swap) == (True, True)

    engine_says(rhythm=Rhythm.REGULAR)  # a session keeps what was shown at the time
    main(["export", "1", str(stored := tmp_path / "stored.csv"), "--table", "vitals"])
    for row in (last_row(stored), last_row(tmp_path / "raw.vitals.csv")):
        assert (row["rhythm"], row["hr_uncertainty_bpm"]) == ("irregular", "3.25")
    assert last_row(tmp_path / "raw.beats.csv")["kind"] == "premature"


def test_lsl_sends_the_states_as_numbers(engine_says, monkeypatch):
    engine_says(**FINDINGS)
    pylsl = mock.MagicMock(local_clock=float)
    monkeypatch.setattr(lsl_out, "load_pylsl", lambda: pylsl)
    recording = simulated(SCENARIO)
    lsl_out.LslOutlet(recording.info).push(join_results(run(recording, signals=False)))
    vitals, _ = (call.args[0] for call in pylsl.StreamOutlet().push_chunk.call_args_list)
    assert vitals[-1][7:10] == [3, 3.25, 16]


def test_variability_leaves_out_an_irregular_episode_and_the_beats_that_showed_it(engine_says):
    engine_says(rhythm=lambda times_s: np.where((times_s >= 70) & (times_s <= 80), 3, 1))
    review = Review.of_recording(simulated("rest,duration_s=120"))
    prv = review.statistics().variability
    assert prv.rmssd_ms is not None
    assert not any(Span(40, 80).holds(time_s) for time_s in prv.times_s)
    within = review.statistics(Span(45, 65)).variability
    assert (within.rmssd_ms, within.reason) == (None, Reason.IRREGULAR)


def test_the_report_names_the_rhythm_and_flags_the_spo2(engine_says):
    engine_says(**FINDINGS)
    report = session_report(Review.of_recording(simulated(SCENARIO)))
    assert dict(report.facts)["Rhythm"] == "Irregular pulse"
    assert report.variability == (("Withheld", "Irregular pulse"),)
    spo2 = next(row for row in report.vitals if row.name == "SpO2")
    assert (float(spo2.value), "swap" in spo2.note) == (pytest.approx(95, abs=2), True)
