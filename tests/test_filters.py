import re
from pathlib import Path

import numpy as np
import pytest

from ppgmonitor.filters import STAGE_TYPES, Filter, LowPass, Preset
from ppgmonitor.model import InputError

MANUAL = (Path(__file__).parent.parent / "docs" / "filters.md").read_text("utf-8")


def test_lists_integers_and_views_are_taken_and_left_unchanged():
    counts = np.arange(240, dtype=np.int16).reshape(4, 60)
    expected = Filter(LowPass(), 100, 4).process(counts.T.astype(float, order="C"))
    for samples in (counts.T, counts.T.tolist(), counts.astype(">f8").T):
        assert np.array_equal(Filter(LowPass(), 100, 4).process(samples), expected)
    assert np.array_equal(counts.ravel(), np.arange(240))


@pytest.mark.parametrize(
    ("shape", "motion_g", "message"),
    [
        ((2, 50), None, r"samples must have the shape \(frames, 2\), got \(2, 50\)"),
        ((50,), None, r"got \(50,\)"),
        ((), None, r"got \(\)"),
        ((50, 2), np.zeros((50, 3)), r"motion_g must have the shape \(50,\), got \(50, 3\)"),
    ],
)
def test_a_block_of_the_wrong_shape_is_refused(shape, motion_g, message):
    with pytest.raises(ValueError, match=message):
        Filter(LowPass(), 100, 2).process(np.zeros(shape), motion_g)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LowPass(), 5), "sample rate must lie between 10 and 2000 Hz, got 5"),
        ((LowPass(), float("nan")), "sample rate must lie"),
        ((LowPass(), 100, 0), "at least one channel"),
        ((LowPass(), 100, 17), "at most 16 channels"),
        ((LowPass, 100), "stages must be a Preset, a Stage or several"),
        ((["default"], 100), "stages must be a Preset, a Stage or several"),
    ],
)
def test_a_filter_that_cannot_be_built_says_why(arguments, message):
    with pytest.raises(InputError, match=message):
        Filter(*arguments)


def manual_example(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def test_the_manuals_examples_run():
    names = {}
    exec(manual_example("python"), names)
    preset = Preset.from_toml(manual_example("toml"))
    assert np.isfinite(Filter(preset, 100, 2).process(names["samples"])).all()


@pytest.mark.parametrize("stage_type", STAGE_TYPES.values())
def test_the_manual_lists_every_setting_with_its_default(stage_type):
    row = re.search(rf"^\| `{stage_type.kind}` \| `{stage_type.__name__}` \|.*", MANUAL, re.M)[0]
    own, _, shared = row.partition("likewise")
    for parameter in stage_type.all_parameters():
        default = parameter.default
        shown = f"{default:g}" if isinstance(default, float) else str(default).lower()
        assert f"`{parameter.name}` {shown}" in own or f"`{parameter.name}`" in shared
