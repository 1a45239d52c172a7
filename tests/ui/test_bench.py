import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog

from ppgmonitor.bench.signal import SignalSource
from ppgmonitor.bench.trials import compare_presets
from ppgmonitor.engine import Settings
from ppgmonitor.engine.presets import profile_stages
from ppgmonitor.filters import PRESET_NAMES, EmaSmoother, Preset, load_preset
from ppgmonitor.ui.shell import Shell
from ppgmonitor.ui.widgets.tasks import LatestTask
from tests.rigs.recordings import simulated

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def bench(shell, measure, qapp):
    measure("rest,bpm=75,variability=0,resp_per_min=12", 30)
    shell.show_page("bench")
    qapp.processEvents()
    return shell.page


@pytest.fixture
def show(bench, qtbot):
    def raised(key):
        bench.area.docks[key].raise_()
        qtbot.waitUntil(lambda: bench.area.docks[key].in_view)
        return bench.panels[key]

    return raised


def trigger(button, text):
    next(action for action in button.menu().actions() if action.text() == text).trigger()


def kinds(context):
    return [stage.kind for stage in context.measurement.settings.preset.stages]


def type_into(qtbot, editor, text):
    editor.selectAll()
    qtbot.keyClicks(editor, text)
    qtbot.keyClick(editor, Qt.Key.Key_Return)


def test_each_panel_shows_what_the_simulation_holds(show):
    log_hertz, levels_db = show("spectrum").filtered.getData()
    assert 10 ** log_hertz[levels_db.argmax()] == pytest.approx(1.25, abs=0.05)

    offsets_s, shape = show("shape").filtered.getData()
    assert offsets_s[shape.argmax()] == pytest.approx(0, abs=0.04)

    newest = show("spectrogram").image.image[-1]
    assert 24 + 2 * newest.argmax() == pytest.approx(75, abs=2)

    gravity = [curve.getData()[1].mean() for curve in show("motion").axes]
    assert np.linalg.norm(gravity) == pytest.approx(1, abs=0.02)

    baseline = show("baseline")
    raw, removed = baseline.raw.getData()[1], baseline.baseline.getData()[1]
    assert removed.mean() == pytest.approx(raw.mean(), rel=1e-3)
    assert removed.std() < raw.std()

    kalman = show("kalman")
    assert 0 < kalman.innovation.getData()[1].std() < kalman.bounds[0].getData()[1].mean()
    assert "Rate in 100.0 Hz" in show("timing").figures.text().replace("\N{NO-BREAK SPACE}", " ")


def test_presets_are_compared_on_the_same_signal(show, context, qtbot):
    panel = show("compare")
    qtbot.waitUntil(lambda: not panel.task.is_busy, timeout=60_000)
    trials = {trial.name: trial for trial in panel.trials}
    assert set(trials) == {"raw", *PRESET_NAMES}
    assert [name for name, trial in trials.items() if trial.in_force] == ["default"]
    assert trials["default"].snr_db > trials["raw"].snr_db
    assert trials["default"].delay_s == pytest.approx(context.measurement.delay_s)


def test_an_edit_reaches_the_engine_and_the_plotted_response(bench, show, context, qtbot):
    chain, response = show("chain"), show("response")
    before_s = context.measurement.delay_s
    chain.stages.setCurrentRow(kinds(context).index("low-pass"))
    type_into(qtbot, chain.form.editors["corner_hz"], "4")
    assert context.measurement.advance(2).reading.hr_bpm == pytest.approx(75, abs=1)
    assert context.measurement.delay_s > before_s + 0.03
    assert np.interp(np.log10(8), *response.gain.getData()) < -24
    assert bench.presets.currentIndex() == -1


def test_a_bad_setting_is_refused_with_the_rule_and_the_old_one_stays(show, context, qtbot):
    chain = show("chain")
    chain.stages.setCurrentRow(kinds(context).index("low-pass"))
    editor = chain.form.editors["corner_hz"]
    old_hz = editor.value()
    type_into(qtbot, editor, "70")
    assert "between 0 and 50 Hz, half the sample rate, got 70" in chain.refusal.text()
    assert editor.value() == old_hz
    assert context.measurement.settings.preset == load_preset("default")


def test_stages_are_added_moved_and_removed(show, context, qtbot):
    chain, before = show("chain"), kinds(context)
    chain.stages.setCurrentRow(len(before) - 1)
    trigger(chain.add_button, "High-pass")
    assert kinds(context) == [*before, "high-pass"]
    qtbot.mouseClick(chain.up_button, LEFT)
    assert kinds(context) == [*before[:-1], "high-pass", before[-1]]
    qtbot.mouseClick(chain.remove_button, LEFT)
    assert kinds(context) == before
    for _ in before:
        qtbot.mouseClick(chain.remove_button, LEFT)
    assert kinds(context) == []
    assert not chain.remove_button.isEnabled()


