"""Step handling."""

from __future__ import annotations

from dataclasses import dataclass

from ppgmonitor import _native
from ppgmonitor.engine.stages.base import Layout, Stage
from ppgmonitor.engine.stages.parameters import setting


@dataclass(frozen=True, kw_only=True)
class StepRemover(Stage):
    """Takes out abrupt changes of level (LED current, gain), so that later stages do not ring."""

    kind = "step"
    title = "Step handling"
    linear = False

    ratio: float = setting(6.0, "Jump over steepest slope", unit="×", low=3, high=100)

    def summary(self, rate_hz: float) -> str:
        return f"jumps over {self.ratio:g}× the steepest recent slope"

    def build(self, layout: Layout) -> list[_native.Stage]:
        return [_native.step_remover(layout.channels, layout.rate_hz, self.ratio)]
