import importlib
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import ppgmonitor
from ppgmonitor.devices.protocols import SERIAL_PROTOCOLS
from ppgmonitor.devices.transports.serial_detection import Search, lines_to_try
from ppgmonitor.formats import readers
from tests.engine.running import one_channel
from tests.rigs.pulse import Pulse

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


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_apis_examples_run(tmp_path, monkeypatch, capsys):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    times_s, values, _ = one_channel(duration_s=40)
    rows = (f"{time_s},{value}" for time_s, value in zip(times_s, values, strict=True))
    Path("recording.csv").write_text("\n".join(["time_s,ppg", *rows]))
    scope = {"samples": values}
    for example in examples(ROOT / "README.md") + examples(ROOT / "docs" / "python-api.md"):
        exec(example, scope)
    pyplot.close("all")
    lines = capsys.readouterr().out.splitlines()
    assert [float(lines[0]), float(lines[-1].split()[-1])] == pytest.approx([72, 72], abs=1)
    assert Path("pulse.png").exists()


@pytest.mark.parametrize("module", ["ppgmonitor", "ppgmonitor.engine", "ppgmonitor.formats"])
def test_the_public_names_are_listed(module):
    text = (ROOT / "docs" / "python-api.md").read_text(encoding="utf-8")
    (row,) = re.findall(rf"^\| `{module}` \|(.*)", text, re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", row)) == set(importlib.import_module(module).__all__)


@pytest.fixture
def new_sensor_and_format():
    scopes = [{}, {}]
    for example, scope in zip(examples(ROOT / "docs" / "architecture.md"), scopes, strict=True):
        exec(example, scope)
    return [SimpleNamespace(**scope) for scope in scopes]


def test_the_example_of_a_new_sensor_is_detected(new_sensor_and_format):
    protocols = (*SERIAL_PROTOCOLS, new_sensor_and_format[0].SERIAL)
    search, pulse = Search(protocols, lines_to_try(protocols, None), 0.0), Pulse(72)
    levels = [round(pulse.trace(i / 100, 2000, 9000)) for i in range(300)]
    tries = (search.feed(bytes([0xF5, *divmod(n, 128)]), i / 100) for i, n in enumerate(levels))
    winner = next(filter(None, tries))
    assert winner.protocol.name == "example"
    assert winner.arrivals[0].reports[-1].values.tolist() == [[levels[0]]]


def test_the_example_of_a_new_format_is_read(new_sensor_and_format, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ppgmonitor.formats.binary.example", new_sensor_and_format[1])
    monkeypatch.setitem(readers._FORMATS, "binary.example", readers._starts(rb"EXAMPLE1"))
    pulse = Pulse(72)
    levels = np.array([pulse.trace(i / 100, 2000, 9000) for i in range(2000)], "<u2")
    (path := tmp_path / "a.example").write_bytes(b"EXAMPLE1" + levels.tobytes())
    assert ppgmonitor.analyze(path).hr_bpm == pytest.approx(72, abs=1)
