"""Avro files: those of the Empatica EmbracePlus, and any others as records."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.formats.limits import MAX_PARSED_BYTES
from ppgmonitor.formats.recording import Contents, reading_as
from ppgmonitor.formats.signal_groups import Group, open_groups
from ppgmonitor.formats.tracks import marked, sampled
from ppgmonitor.formats.unpacking import open_seekable
from ppgmonitor.formats.variables.reader import open_variables
from ppgmonitor.ingest.options import NotAWaveform, OpenOptions
from ppgmonitor.model import Array, Marker

_KIND = "Empatica EmbracePlus"
_Sensor = Mapping[str, Any]


def read(path: Path, options: OpenOptions) -> Contents:
    import fastavro

    with open_seekable(path, "Avro files", MAX_PARSED_BYTES) as file, reading_as("Avro"):
        records: list[Any] = list(fastavro.reader(file))
    raw = [each.get("rawData") for each in records if isinstance(each, dict)]
    if not raw or not all(isinstance(each, dict) and "bvp" in each for each in raw):
        return open_variables("Avro", records, options)
    with reading_as(f"an {_KIND} file"):
        return _read_embraceplus(raw, options)


def _read_embraceplus(raw: Sequence[Any], options: OpenOptions) -> Contents:
    waves = [each["bvp"] for each in raw if (each["bvp"] or {}).get("values")]
    if not waves:
        raise NotAWaveform(f"this {_KIND} file holds no BVP samples")
    groups = [_group(["BVP"], "", waves, [np.array([each["values"]]).T for each in waves])]
    if moves := [
        each["accelerometer"] for each in raw if (each.get("accelerometer") or {}).get("x")
    ]:
        groups.append(_group(["acc_x", "acc_y", "acc_z"], "g", moves, list(map(_in_g, moves))))
    contents = open_groups(_KIND, groups, options)
    tags_us = [tag for each in raw for tag in (each.get("tags") or {}).get("tagsTimeMicros", ())]
    pulse = marked(contents.pulse, [Marker(tag_us / 1e6, "Tag") for tag_us in tags_us])
    return dataclasses.replace(contents, pulse=pulse, started_unix_s=_start_s(waves[0]))


def _start_s(sensor: _Sensor) -> float:
    return float(sensor["timestampStart"]) / 1e6


def _group(names: list[str], unit: str, sensors: list[_Sensor], values: list[Array]) -> Group:
    runs = [
        (_start_s(sensor), float(sensor["samplingFrequency"]), each)
        for sensor, each in zip(sensors, values, strict=True)
    ]
    return Group(
        names,
        [unit] * len(names),
        round(runs[0][1], 2),
        lambda chosen: sampled([(start, hz, each[:, list(chosen)]) for start, hz, each in runs]),
    )


def _in_g(sensor: _Sensor) -> Array:
    """Files state the factor from schema 6.5 on, and before that only the two ranges."""
    limits = sensor["imuParams"]
    factor = limits.get("conversionFactor") or (limits["physicalMax"] - limits["physicalMin"]) / (
        limits["digitalMax"] - limits["digitalMin"]
    )
    return np.array([sensor[axis] for axis in "xyz"], dtype=np.float64).T * float(factor)
