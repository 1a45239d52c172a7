"""A Lab Streaming Layer stream as a sensor."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from ppgmonitor.devices.console import Console
from ppgmonitor.devices.errors import LinkError, UnavailableError
from ppgmonitor.devices.lsl_library import load_pylsl
from ppgmonitor.devices.options import DeviceOptions
from ppgmonitor.devices.reports import Arrival, Facts, Layout, Listening, Progress, Report, Samples
from ppgmonitor.devices.transports import HEARTBEAT_S, Found
from ppgmonitor.ingest.channel_choice import list_columns
from ppgmonitor.ingest.column_names import role_of
from ppgmonitor.ingest.wave_finding import live_waves
from ppgmonitor.model import MAX_CHANNELS, Channel, InputError, Role

PROTOCOL_NAMES = ()

_SEARCH_S = 4.0
_RIVAL_S = 1.0  # how long to listen for a second stream that fits
_ANSWER_S = 3.0
_BUFFER_S = 30
_POLL_S = 0.015
_CHUNK_SAMPLES = 4096
_MOST_COLUMNS = 1024


def _is_signal(stream: Any) -> bool:
    return bool(stream.channel_format() != load_pylsl().cf_string)


def _summary(stream: Any) -> str:
    rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "irregular"
    return f"{stream.type()}, {stream.channel_count()} × {rate}"


def look() -> list[Found]:
    streams = [stream for stream in load_pylsl().resolve_streams(_RIVAL_S) if _is_signal(stream)]
    names = [stream.name() for stream in streams]
    return [
        Found(
            "lsl",
            (stream.source_id() or name) if names.count(name) > 1 else name,
            name,
            _summary(stream),
        )
        for stream, name in zip(streams, names, strict=True)
    ]


class Link:
    def __init__(self, address: str, options: DeviceOptions, console: Console) -> None:
        self._pylsl = load_pylsl()
        self._wanted = address
        self._identity: tuple[str, str, str] | None = None
        self._has_choice = bool(options.channels)
        self._console = console

    def listen(self) -> Generator[Arrival, None, None]:
        stream = yield from self._find()
        inlet = self._pylsl.StreamInlet(stream, max_buflen=_BUFFER_S, recover=False)
        try:
            described = inlet.info(_ANSWER_S)
            inlet.open_stream(_ANSWER_S)
            self._identity = _identity(stream)
            yield Arrival(time.monotonic(), self._introduction(described))
            yield from self._stream(inlet)
        except RuntimeError as error:  # pylsl's errors for a lost stream and for a time-out
            raise LinkError(f"The stream '{stream.name()}' has ended; start it again.") from error
        finally:
            inlet.close_stream()

    def _find(self) -> Generator[Arrival, None, Any]:
        resolver = self._pylsl.ContinuousResolver(forget_after=_SEARCH_S)
        title = f"the stream '{self._wanted}'" if self._wanted else "a PPG stream"
        until_s = time.monotonic() + _SEARCH_S
        streams: list[Any] = []
        fitting: list[Any] = []
        while (now_s := time.monotonic()) < until_s:
            yield Arrival(now_s, [Progress(f"Looking for {title}…")])
            time.sleep(HEARTBEAT_S)
            streams = [stream for stream in resolver.results() if _is_signal(stream)]
            fitting = self._fitting(streams)
            if fitting:
                until_s = min(until_s, now_s + (0 if self._identity else _RIVAL_S))
        if len({_identity(stream) for stream in fitting}) > 1:
            names = ", ".join(sorted("{} ({} on {})".format(*_identity(s)) for s in fitting))
            raise UnavailableError(f"Several streams fit ({names}); give a name or a source id.")
        if not fitting and self._identity and self._identity[0] in (s.name() for s in streams):
            raise UnavailableError(
                f"The stream '{self._identity[0]}' now comes only from another computer or sensor; "
                "start the first again, or start a new measurement."
            )
        if not fitting:
            raise UnavailableError(
                f"There is no sign of {title}; start its program, and let it through the firewall."
            )
        return fitting[0]

    def _fitting(self, streams: list[Any]) -> list[Any]:
        """Go by name or source id, and failing that by type. Several devices share one name."""
        if self._identity:
            return [stream for stream in streams if _identity(stream) == self._identity]
        key = self._wanted.casefold()
        named = [
            s for s in streams if key and key in (s.name().casefold(), s.source_id().casefold())
        ]
        pulses = [stream for stream in named if role_of(stream.type())]
        return pulses or named or [s for s in streams if s.type().casefold() == (key or "ppg")]

    def _introduction(self, stream: Any) -> list[Report]:
        name, source, _ = _identity(stream)
        facts = {"protocol": "lsl", "type": stream.type(), "source id": source}
        facts["session id"] = stream.session_id()
        hint = "check the program that sends it"
        return [
            Listening(name, f"lsl:{name}:{source}", silence_hint=hint),
            Facts(facts),
            self._layout(stream),
        ]

    def _layout(self, stream: Any) -> Layout:
        names, node = [], stream.desc().child("channels").child("channel")
        for _ in range(min(stream.channel_count(), _MOST_COLUMNS)):
            names.append(node.child_value("label"))
            node = node.next_sibling()
        self._console.note(f"channels: {list_columns(names)}")
        default = live_waves(names, range(len(names)))
        if not self._has_choice and not 0 < len(default) <= MAX_CHANNELS:
            raise InputError(
                f"say with --channels which of these are pulse waves: {list_columns(names)}"
            )
        columns = tuple(Channel(name, role_of(name) or Role.PPG) for name in names)
        return Layout(columns, default, stream.nominal_srate() or None)

    def _stream(self, inlet: Any) -> Iterator[Arrival]:
        while True:
            rows, times_s = inlet.pull_chunk(0.0, _CHUNK_SAMPLES)
            samples = [Samples(np.array(rows, np.float64), np.array(times_s))] if times_s else []
            yield Arrival(time.monotonic(), samples)
            if len(times_s) < _CHUNK_SAMPLES:
                time.sleep(_POLL_S)


def _identity(stream: Any) -> tuple[str, str, str]:
    """Many programs use one source id on every computer, so the computer's name counts too."""
    return stream.name(), stream.source_id(), stream.hostname()
