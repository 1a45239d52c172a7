import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.ingest.column_names import Quantity, quantity_of
from ppgmonitor.ingest.shapes import is_pulse_sensor_plot
from ppgmonitor.ingest.sketch_line import (
    name_of_label,
    parse_sketch_line,
)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        (" R[7] IR[8] G[0] Hz[99.5]\r\n", {"R": 7, "IR": 8, "G": 0, "Hz": 99.5}),
        ("IR=40, BPM=1.50, Avg BPM=0 No finger?", {"IR": 40, "BPM": 1.5, "Avg BPM": 0}),
        ("red=5, ir=6, HR=-999, HRvalid=0", {"red": 5, "ir": 6, "HR": -999, "HRvalid": 0}),
        ("a:1,b:2.5\tc:-3e2", {"a": 1, "b": 2.5, "c": -300}),
        ("Red: 10, IR: 20", {"Red": 10, "IR": 20}),
        ("Red 10 IR 20", {"Red": 10, "IR": 20}),
        ("Signal 300", {"Signal": 300}),
        ("S300", {"S": 300}),
        ("Q750", {"Q": 750}),
        ("SpO2: 97%", {"SpO2": 97}),
    ],
)
def test_labelled_lines(text, fields):
    line = parse_sketch_line(text)
    assert dict(zip(line.labels, line.values, strict=True)) == fields


@pytest.mark.parametrize("text", ["1,2.5,-3", "1 2.5 -3", "1\t2.5\t-3\r\n", "1, 2.5, -3,"])
def test_bare_lines(text):
    line = parse_sketch_line(text)
    assert (line.labels, line.values) == ((), (1, 2.5, -3))


@pytest.mark.parametrize("word", ["nan", "inf", "ovf", "1e999"])
def test_a_number_that_the_board_could_not_print_is_missing(word):
    assert math.isnan(parse_sketch_line(f"1,{word}").values[1])


@pytest.mark.parametrize(
    "text",
    [
        "",
        "MAX30102",
        "MAX30102 was not found.",
        "Version 2",
        "load:0x3fff0030,len:1344",
        "ho 0 tail 12 room 4",
        "mode:DIO, clock div:1",
        "12:30:01",
        "34] IR[102]",
        "R[912] IR[10",
        "red=5, ir=",
        "١٢٣",
        "1," * 400,
    ],
)
def test_banners_and_half_lines_give_nothing(text):
    assert parse_sketch_line(text) is None


@given(st.text(alphabet="RIS ar=:[],.-019\t♥", max_size=60))
def test_any_text_gives_nothing_or_a_consistent_line(text):
    line = parse_sketch_line(text)
    assert line is None or len(line.labels) in (0, len(line.values))


@pytest.mark.parametrize(
    ("labels", "quantity"),
    [
        (["R", "IR", "G", "Signal", "S", "red_raw", "ppg2", "A0"], Quantity.SIGNAL),
        (["t_us", "millis", "Time", "elapsed_ms"], Quantity.TIME),
        (["BPM", "Avg BPM", "HR", "B"], Quantity.PULSE_RATE),
        (["temperatureC", "temp", "chip_temp_c"], Quantity.CELSIUS),
        (["HRvalid", "SPO2Valid", "Hz", "temperatureF"], Quantity.OTHER),
        (["ax", "acc_z"], Quantity.ACCELERATION),
        (["finger"], Quantity.UNKNOWN),
    ],
)
def test_quantities(labels, quantity):
    assert {quantity_of(name_of_label(label)) for label in labels} == {quantity}


def test_pulse_sensor_rows_are_told_from_three_signals():
    assert is_pulse_sensor_plot(
        np.array([(70 + i // 40, 850 - i // 40, 500 + i) for i in range(100)])
    )
    assert not is_pulse_sensor_plot(np.array([(100 + i, 500 - i, 500 + i) for i in range(100)]))
    assert not is_pulse_sensor_plot(np.array([(9000, 9000, i) for i in range(100)]))
