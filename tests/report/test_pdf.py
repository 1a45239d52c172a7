import io
import subprocess

import matplotlib
import numpy as np
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ppgmonitor.report import fonts, write_report
from ppgmonitor.report.fonts import family_for, one_line, width_of, wrapped
from tests.rigs import require


@pytest.fixture
def pdf_for(report, tmp_path):
    def write(name):
        write_report(report(subject=name), tmp_path / "a.pdf")
        return (tmp_path / "a.pdf").read_bytes()

    return write


def poppler(program, *arguments, pdf):
    require(program)
    return subprocess.run([program, *arguments], input=pdf, capture_output=True, check=True).stdout


def inked_columns(pdf):
    """Tell for each column of pixels whether the name has ink there."""
    area = ("-r", "288", "-x", "160", "-y", "260", "-W", "800", "-H", "72")
    picture = Image.open(io.BytesIO(poppler("pdftoppm", "-gray", *area, "-", pdf=pdf)))
    return np.trim_zeros((np.asarray(picture) < 160).any(axis=0))


def piece_widths(pdf):
    edges = np.flatnonzero(np.diff(inked_columns(pdf), prepend=False, append=False))
    return list(np.diff(edges)[::2])


def test_markup_formulas_and_pdf_syntax_stay_text(pdf_for):
    text = r"<b>Zoë</b> &amp; (a\) ) Tj % $\frac$ office"
    with matplotlib.rc_context({"text.usetex": True}):  # as in a user's own style
        reader = pypdf.PdfReader(io.BytesIO(pdf_for(text)), strict=True)
    assert text in reader.pages[0].extract_text()
    assert reader.metadata.title == "Title"


@pytest.mark.parametrize("name", ["Тест", "王小明", "김민준", "محمد", "שרה"])
def test_other_scripts_are_painted_and_can_be_copied(pdf_for, name):
    if family_for(name[0]) is None:
        pytest.skip(f"no installed font has {name}")
    pdf = pdf_for(name)
    assert name in poppler("pdftotext", "-enc", "UTF-8", "-", "-", pdf=pdf).decode()
    assert len(inked_columns(pdf)) == pytest.approx(4 * width_of(name, 12), rel=0.15)


@pytest.mark.parametrize("name", ["محمد", "مُحَمَّد"])
def test_arabic_letters_are_joined_also_with_vowel_marks(pdf_for, name):
    assert len(piece_widths(pdf_for(name))) == 1


def test_arabic_words_run_from_right_to_left(pdf_for):
    second, first = piece_widths(pdf_for("محمد ا"))
    assert first > 5 * second


def test_a_letter_that_no_font_has_is_named(monkeypatch):
    monkeypatch.setattr(fonts, "family_for", lambda letter: letter.isascii())
    assert one_line("a测") == "a[U+6D4B]"


def test_control_characters_become_spaces():
    assert one_line(" a\x00\n\tb\udc80e\u0301 ") == "a b é"


@given(st.text("aW é Тя测\n", max_size=120))
def test_wrapped_lines_fit_and_lose_nothing(text):
    lines = wrapped(text, 100, 8, 99)
    assert all(width_of(line, 8) <= 100 for line in lines)
    assert "".join("".join(lines).split()) == "".join(one_line(text).split())


def test_a_cut_is_marked():
    lines = wrapped("word " * 100, 100, 8, 2)
    assert len(lines) == 2
    assert lines[-1].endswith("…")
    assert width_of(lines[-1], 8) <= 100
