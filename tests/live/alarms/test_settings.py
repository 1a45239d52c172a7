import json

import pytest

from ppgmonitor.live.alarms import AlarmKind, AlarmSettings, Priority
from ppgmonitor.model import InputError

CHANGED = AlarmSettings(silence_s=30, pulse_tone=False).with_limit(
    AlarmKind.PULSE_LOW, value=45, priority=Priority.HIGH
)


def test_settings_survive_json():
    assert AlarmSettings.from_stored(json.loads(json.dumps(CHANGED.to_stored()))) == CHANGED


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"limits": {}}, {"limits": 3}, {"volume_pct": 0}, {"silence_s": "x"}]
)
def test_damaged_settings_leave_the_alarms_on(change):
    assert AlarmSettings.from_stored({**CHANGED.to_stored(), **change}) == AlarmSettings()


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        (AlarmKind.PULSE_LOW, {"value": 125}, r"“Pulse low” \(125\) must lie below “Pulse high”"),
        (AlarmKind.SPO2_VERY_LOW, {"value": 90}, "must lie below “SpO₂ low”"),
        (AlarmKind.SPO2_LOW, {"value": 101}, "between 71 and 99, got 101"),
        (AlarmKind.PULSE_HIGH, {"delay_s": 600}, "delay .* between 0 and 60, got 600"),
    ],
)
def test_a_bad_limit_is_refused_with_the_rule(kind, change, cause):
    with pytest.raises(InputError, match=cause):
        AlarmSettings().with_limit(kind, **change)
