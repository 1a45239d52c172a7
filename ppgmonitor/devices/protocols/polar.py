"""Polar's optical sensors and watches: agrees on settings, starts the streams and decodes them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from ppgmonitor.devices.errors import DamagedPacketError, LinkError, UnavailableError
from ppgmonitor.devices.protocols import standard
from ppgmonitor.devices.protocols.base import (
    BleProtocol,
    GattSession,
    Peer,
    Read,
    Request,
    Subscribe,
    Write,
)
from ppgmonitor.devices.protocols.polar_control import (
    TYPE_MASK,
    Answer,
    AnswerJoiner,
    Kind,
    Opcode,
    Settings,
    Status,
    parse_features,
    request,
)
from ppgmonitor.devices.protocols.polar_frames import Frame, FrameTimes, parse_frame
from ppgmonitor.devices.reports import (
    UNTIMED,
    Advice,
    Facts,
    Layout,
    Movement,
    Pace,
    Report,
    Samples,
)
from ppgmonitor.model import MAX_CHANNELS, Channel, Role, Temperature, TemperatureSite

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"

_GREEN = tuple(Channel(f"Green {number}", Role.GREEN) for number in (1, 2, 3))
_INFRARED = tuple(Channel(f"IR {number}", Role.INFRARED) for number in range(1, 7))
_ANY_COLOUR = tuple(Channel(f"PPG {number}") for number in range(1, 25))
# By their number. Polar's own libraries disagree on which of a watch's are red, so: no SpO2.
_COLUMNS = {
    2: _GREEN[:2],
    4: (*_GREEN, Channel("Ambient", Role.AMBIENT)),
    16: _ANY_COLOUR[:16],
    20: (*_ANY_COLOUR[:14], *_INFRARED),
    24: _ANY_COLOUR,
}
# PPG starts last, so that the first frames already have acceleration to go with them.
_STREAMS = (Kind.ACCELERATION, Kind.SKIN_TEMPERATURE, Kind.PPG)
_PREFERRED_HZ = {Kind.PPG: 135.0, Kind.ACCELERATION: 52.0, Kind.SKIN_TEMPERATURE: 1.0}
_ANSWER_S = 5  # for a stream that the pulse can do without
_STOPPED_BY_DEVICE = b"\x01"
_REMEDIES: dict[int, str] = {
    Status.ON_THE_CHARGER: "take it off the charger",
    Status.MTU_TOO_SMALL: "use a Bluetooth 4.2 or newer adapter",
    Status.WRONG_STATE: "put it in heart-rate mode and close other apps that use it",
}
_WATCHES = ("Vantage", "Grit", "Ignite", "Pacer")
# What status a watch refuses with is not documented, so each gets this.
_WATCH_REMEDY = "turn on SDK and Share under Paired devices, and open Start training"


def _refusal(answer: Answer, name: str) -> str:
    known = answer.status in set(Status)
    reason = Status(answer.status).name.lower().replace("_", " ") if known else answer.status
    what = "enter SDK mode" if answer.kind == Kind.SDK_MODE else "send its pulse wave"
    remedy = _REMEDIES.get(answer.status, "switch it off and on again")
    if answer.kind == Kind.PPG and any(model in name for model in _WATCHES):
        remedy = _WATCH_REMEDY
    return f"The Polar sensor refuses to {what} ({reason}); {remedy}."


def _features_in(data: bytes) -> set[int]:
    """If they cannot be read, asking for a stream will show whether it is there."""
    try:
        return parse_features(data)
    except DamagedPacketError:
        return {Kind.PPG, Kind.ACCELERATION, Kind.SDK_MODE}


class PolarSession(GattSession):
    """Sends one request at a time: each answer brings on the next."""

    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._has_features = False
        self._joiner = AnswerJoiner()
        self._requests: deque[bytes] = deque()  # the first awaits its answer
        self._waited_s = 0
        self._chosen: dict[int, dict[str, float]] = {}
        self._restarted: set[int] = set()
        self._running: list[Kind] = []
        self._factor = 1.0
        self._light_form: int | None = None
        self._times = {kind: FrameTimes() for kind in (Kind.PPG, Kind.ACCELERATION)}

    def begin(self) -> Sequence[Request | Report]:
        # Before subscribing, or some systems would take the value for a notification.
        return [Read(CONTROL)]

    def feed(self, uuid: str, data: bytes) -> Sequence[Request | Report]:
        if uuid == DATA:
            return self._on_frame(data)
        if not self._has_features:
            return self._on_features(_features_in(data))
        if data.startswith(_STOPPED_BY_DEVICE) and Kind.PPG in (b & TYPE_MASK for b in data[1:]):
            raise LinkError("The Polar sensor has stopped measuring; check its battery and mode.")
        answer = self._joiner.feed(data)
        if answer is None or not self._awaits(answer):
            return []
        self._requests.popleft()
        return [*self._on_answer(answer), *self._next_request()]

    def tick(self, elapsed_s: int) -> Sequence[Request | Report]:
        self._waited_s += 1
        is_optional = self._requests and self._requests[0][1] not in (Kind.PPG, Kind.SDK_MODE)
        if not is_optional or self._waited_s < _ANSWER_S:
            return []
        self._requests.popleft()
        return self._next_request()

    def farewell(self) -> Sequence[Write]:
        return [Write(CONTROL, request(Opcode.STOP, kind)) for kind in reversed(self._running)]

    def _on_features(self, kinds: set[int]) -> Sequence[Request | Report]:
        self._has_features = True
        if Kind.PPG not in kinds:
            return [Layout()]  # a chest strap: the standard services give its numbers
        if self.peer.options.sdk_mode:
            if Kind.SDK_MODE not in kinds:
                raise UnavailableError("This Polar sensor has no SDK mode; connect without it.")
            self._requests.append(request(Opcode.START, Kind.SDK_MODE))
        self._requests.extend(request(Opcode.SETTINGS, kind) for kind in _STREAMS if kind in kinds)
        return [Subscribe(CONTROL), Subscribe(DATA), *self._next_request()]

    def _awaits(self, answer: Answer) -> bool:
        return bool(self._requests) and tuple(self._requests[0][:2]) == (answer.opcode, answer.kind)

    def _next_request(self) -> list[Write]:
        self._waited_s = 0
        return [Write(CONTROL, self._requests[0])] if self._requests else []

    def _on_answer(self, answer: Answer) -> list[Report]:
        kind = Kind(answer.kind)
        is_running = answer.status == Status.ALREADY_IN_THAT_STATE
        if answer.opcode == Opcode.STOP:
            return []
        if is_running and kind in self._chosen and kind not in self._restarted:
            # Left over from an earlier link, with unknown settings and factor.
            self._restarted.add(kind)
            start = request(Opcode.START, kind, self._chosen[kind])
            self._requests.extendleft((start, request(Opcode.STOP, kind)))
        elif answer.status != Status.SUCCESS and not (is_running and kind is Kind.SDK_MODE):
            if kind in (Kind.PPG, Kind.SDK_MODE):
                return self._fall_back(answer)
        elif answer.opcode == Opcode.SETTINGS:
            self._chosen[kind] = self._choose(kind, answer.settings)
            self._requests.appendleft(request(Opcode.START, kind, self._chosen[kind]))
        else:
            return self._on_started(kind, answer.settings)
        return []

    def _fall_back(self, answer: Answer) -> list[Report]:
        """Use the standard heart rate, which a sensor gives unless it charges or is in SDK mode."""
        refusal, options = _refusal(answer, self.peer.name), self.peer.options
        has_rate = standard.HEART_RATE in self.peer.characteristics
        is_off = options.sdk_mode or answer.status == Status.ON_THE_CHARGER
        if not has_rate or is_off or options.protocol:
            raise UnavailableError(refusal)
        self._requests.extend(request(Opcode.STOP, kind) for kind in self._running)
        self._running.clear()
        return [Layout(), Advice(f"{refusal} Only its own pulse rate is shown.")]

    def _choose(self, kind: Kind, offered: Settings) -> dict[str, float]:
        """Take the rate nearest to the wanted one, and the most of everything else."""
        wanted_hz = (self.peer.options.rate_hz if kind is Kind.PPG else None) or _PREFERRED_HZ[kind]
        chosen = {name: max(values) for name, values in offered.items() if values}
        if "rate" in chosen:
            chosen["rate"] = min(offered["rate"], key=lambda rate_hz: abs(rate_hz - wanted_hz))
        return chosen

    def _on_started(self, kind: Kind, settings: Settings) -> list[Report]:
        self._running.append(kind)
        if kind is Kind.SDK_MODE:
            return [Facts({"mode": "SDK"})]
        if kind is Kind.ACCELERATION:
            self._factor = next((f for f in settings.get("factor", ()) if 0 < f < math.inf), 1.0)
        return []

    def _on_frame(self, data: bytes) -> list[Report]:
        frame = parse_frame(data)
        if frame.is_side_frame:
            return []
        if not frame.samples.size:
            raise DamagedPacketError("the frame is empty, or of an unknown type")
        if frame.kind == Kind.SKIN_TEMPERATURE:
            return [Temperature(UNTIMED, float(frame.samples[-1, 0]), TemperatureSite.SKIN)]
        if frame.kind not in self._times or frame.kind not in self._running:
            return []
        if frame.kind == Kind.PPG:
            return self._on_light(frame)
        values_g = frame.acceleration_g(self._factor)
        stamped = self._times[Kind.ACCELERATION].stamp(frame.last_sample_ns, values_g)
        return [Movement(stamped[1], stamped[0])] if stamped else []

    def _on_light(self, frame: Frame) -> list[Report]:
        """Only a frame's type tells which channels there are."""
        light, rate_hz = frame.light(), self._chosen[Kind.PPG].get("rate")
        reports: list[Report] = []
        if frame.form != self._light_form:
            self._light_form, self._times[Kind.PPG] = frame.form, FrameTimes()
            most_valid = np.argsort(np.isnan(light).sum(axis=0), kind="stable")[:MAX_CHANNELS]
            used, moves = tuple(sorted(most_valid.tolist())), Kind.ACCELERATION in self._running
            reports.append(Layout(_COLUMNS[light.shape[1]], used, rate_hz, has_acceleration=moves))
        if stamped := self._times[Kind.PPG].stamp(frame.last_sample_ns, light):
            reports.append(Samples(stamped[1], stamped[0]))
        return [*reports, Pace(len(light) / rate_hz)] if reports and rate_hz else reports


BLE = BleProtocol(
    "polar",
    "Polar sensor",
    PolarSession,
    (CONTROL,),
    name_prefixes=("Polar",),
    company_ids=(0x006B,),
    warm_up_s=8,  # it may think for seconds before each answer
    patience_s=10,
)
