"""Biquad cascades: Butterworth, Chebyshev and elliptic filters, and the mains notch."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ppgmonitor import _native
from ppgmonitor.engine.stages.base import (
    Coefficients,
    Complex,
    Layout,
    Stage,
    below_nyquist,
    check_ascending,
)
from ppgmonitor.engine.stages.parameters import Parameter, frequency, setting
from ppgmonitor.engine.stages.sections import butterworth, notch, sections_transfer
from ppgmonitor.model import Array, InputError

_FAMILY_TITLES = {
    "butterworth": "Butterworth",
    "chebyshev1": "Chebyshev I",
    "chebyshev2": "Chebyshev II",
    "elliptic": "elliptic",
}
_SCIPY_FAMILIES = {"chebyshev1": "cheby1", "chebyshev2": "cheby2", "elliptic": "ellip"}


@dataclass(frozen=True, kw_only=True)
class _Biquads(Stage):
    @abstractmethod
    def sections(self, rate_hz: float) -> Array:
        """Return a row of b0, b1, b2, a1, a2 for each section."""

    def transfer(self, unit_delay: Complex, rate_hz: float) -> Complex:
        return sections_transfer(self.sections(rate_hz), unit_delay)

    def coefficients(self, rate_hz: float) -> tuple[Coefficients, ...]:
        rule = "b0, b1, b2, a1, a2 of each section: y = b0*x + b1*x1 + b2*x2 - a1*y1 - a2*y2"
        sections = self.sections(rate_hz)
        return (Coefficients("sections", rule, sections),) if len(sections) else ()


@dataclass(frozen=True, kw_only=True)
class _Classic(_Biquads):
    """Corners mean what they do in SciPy: for Chebyshev II, the edge of the stopband."""

    band: ClassVar[str]
    edge_names: ClassVar[tuple[str, ...]]

    order: int = setting(4, "Order", low=2, high=8)
    family: str = setting("butterworth", "Family", choices=tuple(_FAMILY_TITLES))
    ripple_db: float = setting(
        0.5, "Ripple", unit="dB", low=0.01, high=6, only_with=("family", ("chebyshev1", "elliptic"))
    )
    stopband_db: float = setting(
        40.0,
        "Stopband",
        unit="dB",
        low=10,
        high=120,
        only_with=("family", ("chebyshev2", "elliptic")),
    )
    precision: str = setting("float64", "Arithmetic", choices=("float64", "float32"))
    anchored: bool = setting(True, "Anchor the state", only_with=("precision", ("float32",)))

    @classmethod
    def all_parameters(cls) -> tuple[Parameter, ...]:
        return tuple(sorted(super().all_parameters(), key=lambda p: p.name not in cls.edge_names))

    def summary(self, rate_hz: float) -> str:
        edges = " to ".join(f"{getattr(self, name):.3g}" for name in self.edge_names)
        return f"{edges} Hz, {_FAMILY_TITLES[self.family]}, order {self.order}"

    def sections(self, rate_hz: float) -> Array:
        edges_hz = tuple(getattr(self, name) for name in self.edge_names)
        edges_hz = (*edges_hz[:-1], below_nyquist(self.edge_names[-1], edges_hz[-1], rate_hz))
        if len(edges_hz) > 1 and edges_hz[0] >= edges_hz[1]:
            raise InputError(f"the band lies above what {rate_hz:g} samples a second can hold")
        if self.family == "butterworth":
            return butterworth(self.band, self.order, edges_hz, rate_hz)
        from scipy.signal import iirfilter

        design = self.ripple_db, self.stopband_db, self.band
        family = _SCIPY_FAMILIES[self.family]
        sos = iirfilter(
            self.order, np.squeeze(edges_hz), *design, ftype=family, output="sos", fs=rate_hz
        )
        return np.delete(np.asarray(sos, dtype=np.float64), 3, axis=1)

    def build(self, layout: Layout) -> list[_native.Stage]:
        sections = self.sections(layout.rate_hz)
        a1, a2 = sections[:, 3:].astype(self.precision).astype(float).T
        if not np.all((np.abs(a1) < 1 + a2) & (a2 < 1)):
            raise InputError(
                f"{self.summary(layout.rate_hz)} is not stable in {self.precision} at "
                f"{layout.rate_hz:g} Hz; raise the corner, lower the order or use float64"
            )
        options = self.band != "lowpass", self.precision, self.anchored
        return [_native.biquads(layout.channels, sections.tolist(), *options)]


@dataclass(frozen=True, kw_only=True)
class HighPass(_Classic):
    kind = "high-pass"
    title = "High-pass"
    band = "highpass"
    edge_names = ("corner_hz",)

    corner_hz: float = frequency(0.4, "Corner")


@dataclass(frozen=True, kw_only=True)
class LowPass(_Classic):
    kind = "low-pass"
    title = "Low-pass"
    band = "lowpass"
    edge_names = ("corner_hz",)

    corner_hz: float = frequency(8.0, "Corner")


@dataclass(frozen=True, kw_only=True)
class BandPass(_Classic):
    """`order` is that of each edge, as in SciPy, so there are twice as many poles."""

    kind = "band-pass"
    title = "Band-pass"
    band = "bandpass"
    edge_names = ("low_hz", "high_hz")

    low_hz: float = frequency(0.5, "Lower corner")
    high_hz: float = frequency(8.0, "Upper corner")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ascending(self, "low_hz", "high_hz")


@dataclass(frozen=True, kw_only=True)
class MainsNotch(_Biquads):
    """Removes mains hum, or its alias where the rate is too low for the hum itself.

    An alias below `lowest_hz` is left alone, since a notch there would take the pulse with it.
    """

    kind = "mains-notch"
    title = "Mains notch"

    mains: str = setting("both", "Mains", unit="Hz", choices=("50", "60", "both"))
    width_hz: float = setting(2.0, "Width", unit="Hz", low=0.1, high=5)
    lowest_hz: float = setting(6.0, "Lowest alias", unit="Hz", low=0.5, high=50)

    def centres_hz(self, rate_hz: float) -> list[float]:
        return sorted(set(self._notched(rate_hz).values()))

    def summary(self, rate_hz: float) -> str:
        hums = [
            f"{hum_hz:g} Hz" + ("" if alias_hz == hum_hz else f" as its alias {alias_hz:.3g} Hz")
            for hum_hz, alias_hz in self._notched(rate_hz).items()
        ]
        return ", ".join(hums) or f"off: the alias lies below {self.lowest_hz:g} Hz"

    def _notched(self, rate_hz: float) -> dict[float, float]:
        """Map each hum that is removed to the frequency at which it appears."""
        hums_hz = (50.0, 60.0) if self.mains == "both" else (float(self.mains),)
        aliases_hz = {hum_hz: abs(math.remainder(hum_hz, rate_hz)) for hum_hz in hums_hz}
        return {hum: alias for hum, alias in aliases_hz.items() if alias >= self.lowest_hz}

    def sections(self, rate_hz: float) -> Array:
        rows = [notch(centre_hz, self.width_hz, rate_hz) for centre_hz in self.centres_hz(rate_hz)]
        return np.array(rows).reshape(-1, 5)

    def build(self, layout: Layout) -> list[_native.Stage]:
        sections = self.sections(layout.rate_hz).tolist()
        return [_native.biquads(layout.channels, sections)] if sections else []
