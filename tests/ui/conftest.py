"""A context and a window for each test of the views."""

import pytest

from ppgmonitor.ui.theme import set_theme


@pytest.fixture
def context(qapp, data_dir, monkeypatch):
    from ppgmonitor.ui.context import AppContext

    monkeypatch.setenv("PPGMONITOR_SOUND", "off")
    set_theme("dark", 1.0)
    context = AppContext()
    yield context
    context.shut_down()


@pytest.fixture
def shell(context, qtbot):
    """The window at its smallest supported size, on the start page, with the keyboard."""
    from ppgmonitor.ui.shell import Shell

    shell = Shell(context)
    qtbot.addWidget(shell)
    shell.resize(1024, 600)
    with qtbot.waitActive(shell):
        shell.show()
        shell.activateWindow()
    return shell


@pytest.fixture
def measure(context):
    """`measure("rest,bpm=60", 20)` gives the context a simulation, stepped for 20 seconds."""
    from ppgmonitor.devices.simulator import scenario_named, simulate
    from ppgmonitor.live.measurement import Measurement

    def start(scenario="rest", seconds=0.0):
        measurement = Measurement.stepped(simulate(scenario_named(scenario)))
        context.adopt(measurement)
        measurement.advance(seconds)
        return measurement

    return start
