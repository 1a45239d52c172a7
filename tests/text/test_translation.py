import ast
import re
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

import ppgmonitor
from ppgmonitor.paths import resource_path
from ppgmonitor.text.translation import ENGLISH, _, load_languages, speak

HEADER = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n'


@pytest.fixture(autouse=True)
def _english_afterwards():
    yield
    speak(ENGLISH)


def test_the_template_and_german_hold_every_text_of_the_kiosk_and_its_report():
    package = Path(ppgmonitor.__file__).parent
    parts = ("ui/kiosk", "kiosk", "report", "model")
    texts = {text for part in parts for _, _, text, _, _ in extract_from_dir(package / part)}
    with resource_path("translations", "ppgmonitor.pot").open("rb") as file:
        template = {entry.id for entry in read_po(file)}
    languages, problems = load_languages([resource_path("translations")])
    assert "Hold still" in texts
    assert texts - template == set(), "run scripts/update-translations.sh"
    assert (texts - set(languages["de"].texts), problems) == (set(), [])


def test_no_text_is_marked_inside_an_f_string():
    """Only from Python 3.12 on would it be found there."""
    hidden = [
        f"{path.name}: {ast.unparse(call)}"
        for path in Path(ppgmonitor.__file__).parent.rglob("*.py")
        if "_(" in (source := path.read_text(encoding="utf-8"))
        for text in ast.walk(ast.parse(source))
        if isinstance(text, ast.JoinedStr)
        for call in ast.walk(text)
        if isinstance(call, ast.Call) and re.match(r"N?_\(['\"]", ast.unparse(call))
    ]
    assert hidden == []


def test_a_new_catalogue_is_spoken_except_for_its_doubtful_entries(tmp_path):
    entries = (
        'msgid "Start"\nmsgstr "ابدأ"\n\n'
        'msgid "Done"\nmsgstr ""\n\n'
        '#, fuzzy\nmsgid "Save"\nmsgstr "?"\n\n'
        'msgid "Hello, {name}"\nmsgstr "{nom}"\n\n'
        'msgid "{seconds} s"\nmsgstr "{seconds"\n'
    )
    (tmp_path / "ar.po").write_text(HEADER + entries, encoding="utf-8")
    arabic = load_languages([tmp_path])[0]["ar"]
    speak(arabic)
    assert (arabic.name, arabic.right_to_left) == ("العربية", True)
    assert arabic.texts == {"Start": "ابدأ"}
    assert (_("Start"), _("Done")) == ("ابدأ", "Done")


@pytest.mark.parametrize(
    ("name", "content"),
    [("fr.po", b"not a catalogue"), ("fr.po", b'msgid "\xff\xfe"\nmsgstr "x"'), ("mine.po", b"")],
)
def test_a_bad_catalogue_is_named_and_stops_nothing(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    languages, (problem,) = load_languages([tmp_path, tmp_path / "absent"])
    assert list(languages) == ["en"]
    assert problem.startswith(f"{name} cannot be used")
