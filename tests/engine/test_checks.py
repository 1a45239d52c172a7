"""Whatever a program gives the engine is used, or refused with the cause."""

import datetime

import numpy as np
import pandas as pd
import pytest

from ppgmonitor.engine import LiveEngine, Pipeline, Settings, join_results, load_preset, run
from ppgmonitor.filters import Filter
from ppgmonitor.model import (
    Acceleration,
    Channel,
    Frames,
    InputError,
    Role,
    StreamInfo,
    Temperature,
    TemperatureSite,
)
from tests.engine.running import assert_same, one_channel, recording_of

TIMES_S, WAVE, _ = one_channel(duration_s=20)
INFO = StreamInfo((Channel("finger"),), 100)
DATES = np.datetime64("2024-03-05T12:00") + np.round(TIMES_S * 1000).astype("m8[ms]")
STILL_G = np.tile([0.0, 0.0, 1.0], (len(TIMES_S), 1))


def pushed(*packets, kind=Pipeline, info=INFO, **options):
    engine = kind(info, **options)
    parts = []
    try:
        parts += filter(None, map(engine.push, packets))
    finally:
        parts.append(engine.finish())
    return join_results(parts)


def in_blocks(times, frames=10):
    return [Frames(times[i : i + frames], WAVE[i : i + frames]) for i in range(0, 2000, frames)]


@pytest.fixture(scope="module")
def plain():
    return pushed(Frames(TIMES_S, WAVE))


@pytest.mark.parametrize("kind", [Pipeline, LiveEngine])
@pytest.mark.parametrize(
    "times",
    [
        DATES,
        DATES.astype("M8[ns]"),
        DATES - DATES[0],
        DATES.tolist(),
        (DATES - DATES[0]).tolist(),
        pd.DatetimeIndex(DATES, tz="Asia/Tokyo"),
        pd.Series(pd.DatetimeIndex(DATES, tz="Asia/Tokyo")),
    ],
    ids=lambda times: type(times).__name__,
)
def test_dates_and_durations_are_times(kind, times, plain):
    beats = pushed(Frames(times, WAVE), kind=kind).beats
    np.testing.assert_allclose(beats["time_s"], plain.beats["time_s"], atol=1e-3)


def test_a_temperature_takes_a_date_and_the_name_of_its_site():
    warmth = Temperature(datetime.datetime(2024, 3, 5, 12, 0, 1), 33, "skin")
    reading = pushed(warmth, Frames(DATES, WAVE)).readings[2]
    assert warmth.site is TemperatureSite.SKIN
    assert (reading.temperature_c, reading.temperature_is_skin) == (33, True)


@pytest.mark.parametrize("kind", [Pipeline, LiveEngine])
@pytest.mark.parametrize("frames", [1, 100, 2000])
@pytest.mark.parametrize(
    ("times", "message"),
    [
        (TIMES_S * 1e3, "step by 10; they look like milliseconds"),
        (1.7e12 + TIMES_S * 1e3, "milliseconds"),
        (np.repeat(TIMES_S[::10], 10) * 1e3, "milliseconds"),
        (TIMES_S * 1e6, "microseconds"),
        (1.7e18 + TIMES_S * 1e9, "nanoseconds"),
        (TIMES_S / 60, "minutes"),
        (TIMES_S / 86400, "days"),
        (np.arange(2000), "sample numbers"),
        (TIMES_S[::-1], "backwards"),
        (np.zeros(2000), "keep rising"),
        (np.tile(TIMES_S[:100], 20), "keep rising from one block to the next"),
        (TIMES_S * np.nan, "no times"),
    ],
)
def test_times_that_cannot_be_seconds_are_refused(kind, frames, times, message):
    with pytest.raises(InputError, match=message):
        pushed(*in_blocks(times, frames), kind=kind)


