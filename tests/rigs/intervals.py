"""A series of beat intervals with a wave in each band of variability."""

import numpy as np


def intervals_ms(count):
    at_s = 0.85 * np.arange(count)
    waves = sum(
        ms * np.sin(2 * np.pi * hz * at_s) for hz, ms in ((0.02, 30), (0.1, 35), (0.23, 25))
    )
    return 850 + waves + np.random.default_rng(1).normal(0, 8, count)
