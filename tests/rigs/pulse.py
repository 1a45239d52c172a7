"""The wearer of every emulated sensor."""

import functools

import numpy as np

from ppgmonitor.devices.simulator import Scenario, simulate

SPO2_PCT = 96
_RATE_HZ = 200
_LENGTH_S = 120


class Pulse:
    def __init__(self, bpm):
        self.bpm = bpm

    @functools.cached_property
    def _counts(self):
        scenario = Scenario(
            bpm=self.bpm,
            spo2_pct=SPO2_PCT,
            rate_hz=_RATE_HZ,
            duration_s=_LENGTH_S,
            variability=0.005,
            drift=0.1,
            breathing=0.3,
            accelerometer_hz=None,
        )
        return simulate(scenario, block_s=60).frames().values

    def counts(self, time_s):
        """Return red, infrared and green, as an 18-bit ADC reads them."""
        return [int(v) for v in self._counts[round(time_s * _RATE_HZ) % len(self._counts)]]

    def shape(self, times_s):
        """Return the wave from about 0 to 1, with systole upward."""
        return np.interp(times_s, np.arange(len(self._shape)) / _RATE_HZ, self._shape)

    def trace(self, time_s, low, high):
        """Return one sample of the wave as an oximeter scales it for display."""
        return round(low + (high - low) * self._shape[round(time_s * _RATE_HZ) % len(self._shape)])

    @functools.cached_property
    def _shape(self):
        infrared = self._counts[:, 1]
        return (infrared.max() - infrared) / np.ptp(infrared)
