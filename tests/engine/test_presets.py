import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppgmonitor import filters as f
from ppgmonitor.engine.presets import build_chain, profile_stages, with_profile
from ppgmonitor.model import AlphaProfile, Channel, InputError, StreamInfo
from tests.engine.stages.signals import RATES_HZ, pulse, raw_counts, rms, times

PROFILE = AlphaProfile(4.0, 0.3, 7.0, 2.0, 1, 0, 70.0, 100.0, 100.0, 0.0)


def info(rate_hz):
    return StreamInfo((Channel("ppg"),), rate_hz)


def any_value(parameter):
    if isinstance(parameter.default, bool):
        return st.booleans()
    if parameter.choices:
        return st.sampled_from(parameter.choices)
    if isinstance(parameter.default, int):
        return st.integers(parameter.low, parameter.high)
    return st.sampled_from([parameter.low, parameter.high]) | st.floats(
        parameter.low, parameter.high
    )


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("name", f.PRESET_NAMES)
def test_every_preset_passes_a_pulse_at_every_rate_with_the_delay_it_states(name, rate_hz):
    t = times(16, rate_hz)
    beat = sum(
        np.exp(-(((t % 1 - at) / 0.07) ** 2) / 2) * height for at, height in ((0.3, 1), (0.55, 0.4))
    )
    chain = build_chain(f.load_preset(name), info(rate_hz))
    out = chain.process(200_000 + 1000 * beat)[-rate_hz - 1 :]
    assert abs(out[1:].mean()) < 5
    assert 600 < np.ptp(out) < 1300
    steepest_s = (np.diff(out).argmax() - 0.5) / rate_hz
    assert steepest_s == pytest.approx((0.23 + chain.delay_s) % 1, abs=0.015 + 1 / rate_hz)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_default_is_prompt_and_removes_mains(rate_hz):
    preset = f.load_preset("default")
    assert 0 < f.Filter(preset, rate_hz).delay_s < 0.08
    for mains_hz in (49.9, 60.1) if rate_hz >= 100 else ():
        hum = np.sin(2 * np.pi * mains_hz * times(10, rate_hz))
        assert rms(f.Filter(preset, rate_hz).process(hum)[-rate_hz:]) < 1e-3


