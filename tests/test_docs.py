import re
from pathlib import Path

import pytest

from tests.engine.running import one_channel

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_apis_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    times_s, values, _ = one_channel(duration_s=10)
    rows = (f"{time_s},{value}" for time_s, value in zip(times_s, values, strict=True))
    Path("recording.csv").write_text("\n".join(["time_s,ppg", *rows]))
    text = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    pushing, reading = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec(pushing, {})
    assert float(capsys.readouterr().out.split()[-1]) == pytest.approx(72, abs=0.1)
    scope = {}
    exec(reading, scope)
    assert len(scope["results"].beats) == pytest.approx(12, abs=1)
