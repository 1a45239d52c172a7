"""The files are read back by fhirclient, whose models are made from the R4 specification."""

import json

import pytest
from fhirclient.models.bundle import Bundle

from ppgmonitor.cli import main
from ppgmonitor.store import Store
from tests.released.interface import printed
from tests.rigs.recordings import record, simulated


@pytest.fixture(autouse=True)
def _sessions():
    with Store() as store:
        user = store.users.create("P-0042")
        record(store, simulated("rest,duration_s=40,rate_hz=50,spo2_pct=80"), user.id)
        record(store, simulated("rest,duration_s=15,rate_hz=50,channels=1"))
        record(store, simulated("no-pulse,duration_s=3"))


def resources_in(path):
    bundle = Bundle(json.loads(path.read_bytes()), strict=True)
    return {entry.fullUrl: entry.resource for entry in bundle.entry or ()}


def test_a_result_is_three_vital_signs_of_one_patient(tmp_path):
    printed("export", 1, tmp_path / "one.json")
    resources = resources_in(tmp_path / "one.json")
    patient, pulse, oxygen, breathing = resources.values()
    assert patient.identifier[0].value == "P-0042"
    for each, code, value, unit, interpretation in (
        (pulse, "8867-4", 72, "/min", "N"),
        (oxygen, "2708-6", 80, "%", "LL"),
        (breathing, "9279-1", 15, "/min", "N"),
    ):
        assert (each.code.coding[0].system, each.code.coding[0].code) == ("http://loinc.org", code)
        assert each.category[0].coding[0].code == "vital-signs"
        assert each.valueQuantity.value == pytest.approx(value, abs=2)
        assert each.valueQuantity.code == unit
        assert each.interpretation[0].coding[0].code == interpretation
        assert resources[each.subject.reference] is patient
        assert each.effectivePeriod.start.datetime.tzinfo is not None
        assert each.meta.security[0].code == "HTEST"
    assert (pulse.status, oxygen.status) == ("final", "preliminary")
    assert "Uncalibrated" in oxygen.method.text
    assert "Uncalibrated" in oxygen.note[0].text


def test_many_sessions_keep_their_identifiers_and_leave_out_what_was_withheld(tmp_path):
    printed("export", 1, tmp_path / "one.json")
    printed("sessions", "--export", tmp_path / "all.json")
    printed("sessions", "--flag", "irregular", "--export", tmp_path / "none.json")
    one, everything = (resources_in(tmp_path / name) for name in ("one.json", "all.json"))
    guest, pulse = (resource for url, resource in everything.items() if url not in one)
    assert (guest.name, guest.identifier, pulse.code.coding[0].code) == (None, None, "8867-4")
    assert resources_in(tmp_path / "none.json") == {}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("export 3 out.json", "no pulse"),
        ("sessions --export out.txt", "must end in"),
        ("sessions --day soon", "--day takes"),
        ("sessions --move 1", "--to NAME"),
        ("sessions --move 1 9 --to user-b", "no session 9"),
    ],
)
def test_a_bad_request_is_named_and_changes_nothing(command, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    before = printed("sessions", "--json"), printed("users", "--json")
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err
    assert (printed("sessions", "--json"), printed("users", "--json")) == before
    assert list(tmp_path.iterdir()) == []
