"""What the vitals must reach on the public recordings. docs/accuracy.md describes the figures."""

import functools

import numpy as np
import pytest

from benchmarks.scoring import figures_for, our_answer, truth_beside
from ppgmonitor.formats import open_recording
from tests.engine.running import results_of

# For each set, the least and the most that a figure's mean may be.
REQUIRED = {
    "capnobase": (
        {"f1": 99.9, "interval_shown": 95, "hr_shown": 98, "resp_shown": 85},
        {"interval_error": 5.7, "delay": 300, "hr_error": 0.35, "hr_bad": 0, "resp_error": 0.6},
    ),
    "bidmc": (
        {"f1": 99.3, "interval_shown": 90, "hr_shown": 97, "resp_shown": 75},
        {
            "interval_error": 6.5,
            "delay": 300,
            "hr_error": 1.3,
            "hr_wrong": 0.5,
            "hr_bad": 0,
            "resp_error": 1.1,
        },
    ),
    "challenge2015": ({"f1": 98, "hr_shown": 92}, {"hr_wrong": 1.5, "hr_bad": 0}),
    "mimic_af": (
        {"f1": 98, "hr_shown": 92, "fibrillation_judged": 85, "fibrillation_irregular": 97},
        {"hr_wrong": 2, "sinus_irregular": 3, "fibrillation_rmssd": 10, "resp_error": 1.5},
    ),
    "liu_rhythm": ({"fibrillation_judged": 85, "sinus_judged": 90}, {"sinus_irregular": 1}),
    "csl_children": ({"hr_shown": 99}, {"hr_wrong": 0.3}),
    "welltory": (
        {"interval_shown": 70, "hr_shown": 92},
        {"interval_error": 11, "hr_error": 1.1, "hr_bad": 0},
    ),
    "uw_phonecam": ({"hr_shown": 97}, {"hr_error": 2.5, "hr_bad": 0}),
    "galaxy": ({"hr_shown": 65}, {"interval_error": 14, "hr_wrong": 2, "hr_bad": 0}),
    "spc2015": ({}, {"hr_error": 1.1, "hr_wrong": 1.2, "hr_bad": 0}),
    "bami1": ({"hr_shown": 96}, {"hr_error": 0.7, "hr_wrong": 0.3}),
    "wrist": ({"hr_shown": 38}, {"hr_bad": 0}),
    "jumprope": ({"hr_shown": 70}, {}),
    "mri_belt": ({"resp_shown": 35}, {"resp_error": 2.5}),
    "smartcare": ({"spo2_shown": 85}, {}),
}
NOT_YET_MET = {
    "liu_rhythm": (
        {"fibrillation_irregular": 93},
        {"ectopy_irregular": 25, "fibrillation_rmssd": 10},
    ),
    "welltory": ({"f1": 96}, {}),
    "galaxy": ({"interval_shown": 45}, {}),
    "spc2015": ({"hr_shown": 92}, {}),
    "wrist": ({}, {"hr_wrong": 1}),
    "jumprope": ({}, {"hr_wrong": 10}),
}


@functools.cache
def records_in(folder):
    paths = sorted(folder.glob("*.csv.gz"))
    answers = (our_answer(results_of(open_recording(path))) for path in paths)
    return [figures_for(*pair) for pair in zip(answers, map(truth_beside, paths), strict=True)]


@pytest.mark.parametrize(
    ("name", "bounds"),
    [
        *(pytest.param(*item, id=item[0]) for item in REQUIRED.items()),
        *(
            pytest.param(*item, id=f"{item[0]}, not yet", marks=pytest.mark.xfail)
            for item in NOT_YET_MET.items()
        ),
    ],
)
def test_the_floors_hold_on(name, bounds, shared):
    if not (records := records_in(shared / "recordings" / name)):
        pytest.skip(f"the reference data has no {name}")
    least, most = bounds
    means = {key: np.nanmean([each.get(key, np.nan) for each in records]) for key in least | most}
    assert {key: means[key] for key in least if not means[key] >= least[key]} == {}
    assert {key: means[key] for key in most if not means[key] <= most[key]} == {}
