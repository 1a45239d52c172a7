"""Alarms on the vitals and on the equipment, and their sounds."""

from ppgmonitor.monitor.alarms.kinds import Alarm, AlarmKind, Priority
from ppgmonitor.monitor.alarms.settings import AlarmSettings, Limit
from ppgmonitor.monitor.alarms.watch import AlarmWatch

__all__ = ["Alarm", "AlarmKind", "AlarmSettings", "AlarmWatch", "Limit", "Priority"]