def test_no_preset_needs_scipy():
    script = (
        "import sys; from ppgmonitor.filters import *;"
        "[Filter(load_preset(name), 100) for name in PRESET_NAMES]; print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize("stage_type", f.STAGE_TYPES.values())
@settings(max_examples=25)
@given(data=st.data(), rate_hz=st.sampled_from([20, 99.7, 500]), name=st.text())
def test_any_setting_is_refused_or_survives_toml_and_runs(stage_type, data, rate_hz, name):
    optional = {parameter.name: any_value(parameter) for parameter in stage_type.all_parameters()}
    try:
        stage = stage_type(**data.draw(st.fixed_dictionaries({}, optional=optional)))
        chain = f.Filter(stage, rate_hz, 2)
    except InputError:
        return
    preset = f.Preset(name, (stage,), description=name)
    assert f.Preset.from_toml(preset.to_toml()) == preset
    x = raw_counts(3, rate_hz, 2)
    assert np.isfinite([chain.process(x), chain.offline(x)]).all()
    assert np.isfinite(f.response(stage, rate_hz, [0.7, 3.1]).group_delay_s).all()
    assert stage.summary(rate_hz)


def test_a_users_file_is_named_after_itself(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('[[stage]]\nkind = "mains-notch"\nmains = 50\n', encoding="utf-8-sig")
    assert f.load_preset(str(path)) == f.Preset("mine", (f.MainsNotch(mains="50"),))


def test_a_preset_without_stages_changes_nothing():
    preset = f.Preset.from_toml(f.Preset("raw", ()).to_toml())
    x = pulse(times(2, 100))
    assert np.array_equal(build_chain(preset, info(100)).process(x), x)


@pytest.mark.parametrize(
    ("settings_text", "message"),
    [
        ('kind = "magic"', "stage 1: kind must be one of step, .*, got 'magic'"),
        ("order = 2", "kind must be one of"),
        ('kind = "low-pass"\norder = 9', r"\(low-pass\): order must lie between 2 and 8, got 9"),
        ('kind = "low-pass"\norder = 2.5', "order must be a whole number, got 2.5"),
        ('kind = "low-pass"\ncorner_hz = nan', "corner_hz must lie between .* Hz, got nan"),
        ('kind = "low-pass"\ncorner_hz = "8"', "corner_hz must be a number, got '8'"),
        ('kind = "low-pass"\ncorner_hz = true', "corner_hz must be a number"),
        ('kind = "low-pass"\ncutoff = 8', "must be one of corner_hz, .*, got 'cutoff'"),
        ('kind = "low-pass"\nfamily = "bessel"', "family must be one of butterworth, .*'bessel'"),
        ('kind = "band-pass"\nlow_hz = 9', r"high_hz must lie above low_hz \(9\), got 8"),
        ('kind = "kalman"\ncoupled = 1', "coupled must be true or false, got 1"),
        ('kind = "ema-smoother"\ncorner_hz = 9\nadaptive = true', "must be at least corner_hz"),
        ("kind = ", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_refused_with_the_rule_and_the_value(tmp_path, settings_text, message):
    path = tmp_path / "bad.toml"
    path.write_text(f"[[stage]]\n{settings_text}\n")
    with pytest.raises(InputError, match=f"bad.toml: .*{message}"):
        f.load_preset(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", r"needs a \[\[stage\]\] table"),
        (b'[stage]\nkind = "step"', r"needs a \[\[stage\]\] table"),
        (b"version = 2", "version must be 1, got 2"),
        (bytes(range(256)), "not valid TOML"),
        (b"#" * 100_000, "at most 64 KiB"),
        (b'[[stage]]\nkind = "step"\n' * 33, "at most 32 stages"),
    ],
    ids=["empty", "one table", "newer", "binary", "huge", "long"],
)
def test_a_file_that_is_no_preset_is_refused(tmp_path, content, message):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        f.load_preset(tmp_path / "bad.toml")


def test_an_unknown_name_lists_the_presets_and_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"one of default, ema, .* or a TOML file, got 'fast'"):
        f.load_preset("fast")
    with pytest.raises(InputError, match="cannot read the preset"):
        f.load_preset(os.fspath(tmp_path))


def test_a_corner_that_does_not_fit_the_rate_names_its_stage():
    preset = f.Preset("sharp", (f.StepRemover(), f.LowPass(corner_hz=20)))
    message = (
        r"preset 'sharp': stage 2 \(low-pass\): corner_hz must lie between 0 and 15 Hz.*got 20"
    )
    with pytest.raises(InputError, match=message):
        build_chain(preset, info(30))


def test_only_the_settings_in_effect_are_offered():
    def offered(stage):
        return [parameter.name for parameter in stage.parameters()]

    assert offered(f.LowPass()) == ["corner_hz", "order", "family", "precision"]
    assert {"ripple_db", "stopband_db"} < set(offered(f.LowPass(family="elliptic")))


def test_a_profile_sets_the_corners_and_their_motion_range():
    chain = build_chain(with_profile(f.load_preset("default"), PROFILE), info(100))
    for motion_g, corners_hz in ((0.0, (4.0, 0.3)), (5.0, (7.0, 2.0))):
        chain.process(np.zeros(10), np.full(10, motion_g))
        expected = [f.alpha_for(corner_hz, 100) for corner_hz in corners_hz]
        assert [chain.smoothing_alpha, chain.baseline_alpha] == pytest.approx(expected)


def test_a_profile_fits_any_rate_and_any_preset():
    quick = replace(PROFILE, smoothing_hz=25.0, motion_smoothing_hz=40.0, motion_baseline_hz=0.1)
    for name in f.PRESET_NAMES:
        assert build_chain(with_profile(f.load_preset(name), quick), info(20)).delay_s < 1.3
    butterworth = f.load_preset("butterworth")
    assert with_profile(butterworth, PROFILE) == butterworth
    assert np.isnan(build_chain(butterworth, info(100)).smoothing_alpha)


def test_state_passes_between_tunings_but_not_between_methods_or_rates():
    default = f.load_preset("default")
    state = f.Filter(default, 100).save_state()
    assert f.Filter(with_profile(default, PROFILE), 100).restore_state(state)
    assert not f.Filter(f.load_preset("ema"), 100).restore_state(state)
    assert not f.Filter(default, 125).restore_state(state)
    assert not f.Filter(default, 100, 2).restore_state(state)
    assert not f.Filter(f.HighPass(), 100).restore_state(f.Filter(f.LowPass(), 100).save_state())
    for damaged in (b"", state[:-3], state[:20] + b"\xff" + state[21:]):
        assert not f.Filter(default, 100).restore_state(damaged)


@pytest.mark.parametrize("name", ["default", "ema-adaptive", "kalman"])
def test_the_bank_gives_what_each_candidate_would(name):
    preset, x = f.load_preset(name), raw_counts(10, 100)[:, 0]
    corners_hz = [
        (smoothing, baseline) for smoothing in (2, 5, 9) for baseline in np.linspace(0.2, 0.8, 7)
    ]
    outputs, delays_s = f.candidate_bank(preset, corners_hz, x, 100)
    for output, delay_s, corners in zip(outputs.T, delays_s, corners_hz, strict=True):
        tuned = with_profile(preset, AlphaProfile(*corners, 9.5, 3.0, 1, 0, 70, 1, 100, 0))
        assert profile_stages(tuned)[1].corner_hz == corners[1]
        alone = f.Filter(tuned, 100)
        assert np.array_equal(output, alone.process(x, np.zeros(len(x))))
        assert delay_s == alone.delay_s
