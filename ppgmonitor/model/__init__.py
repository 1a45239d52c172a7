"""Frames, channels, readings, states and profiles: plain values that every layer shares."""

from ppgmonitor.model.errors import InputError
from ppgmonitor.model.packets import (
    Acceleration,
    Array,
    DeviceReading,
    Frames,
    Marker,
    Packet,
    Temperature,
    TemperatureSite,
)
from ppgmonitor.model.profiles import AlphaProfile, Spo2Curve
from ppgmonitor.model.results import Beat, EngineLoad, Reading, Results, Signals
from ppgmonitor.model.sources import LinkState, LinkStatus, LiveSource, Recording, SourceEvent
from ppgmonitor.model.span import Span
from ppgmonitor.model.states import (
    BeatKind,
    Contact,
    FrameFlag,
    Gate,
    RateSource,
    Reason,
    Rhythm,
    SignalState,
    Thermal,
)
from ppgmonitor.model.stream import (
    MAX_CHANNELS,
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    Channel,
    Origin,
    Role,
    StreamInfo,
)
from ppgmonitor.model.table import Table

__all__ = [
    "MAX_CHANNELS",
    "MAX_RATE_HZ",
    "MIN_RATE_HZ",
    "Acceleration",
    "AlphaProfile",
    "Array",
    "Beat",
    "BeatKind",
    "Channel",
    "Contact",
    "DeviceReading",
    "EngineLoad",
    "FrameFlag",
    "Frames",
    "Gate",
    "InputError",
    "LinkState",
    "LinkStatus",
    "LiveSource",
    "Marker",
    "Origin",
    "Packet",
    "RateSource",
    "Reading",
    "Reason",
    "Recording",
    "Results",
    "Rhythm",
    "Role",
    "SignalState",
    "Signals",
    "SourceEvent",
    "Span",
    "Spo2Curve",
    "StreamInfo",
    "Table",
    "Temperature",
    "TemperatureSite",
    "Thermal",
]
