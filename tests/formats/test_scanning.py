"""The native scanner is a short cut only: without it, a file reads the same, notes and all."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppgmonitor.formats.loggers import serial_capture
from ppgmonitor.formats.safe_output import number_cells
from ppgmonitor.formats.tables import lines, rows, scanning
from ppgmonitor.formats.tables.scanning import Field, Step, scan
from tests.formats.samples import clock_text, pulse, read, saved

FORMS = [
    ("time,ppg", "{s:.2f},{v}"),
    ("time;note;ppg", '{comma};"a;b";{v}'),
    ("time,ppg,note", '"{s:.2f}", "{v}",x'),
    ("t  x  ppg", "  {s:.6e}\t7   {v}.5 "),
    ("time,ppg,temp", "2024-03-0{day}T{clock}+01:00,{v},{temp}"),
    ("", "{clock} -> {v}"),
    ("", "[2024-03-0{day} {clock}] red={v}, ir={v}, SPO2=98, SPO2Valid=1"),
    ("", "{clock} > >red:{v}\n{clock} > >ir:{v}"),
    ("", "I ({ms}) max30102: ir={v}"),
    ("", "t_ms:{ms},ppg:{v}{more}"),
]
DAMAGE = ["", "Resetting the sensor", "12", "# remark", "1,2,3,4,5", "\ufffd3", "nan,nan"]


@pytest.mark.parametrize(("header", "form"), FORMS)
@settings(max_examples=3)
@given(damage=st.dictionaries(st.integers(300, 1499), st.sampled_from(DAMAGE), max_size=4))
def test_scanned_lines_read_as_the_others_do(tmp_path_factory, header, form, damage):
    texts = [
        form.format(
            s=n / 100,
            ms=10 * n,
            comma=f"{n / 100:.2f}".replace(".", ","),
            day=5 + (n >= 900),
            clock=clock_text(86_391 + n / 100),
            v=value,
            temp="31.5" * (n % 100 == 3),
            more=",temp:31.5" * (n % 100 == 3),
        )
        for n, value in enumerate(pulse(1500).astype(int))
    ]
    text = "\n".join([header, *(damage.get(n, each) for n, each in enumerate(texts)), ""])
    path, matches = saved(tmp_path_factory.mktemp("scanned"), text), []

    def counting(*arguments):
        found = scanning.scan(*arguments)
        matches.append(len(found[0]))
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "_CHUNK_BYTES", (9000, 9000))
        for module in (rows, serial_capture):
            patch.setattr(module, "scan", counting)
        quick = read(path)
        for module in (rows, serial_capture):
            patch.setattr(module, "scan", lambda _, fields, width: scan("", fields, width))
        careful = read(path)
    assert sum(matches) > 1400
    np.testing.assert_array_equal(quick.values, careful.values)
    np.testing.assert_allclose(quick.times_s, careful.times_s, atol=1e-6)
    assert sorted(quick.notes.splitlines()) == sorted(careful.notes.splitlines())


@given(st.floats(-1e99, 1e99), st.sampled_from(["{!r}", "{:.18e}", "{:.3e}", "{:.15g}"]))
def test_numbers_are_rounded_as_python_rounds_them(value, form):
    text = form.format(value)
    _, found = scan(f"{text}\n", [Field([(Step.NUMBER, ".")], 0)], 1)
    assert found.tolist() == [[float(text)]]


@given(st.lists(st.floats()), st.sampled_from(["%.0f", "%.2f", "%.5f", "%.6g", "%.12g"]))
def test_numbers_are_written_as_python_writes_them(values, pattern):
    values = [*values, 0.125, 2.675, -1e-9, 1e6, 123456.5, 0.0001]
    expected = [pattern % value if value == value else "" for value in values]
    assert number_cells(np.array(values), pattern) == expected


@pytest.mark.parametrize("line", ["", "-", "1e", "1e9999", "1.2.3", "1x", "9" * 50, "1e200"])
def test_what_is_no_plain_number_is_left_to_python(line):
    starts, found = scan(f"1\n{line}\n2\n", [Field([(Step.NUMBER, ".")], 0)], 1)
    assert (starts.tolist(), found.tolist()) == ([0, 2], [[1], [2]])
