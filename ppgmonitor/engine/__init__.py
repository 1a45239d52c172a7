"""The streaming engine: push numpy blocks in, read beats and vitals out. It needs no Qt."""

from ppgmonitor.engine.clock import ArrivalClock
from ppgmonitor.engine.live import LiveEngine
from ppgmonitor.engine.oxygen import fit_spo2_curve
from ppgmonitor.engine.pipeline import Pipeline, run
from ppgmonitor.engine.presets import PRESET_NAMES, Preset, load_preset
from ppgmonitor.engine.results import join_results
from ppgmonitor.engine.settings import Settings

__all__ = [
    "PRESET_NAMES",
    "ArrivalClock",
    "LiveEngine",
    "Pipeline",
    "Preset",
    "Settings",
    "fit_spo2_curve",
    "join_results",
    "load_preset",
    "run",
]
