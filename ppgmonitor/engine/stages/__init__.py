"""The filter stages. To add one, write its file and list its class here."""

from ppgmonitor.engine.stages.base import Stage
from ppgmonitor.engine.stages.ema import EmaBandPass, EmaBaseline, EmaSmoother
from ppgmonitor.engine.stages.iir import BandPass, HighPass, LowPass, MainsNotch
from ppgmonitor.engine.stages.kalman import Kalman
from ppgmonitor.engine.stages.step import StepRemover
from ppgmonitor.engine.stages.wavelet import Wavelet
from ppgmonitor.engine.stages.window import Fir, MovingMean, MovingMedian, SavitzkyGolay

_TYPES: tuple[type[Stage], ...] = (
    StepRemover,
    EmaBaseline,
    EmaSmoother,
    EmaBandPass,
    HighPass,
    LowPass,
    BandPass,
    MainsNotch,
    Kalman,
    Wavelet,
    MovingMean,
    MovingMedian,
    SavitzkyGolay,
    Fir,
)
STAGE_TYPES = {stage_type.kind: stage_type for stage_type in _TYPES}
