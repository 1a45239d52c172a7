"""Regular waves that no heart made, about 1 high."""

from __future__ import annotations

import math

import numpy as np

from ppgmonitor.devices.simulator.scenario import Impostor
from ppgmonitor.model import Array


def impostor_wave(kind: Impostor, cycles: Array) -> Array:
    phase = cycles % 1
    match kind:
        case Impostor.LAMP:
            return np.abs(np.sin(math.pi * phase))
        case Impostor.DIMMER:
            return np.asarray(phase < 0.35, float)
        case Impostor.FAN:
            return np.exp(-np.square((phase - 0.5) / 0.16))
        case Impostor.COUNTER:
            return phase
        case Impostor.SWING:
            return np.asarray(0.5 + 0.5 * np.sin(math.tau * cycles + 0.2 * np.sin(0.9 * cycles)))
