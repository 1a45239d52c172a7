"""What the operator has chosen for the kiosk."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar

from ppgmonitor.model import InputError
from ppgmonitor.model.errors import check_range

GOOD_RANGE_S = (10, 120)
RESULT_RANGE_S = (10, 300)
_VERSION = 1


class GuestPolicy(StrEnum):
    """When the measurement of a visitor without a code is stored."""

    NEVER = "never"
    ON_REQUEST = "on-request"
    ALWAYS = "always"
    FLAGGED = "flagged"  # when it is out of range or irregular


@dataclass(frozen=True)
class KioskSettings:
    KEY: ClassVar[str] = "kiosk.settings"  # in the preferences

    title: str = ""  # such as the clinic's name
    language: str = "en"
    good_s: int = 30  # of good signal make a result
    result_s: int = 30  # that a result stays on screen untouched
    guests: GuestPolicy = GuestPolicy.NEVER
    printing: bool = True
    report_folder: str = ""  # where saving also puts a PDF
    staff_language: str = ""  # if empty, the same as `language`
    walk_ins: bool = False  # may give a name or a patient number

    def __post_init__(self) -> None:
        check_range("the measuring time in seconds", self.good_s, GOOD_RANGE_S)
        check_range("the result's time in seconds", self.result_s, RESULT_RANGE_S)
        texts = (self.title, self.language, self.report_folder, self.staff_language)
        if not all(isinstance(text, str) for text in texts):
            raise InputError("the kiosk's title, language and folder must be text")

    def to_stored(self) -> dict[str, Any]:
        return {**vars(self), "version": _VERSION}

    @classmethod
    def from_stored(cls, stored: Any) -> KioskSettings:
        """Read what `to_stored` gave. Anything else gives the defaults, which store no guest."""
        try:
            fields = dict(stored)
            if fields.pop("version") != _VERSION:
                return cls()
            return cls(**{**fields, "guests": GuestPolicy(fields["guests"])})
        except (KeyError, TypeError, ValueError):
            return cls()