def test_every_kind_of_stage_can_be_added_and_has_a_form(show, context):
    chain = show("chain")
    for action in chain.add_button.menu().actions():
        action.trigger()
        assert chain.refusal.text() == ""
        assert chain.stages.currentItem().text() == action.text()
        stage = context.measurement.settings.preset.stages[chain.stages.currentRow()]
        names = [name for name in chain.form.editors if name != "alpha"]
        assert names == [parameter.name for parameter in stage.parameters()]


def test_coefficients_are_copied_and_the_chain_saved(show, context, qapp, tmp_path, monkeypatch):
    chain = show("chain")
    chain.stages.setCurrentRow(kinds(context).index("low-pass"))
    trigger(chain.share_button, "Copy this stage as float")
    assert "float" in qapp.clipboard().text()
    trigger(chain.share_button, "Copy this stage as Q15")
    assert "int16_t" in qapp.clipboard().text()

    answer = (str(tmp_path / "mine"), "Presets (*.toml)")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: answer)
    trigger(chain.share_button, "Save the chain as a preset…")
    assert load_preset(tmp_path / "mine.toml").stages == load_preset("default").stages


def test_frozen_plots_stand_still_and_cursors_measure_them(bench, show, context, qtbot):
    qtbot.keyClick(bench, Qt.Key.Key_C)
    assert bench.freeze_button.isChecked()
    before = show("baseline").raw.getData()[1].copy()
    context.measurement.advance(3)
    bench.refresh_all()
    assert np.array_equal(bench.panels["baseline"].raw.getData()[1], before)

    channels = show("channels")
    for line, time_s in zip(channels.cursors.lines, (-3.0, -2.2), strict=True):
        line.setValue(time_s)
    assert channels.cursors.readout.text().startswith("Δt 800 ms = 75.0 /min")
    qtbot.keyClick(channels, Qt.Key.Key_Right)
    assert channels.cursors.readout.text().startswith("Δt 768 ms")

    qtbot.keyClick(bench, Qt.Key.Key_F)
    assert not bench.cursors_button.isChecked()
    assert channels.lanes.isVisible()


@pytest.mark.parametrize("key", ["channels", "spectrogram"])
def test_a_plot_is_saved_as_png_and_svg(bench, show, qtbot, tmp_path, monkeypatch, key):
    panel = show(key)
    for name in ("plot.png", "plot.svg"):
        answer = (str(tmp_path / name), "")
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, answer=answer: answer)
        qtbot.mouseClick(bench.area.docks[key].save_button, LEFT)
    assert QImage(str(tmp_path / "plot.png")).size() == panel.picture.size()
    tags = {
        element.tag.split("}")[1] for element in ElementTree.parse(tmp_path / "plot.svg").iter()
    }
    assert {"text", "polyline"} <= tags


def test_the_panels_are_remembered_and_a_damaged_memory_is_ignored(
    shell, bench, context, qtbot, measure
):
    def open_panels():
        again = Shell(context)
        qtbot.addWidget(again)
        again.show()
        again.show_page("bench")
        docks = again.page.area.docks
        return {key for key, dock in docks.items() if dock.toggleViewAction().isChecked()}

    bench.area.docks["kalman"].close()
    shell.show_page("start")
    assert open_panels() == set(bench.panels) - {"kalman"}
    context.set_preference("bench.layout", "not a layout")
    assert open_panels() == set(bench.panels)


def test_a_floating_panel_goes_and_comes_with_its_page(shell, bench):
    dock = bench.area.docks["response"]
    dock.setFloating(True)
    shell.show_page("monitor")
    assert not dock.isVisible()
    shell.show_page("bench")
    assert dock.isVisible()


def test_nothing_is_published_until_the_switch_is_thrown(bench, context, monkeypatch):
    sent = []

    class Outlet:
        def __init__(self, info, name):
            sent.append(name)

        def push(self, results):
            sent.append(len(results.signals.times_s))

        def close(self):
            sent.append("closed")

    monkeypatch.setattr("ppgmonitor.devices.lsl_out.LslOutlet", Outlet)
    monkeypatch.setattr("ppgmonitor.live.publishing.find_spec", lambda _: True)
    context.measurement.advance(0.5)
    assert sent == []
    bench.lsl_action.trigger()
    context.measurement.advance(0.5)
    bench.lsl_action.trigger()
    assert sent == ["ppgmonitor", 50, "closed"]


def test_without_its_extra_the_switch_says_what_to_install(shell, bench, monkeypatch):
    monkeypatch.setattr("ppgmonitor.live.publishing.find_spec", lambda _: None)
    bench.lsl_action.trigger()
    assert not bench.lsl_action.isChecked()
    assert "ppgmonitor[lsl]" in shell.toast.text()


def test_a_frozen_plot_cannot_be_dragged_off_its_data(bench):
    bench.freeze_button.click()
    plot = bench.panels["channels"].plot
    for by_s, shown in ((5, [-8, 0]), (-100, [-40, -32])):
        plot.getViewBox().translateBy(x=by_s)
        assert plot.viewRange()[0] == pytest.approx(shown)


