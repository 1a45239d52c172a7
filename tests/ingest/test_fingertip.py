import numpy as np
import pytest

from ppgmonitor.ingest.fingertip import Fingertip, Hint
from tests.rigs.camera import TORCH, Scene


@pytest.mark.parametrize(
    ("setting", "hint"),
    [
        ({}, Hint.NONE),
        ({"light": TORCH}, Hint.NONE),
        ({"cover": lambda _: 0}, Hint.NO_FINGER),
        ({"cover": lambda _: 0.6}, Hint.PARTLY),
        ({"exposure": lambda _: 0.004}, Hint.DARK),
        ({"exposure": lambda _: 100}, Hint.BRIGHT),
        ({"depth": 0.0002}, Hint.WEAK),
        ({"exposure": lambda time_s: 1 + 0.2 * np.sin(5 * time_s)}, Hint.RESTLESS),
    ],
)
def test_the_user_is_told_what_to_change(setting, hint):
    scene, finger = Scene(70, **setting), Fingertip()
    for time_s in np.arange(0, 5.5, 1 / 20):
        cells = scene.picture(time_s).reshape(16, 4, 24, 4, 3).mean(axis=(1, 3))
        finger.feed(time_s, cells / 255)
    assert finger.hint is hint
