"""What the PIN opens: the kiosk's settings, the visitors' codes, and the way out."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget

from ppgmonitor.kiosk import GuestPolicy, KioskSettings, PersonalCodes
from ppgmonitor.model import InputError
from ppgmonitor.store import Store
from ppgmonitor.text.translation import N_, Language, _
from ppgmonitor.ui import report
from ppgmonitor.ui.context import sentence
from ppgmonitor.ui.theme import theme
from ppgmonitor.ui.widgets import STRETCH, Button, Card, Label, Notice, column, row, scrolling

_GUESTS = {
    GuestPolicy.NEVER: N_("Never stored"),
    GuestPolicy.ON_REQUEST: N_("Stored if they touch Save"),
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
        super().__init__(_("Settings"))
        self._settings = settings
        self.title = QLineEdit(settings.title, maxLength=_MOST_TITLE_CHARACTERS)
        self.title.setCursorPosition(0)
        self.title.setPlaceholderText(_("Pulse check"))
        names = {code: language.name for code, language in languages.items()}
        self.language = _choice(names, settings.language)
        self.theme = _choice({name: _(text) for name, text in _THEMES.items()}, theme().name)
        self.good = _seconds((10, 20, 30, 45, 60, 120), settings.good_s)
        self.result = _seconds((10, 20, 30, 60, 120, 300), settings.result_s)
        self.guests = _choice({key: _(text) for key, text in _GUESTS.items()}, settings.guests)
        self.printing = QCheckBox(
            _("Offer printing") if report.has_printer() else _("Offer printing (no printer found)")
        )
        self.printing.setChecked(settings.printing)
        self.folder = QLineEdit(settings.report_folder)
        form = QGridLayout()
        form.setVerticalSpacing(theme().px(6))
        form.setHorizontalSpacing(theme().px(14))
        form.setColumnStretch(1, 1)
        for name, field in (
            (_("Title"), self.title),
            (_("Language"), self.language),
            (_("Theme"), self.theme),
            (_("Good signal needed"), self.good),
            (_("Result shown for"), self.result),
            (_("Guests' results"), self.guests),
            (_("Folder for PDFs"), self.folder),
        ):
            field.setAccessibleName(name)
            form.addWidget(Label(name, "muted"), form.rowCount(), 0)
            form.addWidget(field, form.rowCount() - 1, 1)
        form.addWidget(self.printing, form.rowCount(), 1)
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
        )


class OperatorScreen(QWidget):
    """`apply(form)` takes the settings over, or refuses them by raising `InputError`."""

    finished = Signal()
    pin_requested = Signal()
    leave_requested = Signal()

    def __init__(
        self,
        form: SettingsForm,
        codes: QWidget,
        problems: list[str],
        apply: Callable[[SettingsForm], None],
    ) -> None:
        super().__init__()
        self.form, self.codes = form, codes
        self._apply = apply
        self.notice = Notice()
        self.notice.show_text("\n".join(map(sentence, problems)), "warning")
        self.pin_button = Button(
            _("Change the PIN"), lambda: self._apply_and(self.pin_requested.emit), icon="lock"
        )
        self.leave_button = Button(
            _("Leave the kiosk"), lambda: self._apply_and(self.leave_requested.emit), kind="danger"
        )
        self.cancel_button = Button(_("Discard changes"), self.cancel)
        self.done_button = Button(_("Save and lock"), self.confirm, icon="check", kind="primary")
        cards = QWidget()
        cards.setLayout(row((form, 56), (codes, 44), spacing=14))
        buttons = row(
            self.leave_button, self.pin_button, STRETCH, self.cancel_button, self.done_button
        )
        self.setLayout(column((scrolling(cards), 1), self.notice, buttons, margin=(20, 0)))

    def refresh(self) -> None:
        """Nothing here changes by itself."""

    def confirm(self) -> None:
        self._apply_and(self.finished.emit)

    def cancel(self) -> None:
        self.finished.emit()

    def _apply_and(self, go_on: Callable[[], object]) -> None:
        try:
            self._apply(self.form)
        except InputError as error:
            self.notice.show_text(sentence(str(error)), "error")
        else:
            go_on()


class CodesCard(Card):
    def __init__(self, store: Store, codes: PersonalCodes) -> None:
        super().__init__(_("Returning users"))
        self._store = store
        self._codes = codes
        self.names = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.names.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.names.setAccessibleName(_("Pick or type a name"))
        if line := self.names.lineEdit():
            line.setPlaceholderText(self.names.accessibleName())
        self.issue_button = Button(_("New code"), lambda: self._attempt(self._issue), icon="plus")
        self.withdraw_button = Button(_("Withdraw"), lambda: self._attempt(self._withdraw))
        self.code = Label(role="display")
        self.code.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message = Label(wrap=True)
        purpose = _("With a personal code, a visitor uses their own profile and can save results.")
        self.body.addWidget(Label(purpose, "muted", wrap=True))
        self.body.addWidget(self.names)
        self.body.addLayout(row(self.issue_button, self.withdraw_button))
        self.body.addWidget(self.code)
        self.body.addWidget(self.message)
        self.body.addStretch(1)
        self._attempt(self._list_names)
        self.names.editTextChanged.connect(self._clear)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter after a name must not lock the kiosk before the code has been read.
        event.setAccepted(event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter))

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

    def _list_names(self) -> str:
        self.names.addItems([user.name for user in self._store.users.all()])
        self.names.setCurrentIndex(-1)
        return ""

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