def test_markers_are_flagged_in_the_frozen_channels(bench, context, qtbot):
    context.measurement.mark("cuff {on}")
    context.measurement.advance(2)
    qtbot.keyClick(bench, Qt.Key.Key_F)
    (flag,) = bench.panels["channels"].flags
    assert (flag.value(), flag.label.toPlainText()) == (pytest.approx(-2, abs=0.05), "cuff {on}")


def test_an_engineer_tunes_a_chain_on_a_file_and_keeps_it(
    shell, context, qtbot, monkeypatch, tmp_path
):
    shell.show_page("review", {"recording": simulated("rest,duration_s=40")})
    shell.page.view.tools.bench_button.click()
    page, chain = shell.page, shell.page.panels["chain"]
    qtbot.waitUntil(lambda: "0 false" in page.effect.text(), timeout=60_000)
    first, before = context.station.settings.preset, page._signal().last(10).filtered.copy()
    index = first.stages.index(profile_stages(first)[0])
    chain.stages.setCurrentRow(index)
    chain.form.editors["alpha"].setValue(0.1)
    edited = context.station.settings.preset
    assert edited.stages[index].alpha(page._signal().info.rate_hz) == pytest.approx(0.1)
    assert page._signal().last(10).filtered.std() < before.std()

    chain.stages.item(index).setCheckState(Qt.CheckState.Unchecked)
    assert len(context.station.settings.preset.stages) == len(first.stages) - 1
    page.presets.textActivated.emit("kalman")
    chain.undo_button.click()
    chain.undo_button.click()
    assert context.station.settings.preset == edited

    monkeypatch.setattr("ppgmonitor.ui.bench.chain_panel.ask_text", lambda *_: "wrist")
    next(a for a in chain.share_button.menu().actions() if a.text().startswith("Add")).trigger()
    assert (page.presets.currentText(), load_preset("wrist").stages) == ("wrist", edited.stages)
    for key, dock in page.area.docks.items():
        if dock.panel.picture:
            dock.numbers_wanted.emit(dock.panel, tmp_path / f"{key}.csv")
            assert len((tmp_path / f"{key}.csv").read_text().splitlines()) > 30, key
    page.release_button.click()
    assert page.empty.isVisible()
    shell.show_page("start")
    shell.show_page("bench")  # the file is still open
    assert page.release_button.isVisible()


def test_a_chain_that_spoils_the_beats_is_not_ranked_first(measure):
    narrow = Preset("narrow", (EmaSmoother(corner_hz=0.05, cascade=3),))
    signal = SignalSource().signal(measure("rest", 30), Settings(preset=narrow))
    trials = compare_presets(signal)[1]
    assert not trials[1].effect.spoils_beats
    assert trials[-1].in_force
    assert trials[-1].effect.spoils_beats


def test_a_frozen_signal_is_filtered_again_and_live_channels_take_a_scale(bench, show, context):
    channels = show("channels")
    channels.time_base.setCurrentIndex(0)
    channels.gains.setCurrentIndex(2)
    channels.gains.activated.emit(2)
    assert {(trace.span_s, trace.gain) for trace in channels.lanes.traces} == {(2, 2)}
    bench.freeze_button.click()
    context.set_preset(Preset("none", ()))
    signals = bench._signal().last(5)
    assert signals.filtered == pytest.approx(signals.raw)


def test_a_sensors_numbers_do_not_stand_beside_a_recordings_traces(shell, bench, show):
    numbers = show("vitals").numbers.values()
    shell.show_page("review", {"recording": simulated("rest,bpm=100,duration_s=25")})
    shell.page.view.tools.bench_button.click()
    assert not any(number.isVisible() for number in numbers)
    assert (bench.title.badge.isVisible(), bench.title.badge.text()) == (True, "SIMULATED")
    bench.release_button.click()
    assert all(number.isVisible() for number in numbers)


def test_a_changed_setting_redraws_each_panel_once(bench, show, monkeypatch):
    chain, drawn = show("chain"), []
    bench.freeze_button.click()
    monkeypatch.setattr(show("channels"), "draw", drawn.append)
    chain.stages.setCurrentRow(1)
    chain.form.editors["corner_hz"].setValue(0.7)
    assert [signal.chain.stages[1].corner_hz for signal in drawn] == [0.7]
    assert chain.undo_button.isEnabled()


def test_a_comparison_that_fails_does_not_block_the_next(bench, qtbot):
    task, results = LatestTask(bench), []
    with qtbot.captureExceptions() as errors:
        task.run(lambda: 1 / 0, results.append)
        qtbot.waitUntil(lambda: bool(errors), timeout=60_000)
    task.run(lambda: "next", results.append)
    qtbot.waitUntil(lambda: results == ["next"], timeout=60_000)
