import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy import signal

from ppgmonitor import filters as f
from ppgmonitor.model import InputError


def numbers(text):
    body = text[text.index("= {") :]
    return np.array([float(number) for number in re.findall(r"-?\d[\d.e+-]*", body)])


def test_float_sections_are_the_filter():
    sections = numbers(f.firmware_text(f.LowPass(), 100)).reshape(2, 5)
    sos = np.insert(sections, 3, 1, axis=1)
    expected = signal.butter(4, 8, output="sos", fs=100)
    np.testing.assert_allclose(
        signal.sosfilt(sos, np.ones(50)), signal.sosfilt(expected, np.ones(50))
    )


def test_q15_halves_what_does_not_fit_and_says_so():
    text = f.firmware_text(f.LowPass(), 100, "q15")
    assert "_SHIFT 14" in text
    assert np.array_equal(numbers(text), np.round(f.LowPass().sections(100).ravel() * 2**14))
    assert numbers(f.firmware_text(f.EmaBaseline(), 100, "q15")).tolist() == [1013]


def test_q15_warns_when_rounding_changes_the_filter():
    assert "Warning" in f.firmware_text(f.HighPass(), 500, "q15")
    assert "Warning" not in f.firmware_text(f.LowPass(), 100, "q15")


@pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")
@pytest.mark.parametrize("number_format", ["float", "q15"])
def test_the_header_of_every_stage_compiles(number_format):
    text = f.firmware_text(
        [stage_type() for stage_type in f.STAGE_TYPES.values()], 100, number_format
    )
    command = ["cc", "-fsyntax-only", "-std=c99", "-pedantic-errors", "-x", "c", "-"]
    assert subprocess.run(command, input=text.encode("ascii")).returncode == 0


def test_an_unknown_format_is_refused():
    with pytest.raises(InputError, match="float, q15, got 'q31'"):
        f.firmware_text(f.LowPass(), 100, "q31")
