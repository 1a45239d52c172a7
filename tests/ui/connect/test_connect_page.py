"""The connect page, by clicks and keys, with a board on a pseudo-terminal."""

import threading

import pytest
from PySide6.QtCore import Qt

from ppgmonitor.devices import discovery
from ppgmonitor.devices.transports import Found
from ppgmonitor.model import LinkState, Role
from ppgmonitor.ui.connect.page import ConnectPage
from ppgmonitor.ui.theme import theme
from tests.rigs import require
from tests.rigs.camera import Scene, Webcam
from tests.rigs.serial_boards import boards
from tests.rigs.serial_cable import SerialCable

PATIENCE_MS = 90_000
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def world(monkeypatch):
    """What a look for each kind finds, and the kinds that were looked for."""
    world = {"asked": set()}

    def look_once(kind):
        world["asked"].add(kind)
        return world.get(kind, ([], ""))

    monkeypatch.setattr(discovery, "look_once", look_once)
    return world


@pytest.fixture
def cable(tmp_path):
    with SerialCable(tmp_path / "port", boards()["own-sketch"]) as cable:
        yield cable


@pytest.fixture
def page(world, shell, context):
    context.show_page("connect")
    page = shell.findChild(ConnectPage)
    yield page
    context.stop_measurement()
    page.shut_down()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)


def rows(page):
    items = map(page.sensors.topLevelItem, range(page.sensors.topLevelItemCount()))
    return [(item.text(0).partition("\n")[0], item.text(1)) for item in items]


def click_row(qtbot, page, index):
    place = page.sensors.visualItemRect(page.sensors.topLevelItem(index)).center()
    qtbot.mouseClick(page.sensors.viewport(), LEFT, pos=place)


def test_the_list_follows_the_scan_and_keeps_the_selection(page, world, qtbot, until):
    strap = Found("ble", "A1", "<b>Strap</b>", "Numbers only", -90, 40)
    world["ble"] = ([strap, Found("ble", "A2", "Phone", is_likely=False)], "")
    until(lambda: rows(page))
    assert rows(page) == [("<b>Strap</b>", "-90 dBm, weak\nbattery 40 %")]
    click_row(qtbot, page, 0)
    assert page.panel.name.text() == "<b>Strap</b>"
    world["ble"] = ([], "Bluetooth is switched off; switch it on.")
    until(lambda: "switched off" in page.problems.text())
    assert page.sensors.selected.address == "A1"


def test_rows_keep_their_order_while_others_come(page, world, until):
    first, second, third = (Found("serial", name, name) for name in "abc")
    world["serial"] = ([first, second], "")
    until(lambda: rows(page))
    world["serial"] = ([second, first, third], "")
    until(lambda: len(rows(page)) == 3)
    assert [name for name, _ in rows(page)] == ["a", "b", "c"]


def test_the_network_is_asked_only_on_request_and_nothing_once_the_page_is_left(
    page, world, context, until
):
    until(lambda: world["asked"] >= {"ble", "serial", "audio"})
    assert "lsl" not in world["asked"]
    page.lab_streams.click()
    until(lambda: "lsl" in world["asked"])
    context.show_page("start")
    until(lambda: "scanner" not in {thread.name for thread in threading.enumerate()})


def test_picking_a_sensor_leads_to_the_monitor_and_is_remembered(
    page, world, cable, context, qtbot, until
):
    world["serial"] = ([Found("serial", str(cable.path), "Board")], "")
    until(lambda: rows(page))
    click_row(qtbot, page, 0)
    qtbot.keyClicks(page.panel.options.baud, "115200")
    qtbot.mouseClick(page.panel.start, LEFT)
    until(lambda: not page.isVisible())
    assert context.measurement.link.state is LinkState.CONNECTED

    context.stop_measurement()
    world["serial"] = ([], "")
    later = ConnectPage(context)
    qtbot.addWidget(later)
    later.enter()
    later.leave()
    assert rows(later) == [("Board", "last used")]
    assert later.panel.options.baud.text() == "115200"


def test_a_test_shows_the_link_and_lets_roles_be_changed(page, cable, context, qtbot, until):
    panel = page.panel
    qtbot.keyClicks(page.typed, str(cable.path))
    qtbot.mouseClick(panel.test, LEFT)
    until(lambda: panel.link.trace.painted_to_s > 2 and "Connected" in panel.notice.text())
    picture, green = panel.link.trace.grab().toImage(), theme().colour("pulse")
    below_title = range(picture.height() // 3, picture.height())
    assert any(picture.pixelColor(x, y) == green for x in range(20, 120) for y in below_title)
    assert panel.link.values["Sample rate"].text() == "100 Hz"
    assert rows(page) == [(str(cable.path), "in use")]
    assert (page.isVisible(), context.station.recorder) == (True, None)

    panel.tabs.setCurrentWidget(panel.console)
    qtbot.mouseClick(panel.console.form.buttons["text"], LEFT)
    assert ",red:" in panel.console.text.toPlainText()

    cable.unplug()
    until(lambda: "plug" in panel.notice.text())
    assert panel.link.trace.isHidden()
    cable.plug()
    for box, role in zip(panel.roles.boxes, ("Infrared", "Red"), strict=True):
        box.setCurrentText(role)
    tested = context.measurement
    qtbot.mouseClick(panel.start, LEFT)
    until(lambda: not page.isVisible())
    assert context.measurement is not tested
    assert [c.role for c in context.measurement.info.channels] == [Role.INFRARED, Role.RED]


def test_a_missing_port_is_waited_for_with_the_remedy_in_view(page, tmp_path, qtbot, until):
    qtbot.keyClicks(page.typed, str(tmp_path / "port"))
    qtbot.keyClick(page.typed, Qt.Key.Key_Return)
    until(lambda: "plug the sensor in" in page.panel.notice.text())
    qtbot.mouseClick(page.panel.stop, LEFT)
    until(lambda: not page.panel.notice.isVisible())


@pytest.mark.parametrize("typed", ["fast", "nan", "9600.5", "1200"])
def test_a_bad_option_is_refused_with_a_sentence(page, tmp_path, context, qtbot, typed):
    qtbot.keyClicks(page.typed, str(tmp_path / "port"))
    page.panel.options.baud.setText(typed)
    with qtbot.waitSignal(context.notified) as notified:
        qtbot.mouseClick(page.panel.start, LEFT)
    assert "baud" in notified.args[0]
    assert context.measurement is None


def test_a_camera_is_offered_and_its_advice_is_shown(qtbot, world, page, until, tmp_path):
    require()
    webcam = Webcam(tmp_path / "video", Scene(70, cover=lambda _: 0))
    world["camera"] = ([Found("camera", str(webcam.path), "Webcam", "fingertip on the lens")], "")
    webcam.plug()
    until(lambda: rows(page))
    click_row(qtbot, page, 0)
    qtbot.mouseClick(page.panel.test, LEFT)
    until(lambda: "rest one on the lens" in page.panel.notice.text())
    webcam.unplug()
