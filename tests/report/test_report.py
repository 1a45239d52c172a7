import dataclasses
from types import SimpleNamespace

import numpy as np
import pypdf
import pytest

from ppgmonitor.devices.simulator import Episode, Scenario, Trouble, simulate
from ppgmonitor.engine import Settings
from ppgmonitor.live.measurement import Measurement
from ppgmonitor.live.station import Station
from ppgmonitor.model import (
    DeviceReading,
    InputError,
    Marker,
    Origin,
    Role,
    Span,
    Spo2Curve,
    StreamInfo,
)
from ppgmonitor.report import session_report, write_report
from ppgmonitor.review import Review
from ppgmonitor.store import Event, Store
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE
from tests.calibrating import outcome_of

STEP_UP = Scenario(
    duration_s=90, bpm=((0, 60), (30, 60), (32, 100)), markers=(Marker(70, "Later"),)
)


def reviewed(scenario, settings=None):
    return Review.of_recording(simulate(scenario), settings)


def rows(report):
    return {row.name: row for row in report.vitals}


def page_texts(report, folder):
    write_report(report, folder / "report.pdf")
    return [page.extract_text() for page in pypdf.PdfReader(folder / "report.pdf").pages]


def test_a_stored_session_is_reported_with_all_its_parts(tmp_path):
    settings = Settings(profile=outcome_of().profile)
    with Store() as store:
        user_id = store.users.create("Test user").id
        session_id = reviewed(Scenario(bpm=84, spo2_pct=94), settings).keep(store, user_id)
        store.sessions.set_notes(session_id, "After <rest>")
        report = session_report(Review.of_session(store, session_id))
    pulse, spo2 = rows(report)["Pulse rate"], rows(report)["SpO2"]
    assert (int(pulse.value), int(spo2.value)) == pytest.approx((84, 94), abs=1)
    assert 85 < pulse.coverage_pct < 100
    assert "Uncalibrated" in spo2.note
    text = " ".join(page_texts(report, tmp_path))
    for expected in (
        *("Test user", "Simulated data", "Coverage", "Trends", "Typical pulse", "SDNN"),
        *("EMA smoother", "Calibrated 2", "After <rest>", NOT_A_MEDICAL_DEVICE),
    ):
        assert expected in text


def test_the_strip_is_clean_and_upright_with_its_marks_on_the_peaks():
    strip = session_report(reviewed(Scenario(episodes=(Episode(Trouble.MOTION, 0, 35),)))).strip
    assert strip.times_s[0] > 35
    assert len(strip.beat_times_s) == pytest.approx(12, abs=1)
    heights = np.interp(strip.beat_times_s, strip.times_s, strip.values)
    assert heights.min() > np.percentile(strip.values, 85)


def test_no_pulse_gives_reasons_and_no_numbers(tmp_path):
    report = session_report(reviewed(Scenario(perfusion_pct=0)))
    assert not any(row.value or row.spread or row.coverage_pct for row in report.vitals)
    assert (report.trends, report.strip, report.variability) == ((), None, ())
    assert rows(report)["Pulse rate"].note in page_texts(report, tmp_path)[0]


def test_spo2_says_how_to_take_it():
    fitted = Settings(spo2_curve=Spo2Curve(calibrated=True))
    assert "Uncalibrated" not in rows(session_report(reviewed(Scenario(), fitted)))["SpO2"].note
    green = session_report(reviewed(Scenario(roles=(Role.GREEN,))))
    assert rows(green)["SpO2"].note == "Needs red and infrared"


def test_a_span_or_an_exclusion_limits_the_figures():
    review = reviewed(STEP_UP)
    assert [text for _, text in session_report(review).events] == ["Later"]
    early = session_report(review, Span(0, 30))
    review.annotations.exclude(Span(30, 90))
    for report in (early, session_report(review)):
        assert int(rows(report)["Pulse rate"].value) == pytest.approx(60, abs=1)
        assert report.strip.times_s[-1] <= 30
    assert early.events == ()


def test_a_devices_own_numbers_are_called_so(tmp_path):
    info = StreamInfo((), 0, "Oximeter", Origin.LIVE)
    packets = [DeviceReading(second / 2, hr_bpm=66, spo2_pct=98) for second in range(60)]
    report = session_report(
        Review.of_recording(SimpleNamespace(info=info, packets=packets.__iter__))
    )
    assert (rows(report)["SpO2"].value, rows(report)["SpO2"].note) == ("98", "The device's own")
    assert (report.banner, report.strip) == ("", None)
    assert "Not given by the device" in page_texts(report, tmp_path)[0]


def test_a_fraction_of_a_second_still_gives_a_page(tmp_path):
    assert len(page_texts(session_report(reviewed(Scenario(duration_s=1))), tmp_path)) == 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "is a folder"), ("no/a.pdf", "does not exist"), ("a.csv", "end in .pdf")],
)
def test_a_bad_place_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_report(session_report(reviewed(Scenario(duration_s=5))), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_failure_leaves_the_old_file(tmp_path):
    path = tmp_path / "report.pdf"
    path.write_bytes(b"old")
    broken = dataclasses.replace(session_report(reviewed(Scenario(duration_s=5))), vitals=(None,))
    with pytest.raises(AttributeError):
        write_report(broken, path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_the_alarm_limits_stand_among_the_settings_and_events_keep_their_order():
    review = reviewed(Scenario(duration_s=10))
    texts = ["Limits: Pulse low below 50 bpm", "Sensor off (low priority)", "Ended: Sensor off"]
    review.events = [Event.from_row(0, "alarm", text) for text in texts]
    report = session_report(review)
    assert dict(report.settings)["Alarm limits"] == "Pulse low below 50 bpm"
    assert [text for _, text in report.events] == texts[1:]


def test_alarms_and_flags_come_first(tmp_path):
    station = Station()
    station.adopt(Measurement.stepped(simulate(Scenario(spo2_pct=80, rate_hz=50))))
    station.set_recording(True)
    station.measurement.advance(25)
    station.stop()
    text = page_texts(session_report(Review.of_session(station.store, 1)), tmp_path)[0]
    station.close()
    before_the_vitals = text.partition("Vitals")[0]
    assert "Flags: Urgent" in before_the_vitals
    assert "very low: 80 % (high priority)" in before_the_vitals
