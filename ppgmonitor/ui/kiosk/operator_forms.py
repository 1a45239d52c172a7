"""The staff's forms: the kiosk's settings, its limits, and the visitors' codes."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit

from ppgmonitor.kiosk import GuestPolicy, KioskSettings, PersonalCodes
from ppgmonitor.live.alarms import AlarmKind, AlarmSettings
from ppgmonitor.live.alarms.kinds import BOUNDS, GUARDED_VITALS
from ppgmonitor.model import InputError
from ppgmonitor.model.session_result import Verdict
from ppgmonitor.model.vitals import KIOSK_TILES
from ppgmonitor.store import Store
from ppgmonitor.text.translation import N_, Language, _
from ppgmonitor.ui import report
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import Button, Card, Label, row

_GUESTS = {
    GuestPolicy.NEVER: N_("Never stored"),
    GuestPolicy.ON_REQUEST: N_("Stored if they touch Save"),
    GuestPolicy.FLAGGED: N_("Stored if staff are called"),
    GuestPolicy.ALWAYS: N_("Always stored"),
}
_THEMES = {"dark": N_("Dark"), "light": N_("Light")}
_MOST_TITLE_CHARACTERS = 60


def _choice(texts: Mapping[Any, str], chosen: object) -> QComboBox:
    box = QComboBox()
    for key, text in texts.items():
        box.addItem(text, key)
    box.setCurrentIndex(list(texts).index(chosen) if chosen in texts else 0)
    return box


def _seconds(usual: tuple[int, ...], chosen: int) -> QComboBox:
    texts = {s: _("{seconds} s").format(seconds=s) for s in sorted({*usual, chosen})}
    return _choice(texts, chosen)


class SettingsForm(Card):
    def __init__(self, settings: KioskSettings, languages: Mapping[str, Language]) -> None:
        super().__init__()
        self._settings = settings
        self.title = QLineEdit(settings.title, maxLength=_MOST_TITLE_CHARACTERS)
        self.title.setCursorPosition(0)
        self.title.setPlaceholderText(_("Pulse check"))
        names = {code: language.name for code, language in languages.items()}
        self.language = _choice(names, settings.language)
        self.staff_language = _choice(names, settings.staff_language or settings.language)
        self.theme = _choice({name: _(text) for name, text in _THEMES.items()}, theme().name)
        self.good = _seconds((10, 20, 30, 45, 60, 120), settings.good_s)
        self.result = _seconds((10, 20, 30, 60, 120, 300), settings.result_s)
        self.guests = _choice({key: _(text) for key, text in _GUESTS.items()}, settings.guests)
        self.printing = QCheckBox(
            _("Offer printing") if report.has_printer() else _("Offer printing (no printer found)")
        )
        self.printing.setChecked(settings.printing)
        self.walk_ins = QCheckBox(_("Visitors may give a name or patient number"))
        self.walk_ins.setChecked(settings.walk_ins)
        self.folder = QLineEdit(settings.report_folder)
        form = QGridLayout()
        form.setVerticalSpacing(theme().px(6))
        form.setHorizontalSpacing(theme().px(14))
        fields = (
            (_("Clinic's name"), self.title),
            (_("Theme"), self.theme),
            (_("Visitors' language"), self.language),
            (_("Staff's language"), self.staff_language),
            (_("Measuring time"), self.good),
            (_("Result shown for"), self.result),
            (_("Guests' results"), self.guests),
            (_("Folder for PDFs"), self.folder),
        )
        for number, (name, field) in enumerate(fields):
            line, side = divmod(number, 2)
            field.setAccessibleName(name)
            form.addWidget(Label(name, "muted"), line, 2 * side)
            form.addWidget(field, line, 2 * side + 1)
            form.setColumnStretch(2 * side + 1, 1)
        for box in (self.walk_ins, self.printing):
            form.addWidget(box, form.rowCount(), 0, 1, 4)
        self.body.addLayout(form)
        self.body.addStretch(1)

    def settings(self) -> KioskSettings:
        folder = self.folder.text().strip()
        # One that was fine before may only be unplugged, which must not keep the kiosk shut.
        if folder and folder != self._settings.report_folder:
            folder = str(Path.cwd() / os.path.expanduser(folder))  # noqa: PTH111 (Path raises for ~nobody)
            if not os.path.isdir(folder):  # noqa: PTH112 (Path raises for a name too long)
                raise InputError(_("There is no folder {path}.").format(path=folder))
        return KioskSettings(
            title=self.title.text().strip(),
            language=self.language.currentData(),
            good_s=self.good.currentData(),
            result_s=self.result.currentData(),
            guests=GuestPolicy(self.guests.currentData()),
            printing=self.printing.isChecked(),
            report_folder=folder,
            staff_language=self.staff_language.currentData(),
            walk_ins=self.walk_ins.isChecked(),
        )


class LimitsForm(Card):
    """The alarm limits without their delays and priorities, which a spot check does not use."""

    _OFF = 0

    def __init__(self, settings: AlarmSettings) -> None:
        super().__init__()
        self._settings = settings
        self.boxes: dict[AlarmKind, QComboBox] = {}
        sides = {
            "very_low": _("{verdict}: below").format(verdict=_(Verdict.VERY_LOW.value)),
            "low": _("{verdict}: below").format(verdict=_(Verdict.LOW.value)),
            "high": _("{verdict}: above").format(verdict=_(Verdict.HIGH.value)),
            "very_high": _("{verdict}: above").format(verdict=_(Verdict.VERY_HIGH.value)),
        }
        grid = QGridLayout()
        grid.setSpacing(theme().px(10))
        for place, heading in enumerate(sides.values(), 1):
            grid.addWidget(Label(heading, "muted"), 0, place)
            grid.setColumnStretch(place, 1)
        for line, vital in enumerate(GUARDED_VITALS, 1):
            grid.addWidget(Label(f"{_(KIOSK_TILES[vital].name)}, {_(vital.spec.unit)}"), line, 0)
        for kind, bound in BOUNDS.items():
            limit = settings.limits[kind]
            values = {value: str(value) for value in range(bound.lowest, bound.highest + 1)}
            box = _choice({self._OFF: _("Off"), **values}, limit.enabled and limit.value)
            box.setAccessibleName(f"{_(KIOSK_TILES[bound.vital].name)}, {sides[bound.side]}")
            line, place = GUARDED_VITALS.index(bound.vital), list(sides).index(bound.side)
            grid.addWidget(box, line + 1, place + 1)
            self.boxes[kind] = box
        purpose = _(
            "A result outside these limits calls the staff. They are also the monitor's alarm "
            "limits, and apply to everyone who has no limits of their own."
        )
        self.body.addLayout(grid)
        self.body.addStretch(1)
        self.body.addWidget(Label(purpose, "muted", wrap=True))

    def settings(self) -> AlarmSettings:
        limits = dict(self._settings.limits)
        for kind, box in self.boxes.items():
            value = box.currentData()
            limits[kind] = dataclasses.replace(
                limits[kind], value=value or limits[kind].value, enabled=value != self._OFF
            )
        try:
            return dataclasses.replace(self._settings, limits=limits)
        except InputError:
            raise InputError(_("In each row, the limits must rise from left to right.")) from None


class NameBox(QComboBox):
    """Picks a user, or takes a new name."""

    def __init__(self, store: Store) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setAccessibleName(_("Pick or type a name"))
        if line := self.lineEdit():
            line.setPlaceholderText(self.accessibleName())
        with contextlib.suppress(InputError):  # whatever is then done with a name says why
            self.addItems([user.name for user in store.users.all()])
        self.setCurrentIndex(-1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        # Enter after a name, which a scanner types too, must not lock the kiosk.
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.accept()


class CodesCard(Card):
    def __init__(self, store: Store, codes: PersonalCodes) -> None:
        super().__init__(_("Returning users"))
        self._store = store
        self._codes = codes
        self.names = NameBox(store)
        self.issue_button = Button(_("New code"), lambda: self._attempt(self._issue), icon="plus")
        self.withdraw_button = Button(_("Withdraw"), lambda: self._attempt(self._withdraw))
        self.code = Label(role="display")
        self.code.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message = Label(wrap=True)
        purpose = _("With a personal code, a visitor can save results under their name.")
        self.body.addWidget(Label(purpose, "muted", wrap=True))
        self.body.addLayout(row((self.names, 1), self.issue_button, self.withdraw_button))
        self.body.addWidget(self.code)
        self.body.addWidget(self.message)
        self.body.addStretch(1)
        self.names.editTextChanged.connect(self._clear)

    def _attempt(self, action: Callable[[], str]) -> None:
        self._clear()
        try:
            self.message.setText(action())
            self.message.set_tone(None)
        except InputError as error:
            self.message.setText(sentence(str(error)))
            self.message.set_tone("error")

    def _clear(self) -> None:
        self.code.clear()
        self.message.clear()

    def _issue(self) -> str:
        user = self._store.users.ensure(self.names.currentText())
        if self.names.findText(user.name) < 0:
            self.names.addItem(user.name)
        code = self._codes.issue(user.id)
        self.code.setText(f"{code[:4]} {code[4:]}")
        return _("Hand it over now: it cannot be shown again. An older code no longer works.")

    def _withdraw(self) -> str:
        user = self._store.users.find(self.names.currentText())
        if user is None or user not in self._codes.holders():
            raise InputError(_("Nobody of that name has a code."))
        self._codes.withdraw(user.id)
        return _("The code no longer works.")
