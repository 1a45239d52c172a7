"""A store that version 0.1.0 wrote, from simulated data, opens whole.

Its sessions are: 1, with a profile, markers, alarms, exclusions and a change of filters; 2, of a
device that sends only numbers; 3, a kiosk's spot check; 4, ended by a kill. `format-1.json` holds
what 0.1.0 itself listed and exported. Neither file may ever be made again.
"""

import gzip
import hashlib
import json
from pathlib import Path

import pypdf
import pytest

from ppgmonitor.calibration.outcome import evidence_for
from ppgmonitor.kiosk import GuestPolicy, KioskSettings, PersonalCodes, PinLock
from ppgmonitor.live import known_sensors
from ppgmonitor.live.alarms import AlarmKind, AlarmSettings
from ppgmonitor.live.personal import retuning_is_on
from ppgmonitor.model import Span, Spo2Curve
from ppgmonitor.review import Review
from ppgmonitor.store import EventKind, Store
from tests.released.interface import breaks, printed, rows_of

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "format-1.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def store(data_dir):
    stored = gzip.decompress((HERE / "format-1.sqlite3.gz").read_bytes())
    (data_dir / "ppgmonitor.sqlite3").write_bytes(stored)
    with Store() as opened:
        yield opened


def digests(path):
    """Return each column's name, with a digest of its cells."""
    return [
        f"{name} {hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:8]}"
        for name, *cells in zip(*rows_of(path), strict=True)
    ]


@pytest.mark.parametrize("command", ["sessions", "users"])
def test_it_lists_the_same(command):
    listed = [json.loads(line) for line in printed(command, "--json")]
    for released, present in zip(RELEASED[command], listed, strict=True):
        assert list(breaks(released, present)) == []


@pytest.mark.parametrize("name", RELEASED["exports"])
def test_it_exports_the_same(name, tmp_path):
    printed("export", name.partition(".")[0], tmp_path / name)
    assert list(breaks(RELEASED["exports"][name], digests(tmp_path / name))) == []


def test_a_session_keeps_what_was_set_and_noted(store):
    review = Review.of_session(store, 1)
    assert [marker.text for marker in review.markers] == ["Stood up, 站起来", "Added in review"]
    assert review.annotations.excluded_spans == [Span(44, 48)]
    assert len(review.exclusions) == 2
    assert [event.kind for event in review.events] == [
        *(EventKind.ALARM_LIMITS, EventKind.ALARM_RAISED, *[EventKind.ALARM_SILENCE] * 2),
        *(EventKind.ALARM_ENDED, EventKind.ALARM_LIMIT_CHANGED),
    ]
    assert [review.settings_at(s).preset.name for s in (0, 30)] == ["default", "butterworth"]
    assert review.settings.profile == store.profiles.current(1, "simulator")


@pytest.mark.parametrize(("session", "pulse"), [(1, 99), (2, 68), (3, 72), (4, 72)])
def test_each_session_has_its_report(session, pulse, tmp_path):
    printed("report", session, tmp_path / "report.pdf")
    text = " ".join(pypdf.PdfReader(tmp_path / "report.pdf").pages[0].extract_text().split())
    assert f"Pulse rate {pulse} bpm" in text


def test_a_session_can_be_measured_again():
    lines = printed("record", "--source", "session:1", "--speed", "max", "--json")
    assert json.loads(lines[25])["hr_bpm"] == pytest.approx(108, abs=3)


def test_users_keep_their_profiles_and_sensors_their_curves(store):
    first, second = store.users.all()
    profile = store.profiles.current(first.id, "simulator")
    assert profile.typical_bpm == pytest.approx(72, abs=1)
    assert evidence_for(store, first.id, profile).snr_db > 10
    assert store.filter_states.load(first.id, "simulator", max_age_s=float("inf"))
    assert retuning_is_on(store, second.id)
    assert store.sensors.get("simulator").spo2_curve == Spo2Curve(109, -24, 0, calibrated=True)
    (sensor,) = known_sensors.from_stored(store.preferences.get(known_sensors.PREFERENCE))
    assert (sensor.source, sensor.options.baud) == ("serial:COM3", 115200)


def test_the_kiosk_and_the_alarms_keep_their_settings(store):
    kiosk = KioskSettings.from_stored(store.preferences.get(KioskSettings.KEY))
    assert kiosk == KioskSettings("Ward 3", "de", 15, 45, GuestPolicy.ON_REQUEST, printing=False)
    assert PinLock(store.preferences).opens("2468")
    assert PersonalCodes(store).user_of("43526108").name == "user-a"
    alarms = AlarmSettings.from_stored(store.preferences.get(AlarmSettings.KEY))
    assert (alarms.limits[AlarmKind.PULSE_HIGH].value, alarms.volume_pct) == (100, 40)
