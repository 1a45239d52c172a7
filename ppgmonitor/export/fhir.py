"""Sessions' results as an HL7 FHIR R4 Bundle of vital-signs Observations."""

from __future__ import annotations

import datetime
import json
import uuid
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TextIO

from ppgmonitor import __version__
from ppgmonitor.model import Origin
from ppgmonitor.model.session_result import Range, Spo2Basis, Verdict
from ppgmonitor.model.vitals import Vital
from ppgmonitor.store import Session
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE

Json = dict[str, Any]

_TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
# Fixed, so that a second export of a session gives the same identifiers and a receiver can tell.
_NAMESPACE = uuid.UUID("6f0c1f0e-5d0b-4a53-9c56-2f3b8f1d7a41")


class _Sign(NamedTuple):
    profile: str
    loinc: dict[str, str]  # the first is the one that the profile demands
    ucum: str
    unit: str


_SIGNS = {
    Vital.PULSE: _Sign("heartrate", {"8867-4": "Heart rate"}, "/min", "beats/minute"),
    Vital.SPO2: _Sign(
        "oxygensat",
        {
            "2708-6": "Oxygen saturation in Arterial blood",
            "59408-5": "Oxygen saturation in Arterial blood by Pulse oximetry",
        },
        "%",
        "%",
    ),
    Vital.BREATHING: _Sign("resprate", {"9279-1": "Respiratory rate"}, "/min", "breaths/minute"),
}
_INTERPRETATIONS = {
    Verdict.VERY_LOW: {"LL": "Critical low"},
    Verdict.LOW: {"L": "Low"},
    Verdict.IN_RANGE: {"N": "Normal"},
    Verdict.HIGH: {"H": "High"},
    Verdict.VERY_HIGH: {"HH": "Critical high"},
}
_SPO2_METHODS = {
    Spo2Basis.UNCALIBRATED: "Uncalibrated estimate by pulse oximetry",
    Spo2Basis.CALIBRATED: "Pulse oximetry, calibrated against a reference oximeter",
    Spo2Basis.DEVICE: "Pulse oximetry, as the device reported it",
}


def write_bundle(file: TextIO, sessions: Iterable[Session]) -> None:
    """Write one entry at a time, so that any number of sessions needs little memory."""
    file.write('{"resourceType": "Bundle", "type": "collection"')
    separator = ', "entry": [\n'
    for resource in _resources(sessions):
        entry = {"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource}
        file.write(separator + json.dumps(entry, ensure_ascii=False))
        separator = ",\n"
    file.write("\n]}\n" if separator == ",\n" else "}\n")  # FHIR allows no empty list


def _resources(sessions: Iterable[Session]) -> Iterator[Json]:
    written = set()
    for session in sessions:
        values = {v: x for v, x in session.result.values.items() if x is not None and v in _SIGNS}
        patient = _patient(session)
        if values and patient["id"] not in written:
            written.add(patient["id"])
            yield patient
        for vital, value in values.items():
            yield _observation(session, vital, value, patient["id"])


def _id_of(*parts: object) -> str:
    return str(uuid.uuid5(_NAMESPACE, " ".join(map(str, parts))))


def _patient(session: Session) -> Json:
    """The profiles demand a subject, so each guest's session gets a nameless one of its own."""
    if not (name := session.user):
        return {
            "resourceType": "Patient",
            "id": _id_of("guest", session.started_unix_s, session.id),
        }
    is_number = any(character.isdigit() for character in name)
    naming = {"identifier": [{"value": name}]} if is_number else {"name": [{"text": name}]}
    return {"resourceType": "Patient", "id": _id_of("user", session.user_id, name), **naming}


def _observation(session: Session, vital: Vital, value: float, patient_id: str) -> Json:
    result, sign = session.result, _SIGNS[vital]
    own_id = _id_of(vital, session.started_unix_s, session.id)
    observation: Json = {
        "resourceType": "Observation",
        "id": own_id,
        "meta": {"profile": [f"http://hl7.org/fhir/StructureDefinition/{sign.profile}"]},
        "identifier": [{"system": "urn:ietf:rfc:3986", "value": f"urn:uuid:{own_id}"}],
        "status": "final",
        "category": [
            _concept(f"{_TERMINOLOGY}/observation-category", {"vital-signs": "Vital Signs"})
        ],
        "code": _concept("http://loinc.org", sign.loinc),
        "subject": {"reference": f"urn:uuid:{patient_id}"},
        "effectivePeriod": {
            "start": _moment(session.started_unix_s),
            "end": _moment(session.started_unix_s + session.duration_s),
        },
        "valueQuantity": _quantity(round(value), sign),
        "method": {"text": "Photoplethysmography"},
        "device": {"display": f"{session.info.name} with ppgmonitor {__version__}".strip()},
        "note": [{"text": text} for text in _notes(session, vital)],
    }
    if verdict := result.verdict(vital):
        system = f"{_TERMINOLOGY}/v3-ObservationInterpretation"
        observation["interpretation"] = [_concept(system, _INTERPRETATIONS[verdict])]
        ends = zip(("low", "high"), result.ranges.get(vital, Range()).nearest, strict=True)
        observation["referenceRange"] = [{end: _quantity(x, sign) for end, x in ends if x}]
    if vital is Vital.SPO2:
        observation["method"] = {"text": _SPO2_METHODS[result.spo2_basis]}
        if result.spo2_basis is Spo2Basis.UNCALIBRATED:
            observation["status"] = "preliminary"
    if session.info.origin is Origin.SIMULATED:
        label = _concept(f"{_TERMINOLOGY}/v3-ActReason", {"HTEST": "test health data"})
        observation["meta"]["security"] = label["coding"]
    return observation


def _notes(session: Session, vital: Vital) -> Iterator[str]:
    result = session.result
    if vital is Vital.SPO2 and result.spo2_basis is Spo2Basis.UNCALIBRATED:
        yield "Uncalibrated: this sensor has not been compared with a reference oximeter."
    if vital is Vital.PULSE and result.rhythm:
        yield f"{result.rhythm.text}."
    if result.flags:
        yield f"Flags of the session: {', '.join(flag.text for flag in result.flags)}."
    if session.info.origin is not Origin.LIVE:
        yield f"The data was {session.info.origin}."
    yield f"{'Kiosk visit' if result.is_visit else 'Median of session'} {session.id}."
    yield NOT_A_MEDICAL_DEVICE


def _concept(system: str, codes: dict[str, str]) -> Json:
    return {"coding": [{"system": system, "code": c, "display": d} for c, d in codes.items()]}


def _quantity(value: int, sign: _Sign) -> Json:
    ucum = {"system": "http://unitsofmeasure.org", "code": sign.ucum}
    return {"value": value, "unit": sign.unit, **ucum}


def _moment(unix_s: float) -> str:
    return datetime.datetime.fromtimestamp(unix_s, datetime.UTC).isoformat(timespec="seconds")
