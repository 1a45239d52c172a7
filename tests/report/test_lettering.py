import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.report import lettering
from ppgmonitor.report.fonts import font_for
from ppgmonitor.report.lettering import one_line, runs_of, width_of, wrapped


def needs_font(text):
    if font_for(text) is None:
        pytest.skip(f"no installed font has {text}")


@pytest.mark.parametrize("word", ["Тест", "δοκιμή", "Thử", "测试", "テスト", "시험", "בדיקה"])
def test_other_scripts_get_real_glyphs(word):
    needs_font(word)
    (run,) = runs_of(word)
    assert len(run.glyphs) == len(word)
    assert all(glyph.index for glyph in run.glyphs)


def test_arabic_letters_are_joined():
    needs_font("ب")
    (run,) = runs_of("ببب")
    assert len({glyph.index for glyph in run.glyphs}) > 1


def test_right_to_left_words_run_backward_but_their_numbers_do_not():
    needs_font("אב")
    words = [run.text for run in runs_of("user אב 12 גד end") if run.text.strip()]
    assert words == ["user", "גד", "12", "אב", "end"]


def test_a_letter_that_no_font_has_is_named(monkeypatch):
    monkeypatch.setattr(lettering, "font_for", lambda text: None)
    assert "".join(run.text for run in runs_of.__wrapped__("a测")) == "a[U+6D4B]"


def test_control_characters_become_spaces():
    assert one_line(" a\x00\n\tb\udc80e\u0301 ") == "a b é"


@given(st.text("aW é Тя测\n", max_size=120))
def test_wrapped_lines_fit_and_lose_nothing(text):
    lines = wrapped(text, 100, 8, 99)
    assert all(width_of(line, 8) <= 100 for line in lines)
    assert "".join("".join(lines).split()) == "".join(text.split())


def test_a_cut_is_marked():
    lines = wrapped("word " * 100, 100, 8, 2)
    assert len(lines) == 2
    assert lines[-1].endswith("…")
    assert width_of(lines[-1], 8) <= 100
