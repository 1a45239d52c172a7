"""The unattended kiosk without its window: visits, spot checks, the PIN and personal codes."""

from ppgmonitor.kiosk.access import PersonalCodes, PinLock
from ppgmonitor.kiosk.flow import Failure, KioskFlow, Stage
from ppgmonitor.kiosk.settings import GuestPolicy, KioskSettings
from ppgmonitor.kiosk.spot_check import Advice, Quality, SpotCheck, SpotResult
from ppgmonitor.kiosk.staff_calls import StaffCalls
from ppgmonitor.kiosk.visit import Visit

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
    "StaffCalls",
    "Stage",
    "Visit",
]