def test_milliseconds_are_refused_at_the_highest_rate():
    with pytest.raises(InputError, match="milliseconds"):
        pushed(Frames(np.arange(2000) // 2, WAVE), info=StreamInfo(INFO.channels, 2000))


@pytest.mark.parametrize(
    "times_s",
    [
        TIMES_S * 4,
        TIMES_S / 4,
        np.repeat(TIMES_S[::3], 3)[:2000],
        TIMES_S + 30 * (TIMES_S > 0.02),
        np.where(TIMES_S < 1, np.nan, TIMES_S),
        np.where(TIMES_S < 10, TIMES_S, TIMES_S * 1000),
    ],
    ids=["slow", "fast", "coarse", "early gap", "late start", "later fault"],
)
def test_a_sensors_poor_timing_is_no_error(times_s):
    assert len(pushed(*in_blocks(times_s)).readings) >= 4


def test_the_check_of_units_can_be_turned_off():
    readings = pushed(Frames(np.arange(2000), WAVE), check_units=False).readings
    assert readings[-1].gaps > 1900


def test_a_refused_packet_leaves_no_trace(plain):
    pipeline = Pipeline(INFO)
    with pytest.raises(InputError):
        pipeline.push(Frames(TIMES_S * 1000, WAVE))
    assert_same(join_results([pipeline.push(Frames(TIMES_S, WAVE)), pipeline.finish()]), plain)


@pytest.mark.parametrize("kind", [Pipeline, LiveEngine])
@pytest.mark.parametrize(
    ("packet", "message"),
    [
        (WAVE, r"Frames\(times_s, values\), got ndarray"),
        ((TIMES_S, WAVE), "got tuple"),
        ([Frames(TIMES_S, WAVE)], "got list"),
        (None, "got NoneType"),
        (Frames(TIMES_S, WAVE * 1j), "real numbers"),
        (Frames(WAVE, DATES), "real numbers"),
        (Temperature(TIMES_S, WAVE), "one time and one value"),
        (Acceleration(TIMES_S * 1000, STILL_G), "must be in seconds"),
        (Acceleration(TIMES_S, STILL_G * 9.81), "must be in g"),
        (Acceleration(DATES, STILL_G), "on the clock of the frames"),
    ],
)
def test_a_packet_that_would_be_of_no_use_is_refused(kind, packet, message):
    with pytest.raises(InputError, match=message):
        pushed(packet, Frames(TIMES_S, WAVE), kind=kind)


def test_masked_samples_are_missing():
    mask = (TIMES_S > 8) & (TIMES_S < 9)
    masked, with_nan = np.ma.array(np.where(mask, 0, WAVE), mask=mask), np.where(mask, np.nan, WAVE)
    assert_same(pushed(Frames(TIMES_S, masked)), pushed(Frames(TIMES_S, with_nan)))
    one, other = (Filter("ema", 100).process(each) for each in (masked, with_nan))
    np.testing.assert_array_equal(one, other)


def test_a_pipeline_goes_on_after_finish_and_a_thread_says_that_it_cannot():
    pipeline, engine = Pipeline(INFO), LiveEngine(INFO)
    pipeline.finish()
    engine.finish()
    assert pipeline.push(Frames(TIMES_S, WAVE)).readings[-1].hr_bpm == pytest.approx(72, abs=3)
    with pytest.raises(InputError, match=r"push\(\) came after finish"):
        engine.push(Frames(TIMES_S, WAVE))
    with pytest.raises(InputError, match=r"configure\(\) came after finish"):
        engine.configure(Settings())


def test_names_stand_for_roles_and_presets():
    info = StreamInfo([Channel("a", "red"), Channel("b", "Infrared")], 100)
    assert (info.index_of(Role.RED), info.index_of(Role.INFRARED)) == (0, 1)
    assert Settings(preset="ema") == Settings(load_preset("ema"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Channel("a", "purple"), "role must be one of ppg, red"),
        (lambda: Temperature(0, 30, "wrist"), "site must be one of"),
        (lambda: StreamInfo(("red", "ir"), 100), "of type Channel"),
        (lambda: StreamInfo(Channel("a"), 100), "tuple of Channel"),
        (lambda: StreamInfo(INFO.channels, "100"), "must be a number"),
        (lambda: Settings(preset="emma"), "preset must be one of"),
        (lambda: Settings(preset=None), "of type Preset"),
        (lambda: Settings(spo2_curve=(110, -25)), "of type Spo2Curve"),
        (lambda: Settings(profile={}), "of type AlphaProfile"),
        (lambda: Settings(swap_red_ir="no"), "True or False"),
        (lambda: Pipeline(100), "of type StreamInfo"),
        (lambda: Pipeline(INFO, "ema"), "of type Settings"),
        (lambda: Pipeline(INFO).configure(load_preset("ema")), "of type Settings"),
        (lambda: list(run("a.csv")), "takes a recording"),
        (lambda: list(run(recording_of(WAVE, 100, times_s=TIMES_S * 1000))), "milliseconds"),
        (lambda: join_results([]), "no results"),
        (lambda: Filter("ema", 100, ["purple"]), "role must be one of"),
        (lambda: Filter("ema", 100).process(STILL_G), r"shape \(frames, 1\)"),
        (lambda: Filter("ema", 100).process(WAVE * 1j), "real numbers"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_tables_slice_like_arrays(plain):
    beats, every = plain.beats, list(plain.beats["time_s"])
    assert [beat.time_s for beat in beats[2:8:2]] == every[2:8:2]
    assert [beat.time_s for beat in beats[beats["time_s"] > 15]] == [t for t in every if t > 15]
    assert [beat.time_s for beat in beats[[3, -1]]] == [every[3], beats[np.int64(-1)].time_s]
    assert len(beats[:0]) == 0
    with pytest.raises(InputError, match="the columns are time_s"):
        beats.column("time")
