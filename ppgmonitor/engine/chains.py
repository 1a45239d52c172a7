"""Turns stages into a native chain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ppgmonitor import _native
from ppgmonitor.engine.response import upstroke_delay_of
from ppgmonitor.engine.simd import apply_override
from ppgmonitor.engine.stages.base import Layout, Stage
from ppgmonitor.model import InputError, Role


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Say where a refused setting is to be found."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def layout_of(roles: Sequence[Role], rate_hz: float) -> Layout:
    if Role.RED in roles and Role.INFRARED in roles:
        return Layout(rate_hz, len(roles), (roles.index(Role.RED), roles.index(Role.INFRARED)))
    return Layout(rate_hz, len(roles))


def native_chain(stages: Sequence[Stage], layout: Layout) -> _native.StageChain:
    apply_override()
    built = []
    for number, stage in enumerate(stages, 1):
        with blaming(f"stage {number} ({stage.kind})"):
            built += stage.build(layout)
    delay_s = upstroke_delay_of(stages, layout.rate_hz)
    return _native.StageChain(layout.channels, layout.rate_hz, delay_s, built)
