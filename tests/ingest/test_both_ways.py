"""The same bytes give the same frames, whether they come from a port or from a file."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppgmonitor.devices import DeviceOptions
from ppgmonitor.devices.protocols.text import TextDecoder
from ppgmonitor.devices.reports import Arrival
from ppgmonitor.devices.stream_builder import StreamBuilder
from ppgmonitor.model import Acceleration, Frames, Temperature
from tests.formats.samples import pulse, read, saved

# A header, and a line. Those without a clock are given their rate.
TIMED = [
    ("", "t_us:{us},red:{red},ir:{ir}{temp}"),
    ("", "elapsed_ms={ms} ppg={ir}"),
    ("", "elapsed_ms:{ms},finger:{ir}"),
    ("", "time:{ms},ir:{ir},ir_filtered:{n}"),
    ("", "millis:{ms},green:{ir},ax:0,ay:0,az:{g}"),
    ("", ">t_ms:{ms}\n>red:{red}\n>ir:{ir}"),
    ("", "I ({ms}) max30102: red={red}, ir={ir}"),
    ("", '{{"t_ms": {ms}, "ppg": {ir}, "skin_temp": 33.5}}'),
    ("", "{ms},{red},{ir}"),
    ("millis,red,ir,acc_x,acc_y,acc_z\n", "{ms},{red},{ir},0,{g},0"),
    ("Time (ms)\tPPG\ttemp\n", "{ms}\t{ir}\t31.25"),
]
UNTIMED = [
    ("", "{n}: red = {red}, ir = {ir}"),
    ("", " R[{red}] IR[{ir}] G[0] Hz[49.97]"),
    ("", "red={red}, ir={ir}, HR=72, HRvalid=1, SPO2=98, SPO2Valid=1{temp}"),
    ("", "S{ir}"),
    ("", "72,833,{ir}"),
    ("", "{red} {ir}"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("captures")


def from_a_port(lines, times_s, sizes, rate_hz):
    """Return the description and the packets. A burst of lines arrives as its last is printed."""
    decoder, builder = TextDecoder(), StreamBuilder(DeviceOptions(rate_hz))
    events, start = [], 0
    for size in itertools.cycle(sizes):
        if start >= len(lines):
            return events[0], events[1:]
        end = min(start + size, len(lines))
        data = "".join(lines[start:end]).encode()
        reports = decoder.feed(data[:7]) + decoder.feed(data[7:])
        events += builder.push(Arrival(1000 + times_s[end - 1], reports))
        start = end
    raise AssertionError


def only(kind, packets, field):
    parts = [np.atleast_1d(getattr(each, field)) for each in packets if isinstance(each, kind)]
    return np.concatenate(parts) if parts else np.empty(0)


@pytest.mark.parametrize(("header", "form"), TIMED + UNTIMED)
@settings(max_examples=4)
@given(
    rate_hz=st.sampled_from([25, 50, 100]),
    per_g=st.sampled_from([1, 512, 1000, 16384]),
    start_us=st.sampled_from([5 * 10**6, 2**32 - 4_007_296]),
    sizes=st.lists(st.integers(1, 5), min_size=1, max_size=4),
    has_gap=st.booleans(),
)
def test_the_same_bytes_give_the_same_frames(
    folder, header, form, rate_hz, per_g, start_us, sizes, has_gap
):
    count, is_timed = 7 * rate_hz, (header, form) in TIMED
    times_s = np.arange(count) / rate_hz + (np.arange(count) > 5 * rate_hz) * has_gap * is_timed
    wave = pulse(count, rate_hz).astype(int)
    lines = [
        form.format(
            n=n,
            ms=start_us // 1000 + round(time_s * 1000),
            us=(start_us + round(time_s * 1e6)) % 2**32,
            red=value - 7000,
            ir=value,
            g=per_g,
            temp=",temp:31.25" * (n % rate_hz == 3),
        )
        + "\r\n"
        for n, (time_s, value) in enumerate(zip(times_s, wave, strict=True))
    ]
    lines[0] = f"Initializing...\r\n{header}{lines[0]}"
    given_hz = None if is_timed else rate_hz

    filed = read(saved(folder, "".join(lines), "capture.log"), rate_hz=given_hz)
    info, live = from_a_port(lines, times_s, sizes, given_hz)

    assert info.rate_hz == filed.info.rate_hz == rate_hz
    assert [channel.role for channel in info.channels] == filed.roles
    assert only(Frames, live, "values").tolist() == filed.values.tolist()
    assert filed.values[:, -1].tolist() == wave.tolist()
    assert only(Frames, live, "times_s") == pytest.approx(filed.times_s, abs=1e-6)
    assert filed.times_s == pytest.approx(times_s, abs=1e-6)
    assert only(Acceleration, live, "values_g").tolist() == filed.motion_g.tolist()
    assert np.linalg.norm(filed.motion_g, axis=1) == pytest.approx(1)
    assert info.has_acceleration == ("{g}" in form)
    for field in ("celsius", "site"):
        found = set(only(Temperature, filed.packets, field))
        assert found == set(only(Temperature, live, field))
        assert bool(found) == ("temp" in header + form)
