"""Alarms on the vitals and on the equipment, and their sounds."""

from ppgmonitor.live.alarms.kinds import Alarm, AlarmKind, Priority
from ppgmonitor.live.alarms.settings import AlarmSettings, Limit
from ppgmonitor.live.alarms.watch import AlarmWatch

__all__ = ["Alarm", "AlarmKind", "AlarmSettings", "AlarmWatch", "Limit", "Priority"]
