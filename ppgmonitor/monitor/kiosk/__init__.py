"""The unattended kiosk without its window: visits, spot checks, the PIN and personal codes."""

from ppgmonitor.monitor.kiosk.access import PersonalCodes, PinLock
from ppgmonitor.monitor.kiosk.flow import Failure, KioskFlow, Stage
from ppgmonitor.monitor.kiosk.settings import GuestPolicy, KioskSettings
from ppgmonitor.monitor.kiosk.spot_check import Advice, Quality, SpotCheck, SpotResult
from ppgmonitor.monitor.kiosk.visit import Visit

__all__ = [
    "Advice",
    "Failure",
    "GuestPolicy",
    "KioskFlow",
    "KioskSettings",
    "PersonalCodes",
    "PinLock",
    "Quality",
    "SpotCheck",
    "SpotResult",
    "Stage",
    "Visit",
]
