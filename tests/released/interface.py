"""Describes what programs can rely on: public names, flags, and the order of columns and keys.

At a release, save it beside the earlier ones:

    python -m tests.released.interface > tests/released/interface-VERSION.json

In a description a list is ordered, so it may grow only at its end. A dict may gain keys anywhere.
"""

import argparse
import contextlib
import csv
import dataclasses
import enum
import importlib
import inspect
import io
import json
import os
import tempfile
from pathlib import Path
from unittest import mock

import ppgmonitor
from ppgmonitor import cli
from ppgmonitor.devices import lsl_out
from ppgmonitor.devices.simulator import SCENARIOS, Scenario, simulate
from ppgmonitor.engine import PRESET_NAMES

PUBLIC_MODULES = ("engine", "model", "formats", "filters", "devices.simulator")
SIMULATION = ("--source", "sim:rest,duration_s=45,rate_hz=25", "--speed", "max", "--user", "a")
_PROTOCOL_METHODS = ("__len__", "__iter__", "__getitem__", "__call__", "__enter__")
# No program makes these.
_ONLY_RETURNED = ("Analysis", "FileRecording", "NeedsChoice", "Simulation", "Truth")
REQUIRED, OPTIONAL = "required", "optional"


def _parameters(function):
    """Positional ones in their order, and all of them by name."""
    named = [
        each
        for each in inspect.signature(function).parameters.values()
        if each.name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    return {
        "positional": [each.name for each in named if each.kind is not each.KEYWORD_ONLY],
        "arguments": {
            each.name: REQUIRED if each.default is each.empty else OPTIONAL for each in named
        },
    }


def _is_method(member):
    return inspect.isfunction(member) or inspect.ismethod(member)


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("ppgmonitor")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    public = sorted(name for name in names if name[0] != "_" or name in _PROTOCOL_METHODS)
    members = {name: getattr(kind, name, None) for name in public}
    return {name: _parameters(each) if _is_method(each) else {} for name, each in members.items()}


def _described(thing):
    if inspect.isfunction(thing):
        return _parameters(thing)
    if not inspect.isclass(thing):
        return {}
    if issubclass(thing, enum.Enum):
        return {"values": {each.name: each.value for each in thing}, "members": _members(thing)}
    made_by_us = inspect.isfunction(thing.__init__) and thing.__name__ not in _ONLY_RETURNED
    return {**(_parameters(thing.__init__) if made_by_us else {}), "members": _members(thing)}


def names():
    modules = [ppgmonitor, *(importlib.import_module(f"ppgmonitor.{m}") for m in PUBLIC_MODULES)]
    return {
        module.__name__: {name: _described(getattr(module, name)) for name in module.__all__}
        for module in modules
    }


def flags():
    commands = {}
    for command in ("window", *cli.COMMANDS):
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f"ppgmonitor.cli.{command}").configure(parser)
        actions = [
            (name, action)
            for action in parser._actions
            for name in action.option_strings or [action.metavar]
        ]
        commands[command] = {
            "positional": [name for name, action in actions if not action.option_strings],
            "arguments": {name: REQUIRED if each.required else OPTIONAL for name, each in actions},
            "choices": {
                name: dict.fromkeys(each.choices) for name, each in actions if each.choices
            },
        }
    return {
        "commands": commands,
        "presets": dict.fromkeys(PRESET_NAMES),
        "scenarios": dict.fromkeys(SCENARIOS),
    }


def printed(*arguments):
    """Run a command in this process, and return the lines of its output."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert cli.main([str(each) for each in arguments]) == 0
    return output.getvalue().splitlines()


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def _stream_labels():
    """The outlet is given a stand-in for the library, so that no port is opened."""
    with mock.patch.object(lsl_out, "load_pylsl") as load:
        lsl_out.LslOutlet(simulate(Scenario()).info)
    labels = {}
    for name, arguments, _ in load.return_value.mock_calls:
        if name == "StreamInfo":
            stream = labels[arguments[0]] = []
        elif name.endswith("append_child_value") and arguments[0] == "label":
            stream.append(arguments[1])
    return labels


def columns(folder):
    """Write each kind of result into an empty `folder`. The data folder must be empty too."""

    def keys(*arguments):
        return list(json.loads(printed(*arguments, "--json")[-1]))

    objects = {"record": keys("record", *SIMULATION), "calibrate": keys("calibrate", *SIMULATION)}
    objects |= {"sessions": keys("sessions"), "users": keys("users")}
    (inputs := folder / "inputs").mkdir()
    printed("export", 1, inputs / "analyzed.csv")
    objects["analyze"] = keys("analyze", inputs, "--out", folder, "--signals", "--jobs", 1)
    for table in ("raw", "filtered", "beats", "vitals", "acceleration", "events"):
        printed("export", 1, folder / f"exported.{table}.csv")
    files = {path.name: rows_of(path)[0] for path in sorted(folder.glob("*.csv"))}
    return {"json": objects, "files": files, "lsl": _stream_labels()}


def breaks(released, present, place=""):
    """Yield a line for each way in which `present` would fail a program written for `released`."""
    if isinstance(released, dict):
        for key, value in released.items():
            if key in present:
                yield from breaks(value, present[key], f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
        if place.endswith("/arguments"):
            new = (key for key in present if key not in released and present[key] == REQUIRED)
            yield from (f"{place}/{key} is new and required" for key in new)
    elif isinstance(released, list):
        if present[: len(released)] != released:
            yield f"{place} must begin with {released}, but is {present}"
    elif present != released and (released, present) != (REQUIRED, OPTIONAL):
        yield f"{place} was {released!r}, but is {present!r}"


def _as_json(value, depth=0):
    """One line for each name, command or table."""
    if depth == 3 or not isinstance(value, dict) or not any(value.values()):
        return json.dumps(value)
    lines = (f'{" " * depth} "{key}": {_as_json(item, depth + 1)}' for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{' ' * depth}}}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PPGMONITOR_DATA_DIR"] = str(Path(scratch, "data"))
        print(_as_json({"names": names(), "flags": flags(), "columns": columns(Path(scratch))}))
