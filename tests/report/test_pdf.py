import io
import subprocess

import numpy as np
import pypdf
import pytest
from PIL import Image

from ppgmonitor.report.fonts import font_for
from ppgmonitor.report.page import Page
from ppgmonitor.report.pdf import pdf_of
from tests.rigs import require


def pdf_with(text):
    page = Page()
    page.text(40, 60, text, 20)
    return pdf_of([page], text)


def poppler(program, *arguments, pdf):
    require(program)
    return subprocess.run([program, *arguments], input=pdf, capture_output=True, check=True).stdout


def test_markup_and_pdf_syntax_stay_text():
    text = r"<b>Zoë</b> &amp; (a\) ) Tj %"
    reader = pypdf.PdfReader(io.BytesIO(pdf_with(text)), strict=True)
    assert reader.pages[0].extract_text().strip() == text
    assert reader.metadata.title == text


@pytest.mark.parametrize("word", ["Тест", "测试用户"])
def test_other_scripts_are_painted_and_can_be_copied(word):
    if font_for(word) is None:
        pytest.skip(f"no installed font has {word}")
    pdf = pdf_with(word)
    assert poppler("pdftotext", "-enc", "UTF-8", "-", "-", pdf=pdf).decode().strip() == word
    picture = Image.open(io.BytesIO(poppler("pdftoppm", "-gray", "-r", "72", "-", pdf=pdf)))
    ink = np.asarray(picture)[40:66, 40:125] < 128
    assert ink.sum() > 30 * len(word)
    assert ink.sum() == (np.asarray(picture) < 128).sum()
