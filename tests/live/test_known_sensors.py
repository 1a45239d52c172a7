import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppgmonitor.devices import DeviceOptions
from ppgmonitor.devices.reports import Layout, select
from ppgmonitor.live import known_sensors
from ppgmonitor.live.known_sensors import SensorChoice
from ppgmonitor.model import Channel, Role


@pytest.mark.parametrize(
    ("text", "source"),
    [
        (" /dev/ttyUSB0 ", "serial:/dev/ttyUSB0"),
        ("com12", "serial:com12"),
        ("BLE: AA:BB", "ble:AA:BB"),
        ("demo", None),
        ("", None),
    ],
)
def test_typed_sources(text, source):
    choice = known_sensors.typed_choice(text)
    assert (choice and choice.source) == source


def test_the_latest_sensors_are_kept_once_each_with_their_options():
    stored = None
    for number in (*range(30), 25):
        choice = SensorChoice("serial", f"COM{number}", "", DeviceOptions(baud=9600 + number))
        stored = json.loads(json.dumps(known_sensors.with_latest(stored, choice)))
    known = known_sensors.from_stored(stored)
    assert [each.options.baud - 9600 for each in known[:6]] == [25, 29, 28, 27, 26, 24]
    assert len(known) == 20


def test_damaged_entries_are_left_out():
    entries = [
        7,
        {"source": "nonsense", "options": {}},
        {"source": "ble:A", "options": {"rate_hz": -1}},
        {"source": "ble:B", "options": {"baud": "fast", "pair": True, "new": 1}},
    ]
    known = known_sensors.from_stored({"version": 1, "sensors": entries})
    assert known == [SensorChoice("ble", "B", options=DeviceOptions(pair=True))]
    assert known_sensors.from_stored("text") == known_sensors.from_stored({"version": 9}) == []


@given(st.lists(st.none() | st.sampled_from(Role), min_size=3, max_size=3).filter(any))
def test_any_choice_of_roles_is_what_the_device_then_uses(roles):
    layout = Layout((Channel("R", Role.RED), Channel("IR", Role.INFRARED), Channel("")))
    assert known_sensors.roles_in(select(layout, known_sensors.channels_text(roles))) == roles
