"""The signal and the engine's load as the bench's panels see them, live or frozen."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ppgmonitor.bench.capture import Capture, ReferenceRate
from ppgmonitor.bench.spectra import Spectrogram
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import Preset, with_profile
from ppgmonitor.filters import Filter
from ppgmonitor.live.history import History
from ppgmonitor.live.measurement import Measurement, Update
from ppgmonitor.model import Array, EngineLoad, Signals, StreamInfo

KEPT_SECONDS = 120


class LoadSample(NamedTuple):
    clock_s: float
    busy_pct: float  # of one core
    frame_us: float
    latency_ms: float
    steps_per_s: float


class LoadLog:
    def __init__(self) -> None:
        self.samples: deque[LoadSample] = deque(maxlen=KEPT_SECONDS)
        self._since: tuple[float, EngineLoad] | None = None
        self._steps = 0

    def note(self, clock_s: float, load: EngineLoad) -> None:
        """Call at every step."""
        self._steps += 1
        if self._since is not None:
            then_s, before = self._since
            if (elapsed_s := clock_s - then_s) < 1.0:
                return
            busy_s, frames = load.busy_s - before.busy_s, load.frames - before.frames
            frame_us = 1e6 * busy_s / frames if frames else math.nan
            busy_pct, steps_per_s = 100 * busy_s / elapsed_s, self._steps / elapsed_s
            self.samples.append(
                LoadSample(clock_s, busy_pct, frame_us, 1e3 * load.latency_s, steps_per_s)
            )
        self._since, self._steps = (clock_s, load), 0


@dataclass(frozen=True)
class BenchSignal:
    info: StreamInfo
    history: History
    settings: Settings
    channel: int  # the one that panels with room for only one show
    spectrogram: Spectrogram
    loads: Sequence[LoadSample] = ()
    frozen: bool = False
    reference: ReferenceRate | None = None

    @property
    def end_s(self) -> float:
        return self.history.end_s

    @property
    def channel_name(self) -> str:
        return self.info.channels[self.channel].name

    @property
    def chain(self) -> Preset:
        """The stages as they run, with the profile's corners."""
        return with_profile(self.settings.preset, self.settings.profile)

    @property
    def upright(self) -> int:
        return self.history.polarity or 1

    def last(self, seconds: float) -> Signals:
        return self.history.signals(self.end_s - seconds)

    def beats_s(self, seconds: float) -> Array:
        beats = self.history.beats(self.end_s - seconds)
        return beats.column("time_s") if beats else np.zeros(0)

    def motion_g(self, times_s: Array) -> Array | None:
        """Return the motion at these times, from the readings of each second."""
        seconds_s, motion_g = self.history.trend("motion_g", times_s[0] - 1)
        known = np.isfinite(motion_g)
        return np.interp(times_s, seconds_s[known], motion_g[known]) if known.any() else None

    def new_filter(self, preset: Preset) -> Filter:
        return Filter(preset, self.info.rate_hz, [channel.role for channel in self.info.channels])

    def detached(self) -> BenchSignal:
        """Return a signal that another thread may read while the measurement goes on."""
        return self if self.frozen else replace(self, history=self.history.frozen())

    def refiltered(self) -> History:
        """Return the history with its raw signal run through the chain, from rest."""
        signals, chain = self.history.signals(-math.inf), self.new_filter(self.chain)
        if not len(signals.times_s):
            return self.history
        filtered, baseline = chain.split(signals.raw, self.motion_g(signals.times_s))
        refiltered = replace(signals, filtered=filtered, baseline=baseline)
        return self.history.with_signals(refiltered, chain.delay_s)


class SignalSource:
    """Keeps what the bench needs beyond a measurement's history, and the frozen copy of it all."""

    def __init__(self) -> None:
        self.channel: int | None = None  # None follows the engine's choice
        self._history: History | None = None
        self._spectrogram = Spectrogram()
        self._loads = LoadLog()
        self._frozen: tuple[History, Spectrogram, Sequence[LoadSample]] | None = None
        self._filtered_by: Preset | None = None  # the chain that the frozen signal went through
        self.capture: Capture | None = None

    def note(self, measurement: Measurement, update: Update) -> None:
        self._follow(measurement.history)
        self._loads.note(update.clock_s, measurement.load)

    def freeze(self, measurement: Measurement | None) -> None:
        """Hold the picture of this moment, or with None let it run again."""
        self._frozen = self.capture = None
        if measurement:
            settings = measurement.settings
            self._filtered_by = with_profile(settings.preset, settings.profile)
            self._follow(measurement.history)
            loads = tuple(self._loads.samples)
            self._frozen = measurement.history.frozen(), self._spectrogram.frozen(), loads

    def take(self, capture: Capture) -> None:
        """Show a stretch of a recording in place of the measurement."""
        self.capture, self._filtered_by = capture, None
        self._frozen = capture.history, Spectrogram(), ()

    def signal(self, measurement: Measurement | None, settings: Settings) -> BenchSignal | None:
        """Raises `InputError` if the chain does not fit a frozen signal."""
        if measurement:
            self._follow(measurement.history)
        elif self.capture is None:
            return None
        history, spectrogram, loads = self._frozen or (
            self._history or History(),
            self._spectrogram,
            self._loads.samples,
        )
        if not (history.info and history.has_wave):
            return None
        if self.capture:  # the running user's profile is not that of the recording
            settings = replace(settings, profile=None)
        channel, frozen = self._channel_of(history), self._frozen is not None
        reference = self.capture.reference if self.capture else None
        signal = BenchSignal(
            history.info, history, settings, channel, spectrogram, loads, frozen, reference
        )
        if frozen and signal.chain != self._filtered_by:
            signal = replace(signal, history=signal.refiltered(), spectrogram=Spectrogram())
            self._frozen = signal.history, signal.spectrogram, loads
            self._filtered_by = signal.chain
        return signal

    def _follow(self, history: History) -> None:
        if history is not self._history:
            self._history, self._spectrogram, self._loads = history, Spectrogram(), LoadLog()
        self._spectrogram.catch_up(history, self._channel_of(history))

    def _channel_of(self, history: History) -> int:
        count = len(history.info.channels) if history.info else 0
        return history.channel if self.channel is None or self.channel >= count else self.channel
