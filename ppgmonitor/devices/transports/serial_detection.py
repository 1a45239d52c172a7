"""Finds a serial port's line settings and protocol from its bytes alone. It does no I/O."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Sequence

from ppgmonitor.devices.protocols.base import Line, SerialProtocol
from ppgmonitor.devices.reports import Arrival, Damaged, Layout, Progress, Report, Samples

_CONVINCING_SAMPLES = 20
_DAMAGE_WEIGHT = 0.05  # of a byte against a sample, where no sample comes about by chance
_TIE_BREAK_S = 0.8
_KEPT_ARRIVALS = 1000
_NOISE_S = 0.5  # and
_NOISY_READS = 3  # before the next line setting is tried
_SILENCE_S = 2.4
_FIRST_HEARING_S, _HEARING_S = 3.8, 0.5
_STOCK_LINES = 4  # the first so many
WAKE_SPACING_S = 1.0


class Candidate:
    """One protocol's reading of the bytes so far. If it wins, none of that is lost."""

    def __init__(self, protocol: SerialProtocol) -> None:
        self.protocol = protocol
        self.decoder = protocol.decoder()
        self.arrivals: list[Arrival] = []
        self.score = 0.0
        self._counts: deque[tuple[float, int]] = deque(maxlen=_KEPT_ARRIVALS)

    def feed(self, data: bytes, time_s: float) -> list[Report]:
        reports = self.decoder.feed(data)
        for report in reports:
            match report:
                case Damaged() if self.protocol.is_framed_loosely:
                    self.score -= report.byte_count
                case Damaged():
                    self.score -= report.byte_count * _DAMAGE_WEIGHT
                case Samples():
                    self.score += len(report.values)
                    self._counts.append((time_s, len(report.values)))
                case Layout() if not report.columns:
                    self.score = _CONVINCING_SAMPLES
        self.score = max(self.score, 0)
        if reports and len(self.arrivals) < _KEPT_ARRIVALS:
            self.arrivals.append(Arrival(time_s, reports))
        return reports

    @property
    def span_s(self) -> float:
        return self._counts[-1][0] - self._counts[0][0] if self._counts else 0.0

    @property
    def rate_misfit(self) -> float:
        """Compare the later half only, which no backlog has inflated."""
        later = list(self._counts)[len(self._counts) // 2 :]
        if not self.protocol.nominal_hz or len(later) < 2 or later[-1][0] <= later[0][0]:
            return math.inf
        rate_hz = sum(count for _, count in later[1:]) / (later[-1][0] - later[0][0])
        return abs(math.log(rate_hz / self.protocol.nominal_hz))


def lines_to_try(protocols: Sequence[SerialProtocol], baud: int | None) -> list[Line]:
    """Return one setting for each speed that the protocols use, or for `baud`."""
    lines: dict[int, Line] = {}
    for line in (line for protocol in protocols for line in protocol.lines):
        # With a parity expected, a device that sends none is still read.
        lines[line.baud] = max(line, lines.get(line.baud, line), key=lambda each: each.parity)
    return [lines.get(baud, Line(baud))] if baud else list(lines.values())


class Search:
    """Lets every protocol try the same bytes, and moves `line` on while they are noise.

    Silence leads back to the first setting, which is where the devices are that must be woken.
    But some adapters drop what they misread, so a port that has never spoken is also given a short
    hearing at the speeds of the stock devices.
    """

    def __init__(
        self, protocols: Sequence[SerialProtocol], lines: Sequence[Line], now_s: float
    ) -> None:
        self.remark = ""  # the last words of a sketch, which often say what is wrong
        self.has_heard = False
        self._protocols = protocols
        self._lines = lines
        wakes = sorted((p.wake for p in protocols if p.wake), key=len, reverse=True)
        self._wakes = itertools.cycle(wakes or [b""])
        self._wake_s = now_s + max(protocol.boot_s for protocol in protocols)
        self._heard_s = now_s
        self._candidates: list[Candidate] = []
        self._move_to(0, now_s)

    @property
    def line(self) -> Line:
        return self._lines[self._index]

    def feed(self, data: bytes, now_s: float) -> Candidate | None:
        """Take what was read, even if that is nothing. Return the winner, once there is one."""
        if not data:
            self._weigh_silence(now_s)
            return None
        self.has_heard, self._heard_s = True, now_s
        self._wake_s = max(self._wake_s, now_s + WAKE_SPACING_S)
        for candidate in self._candidates:
            remarks = [r.message for r in candidate.feed(data, now_s) if isinstance(r, Progress)]
            self.remark = remarks[-1] if remarks else self.remark
        convinced = [c for c in self._candidates if c.score >= _CONVINCING_SAMPLES]
        if len(convinced) == 1 or any(c.span_s >= _TIE_BREAK_S for c in convinced):
            return min(convinced, key=lambda candidate: candidate.rate_misfit)
        self._weigh_noise(data, now_s)
        return None

    def skip_line(self, now_s: float) -> None:
        if len(self._lines) > 1:
            self._move_to((self._index + 1) % len(self._lines), now_s)

    def wake(self, now_s: float) -> bytes:
        """Return what to send now, to a device that may be waiting to be asked."""
        if self._index or now_s < self._wake_s:
            return b""
        self._wake_s = now_s + WAKE_SPACING_S
        return next(self._wakes)

    def _move_to(self, index: int, now_s: float) -> None:
        self._index, self._heard_s = index, now_s
        self._candidates = [Candidate(protocol) for protocol in self._protocols]
        self._noise_since_s, self._noisy_reads = now_s, 0

    def _weigh_silence(self, now_s: float) -> None:
        silent_s = now_s - self._heard_s
        if self.has_heard:
            if self._index and silent_s >= _SILENCE_S:
                self._move_to(0, now_s)
        elif silent_s >= (_HEARING_S if self._index else _FIRST_HEARING_S):
            self._move_to((self._index + 1) % min(len(self._lines), _STOCK_LINES), now_s)

    def _weigh_noise(self, data: bytes, now_s: float) -> None:
        is_text = sum(32 <= byte < 127 or byte in b"\r\n\t" for byte in data) >= 0.85 * len(data)
        if any(c.score > 2 for c in self._candidates) or (is_text and b"\n" in data):
            self._noisy_reads = 0
        elif not is_text:
            self._noise_since_s = self._noise_since_s if self._noisy_reads else now_s
            self._noisy_reads += 1
            if self._noisy_reads >= _NOISY_READS and now_s - self._noise_since_s >= _NOISE_S:
                self.skip_line(now_s)
