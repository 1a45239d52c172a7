"""Turns the text after `--source` into a source."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ppgmonitor.live.player import Player
from ppgmonitor.model import InputError, LiveSource, Recording

SOURCE_HELP = (
    "demo, sim:SCENARIO, a file, session:ID, ble:NAME_OR_ADDRESS, serial:PORT, audio:DEVICE, "
    "camera:DEVICE or lsl:NAME"
)


@dataclass(frozen=True)
class SourceOptions:
    """What the user said about a source. None leaves it to be found out."""

    rate_hz: float | None = None
    channels: str | None = None
    time_unit: str | None = None
    baud: int | None = None
    protocol: str | None = None
    sdk_mode: bool = False
    pair: bool = False
    carrier_hz: float | None = None
    speed: float | None = None
    patient: bool = False  # wait for a sensor that is not there yet, rather than fail
    no_dtr_rts: bool = False


def _simulation(name: str, options: SourceOptions) -> Recording:
    from ppgmonitor.devices.simulator import scenario_named, simulate

    rate = "" if options.rate_hz is None else f",rate_hz={options.rate_hz}"
    return simulate(scenario_named(name + rate))


def _session(number: str, _: SourceOptions) -> Recording:
    from ppgmonitor.store import Store, parse_session_id

    return Store().sessions.open(parse_session_id(number))


def _file(path: str, options: SourceOptions) -> Recording:
    from ppgmonitor.formats import OpenOptions, open_recording

    return open_recording(
        Path(path), OpenOptions(options.rate_hz, options.channels, options.time_unit)
    )


def _device(kind: str, address: str, options: SourceOptions) -> LiveSource:
    from ppgmonitor.devices import DeviceOptions, open_device

    if options.speed not in (None, 1):
        raise InputError("--speed is for files, sessions and simulations; a sensor sets its own")
    wanted = {field.name for field in dataclasses.fields(DeviceOptions)}
    chosen = {name: value for name, value in vars(options).items() if name in wanted}
    return open_device(kind, address, DeviceOptions(**chosen))


_RECORDINGS: dict[str, Callable[[str, SourceOptions], Recording]] = {
    "sim": _simulation,
    "session": _session,
}


def open_recording_source(src: str, options: SourceOptions | None = None) -> Recording | None:
    """Return the file, session or simulation that `src` names, or None if it names a sensor."""
    from ppgmonitor.devices import DEVICE_KINDS

    options = options or SourceOptions()
    kind, colon, rest = ("sim:demo" if src == "demo" else src).partition(":")
    if colon and kind in DEVICE_KINDS:
        return None
    if colon and kind in _RECORDINGS:
        return _RECORDINGS[kind](rest, options)
    # One letter before the colon is a Windows drive.
    misspelt = colon and len(kind) > 1 and kind.isalpha() and not Path(src).exists()
    if misspelt or not src:
        raise InputError(f"unknown source {src!r}; use {SOURCE_HELP}")
    return _file(src, options)


def open_source(src: str, options: SourceOptions | None = None) -> LiveSource:
    """Return the source that `src` names, not yet started."""
    options = options or SourceOptions()
    recording = open_recording_source(src, options)
    if recording is not None:
        return Player(recording, options.speed or 1.0)
    kind, _, address = src.partition(":")
    return _device(kind, address, options)
