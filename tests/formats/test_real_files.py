"""Files as other people's tools saved them. They lie beside the checkout, or are skipped."""

import json

import numpy as np
import pytest

from ppgmonitor.formats import NeedsChoice, open_recording
from ppgmonitor.model import InputError
from tests.cli.test_analyze import analyze, numbers, table


def test_each_gives_its_known_pulse_rate(shared, tmp_path, capsys):
    for name, known in json.loads((shared / "files" / "expected.json").read_text()).items():
        out = tmp_path / name
        assert analyze(shared / "files" / name, "--json", "--out", out, *known.get("args", [])) == 0
        found_bpm = json.loads(capsys.readouterr().out)["hr_bpm"]
        if "hr_bpm" in known:
            assert found_bpm == pytest.approx(known["hr_bpm"], abs=3), name
        if "no_rate_between_s" in known:
            start_s, end_s = known["no_rate_between_s"]
            rows = table(next(out.glob("*.vitals.csv")))[start_s - 1 : end_s]
            assert np.isnan(numbers(rows, "hr_bpm")).all(), name


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("*/*HR.*", "heart rates"),
        ("*/*PPI.txt", "beat intervals"),
        ("*/IBI.csv", "beat intervals"),
        ("*/*_RR.txt", "beat intervals"),
        ("*/*ACC.*", "an accelerometer"),
        ("max3010x/*", "--rate HZ"),
        ("edf/*nonconforming*", "breaks the EDF standard"),
    ],
)
def test_says_what_the_others_hold_or_need(shared, pattern, cause):
    paths = list((shared / "files").glob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(NeedsChoice if "--" in cause else InputError, match=cause):
            open_recording(path)


@pytest.mark.parametrize(
    ("name", "rate_hz", "channels", "has_acceleration"),
    [
        ("polar_sensor_logger/Polar_Sense_PPG.txt", 55, 4, True),
        ("empatica_e4/BVP.csv", 64, 1, True),
        ("emotibit/raw_sd_card.csv", 25, 3, True),
        ("emotibit/parsed_PG.csv", 25, 3, True),
        ("shimmer/consensys_ppg_512hz.csv", 512, 1, False),
        ("opensignals/spo2_red_ir.txt", 1000, 2, False),
        ("phone_camera/welltory_05_PPG.csv", 30, 3, False),
        ("edf/wrist_s6_bike_120s.edf", 256, 1, True),
        ("xdf/muse_athena_optics.xdf", 64, 16, True),
    ],
)
def test_finds_rate_channels_and_accelerometer(shared, name, rate_hz, channels, has_acceleration):
    info = open_recording(shared / "files" / name).info
    assert info.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert (len(info.channels), info.has_acceleration) == (channels, has_acceleration)
