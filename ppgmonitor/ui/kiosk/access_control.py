"""The screens that lie over the visitor's: keypads, and behind the PIN the operator's."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from ppgmonitor.kiosk import KioskFlow, KioskSettings, PersonalCodes, PinLock, StaffCalls
from ppgmonitor.kiosk.access import CODE_DIGITS, PIN_DIGITS, check_pin
from ppgmonitor.kiosk.sensor_state import Check, sensor_state
from ppgmonitor.kiosk.visit import walk_in
from ppgmonitor.model import InputError
from ppgmonitor.store import StoreError
from ppgmonitor.text.translation import _, spoken
from ppgmonitor.ui.context import AppContext
from ppgmonitor.ui.kiosk.header import LanguageSwitch
from ppgmonitor.ui.kiosk.keypad import KeypadScreen
from ppgmonitor.ui.kiosk.name_entry import NameScreen
from ppgmonitor.ui.kiosk.operator_forms import CodesCard, LimitsForm, SettingsForm
from ppgmonitor.ui.kiosk.operator_screen import OperatorScreen, SensorPanel
from ppgmonitor.ui.kiosk.today import TodayPanel
from ppgmonitor.ui.shell import THEME_KEY
from ppgmonitor.ui.theme import set_theme

KEYPAD_IDLE_S = 30
OPERATOR_IDLE_S = 120

Overlay = KeypadScreen | NameScreen | OperatorScreen


class AccessControl(QObject):
    """`screen` is the one on top, if any. Left alone, it goes and the kiosk is locked again."""

    changed = Signal()
    leave_requested = Signal()

    def __init__(
        self,
        context: AppContext,
        flow: KioskFlow,
        calls: StaffCalls,
        language: LanguageSwitch,
        last_problem: Callable[[], str],
    ) -> None:
        super().__init__()
        self.screen: Overlay | None = None
        self.lock = PinLock(context.store.preferences)
        self.codes = PersonalCodes(context.store)
        self._language = language
        self.idle_timer = QTimer(self, singleShot=True)
        self.idle_timer.timeout.connect(self.dismiss)
        self._context = context
        self._flow = flow
        self._calls = calls
        self._visitors_language: str | None = None  # while the staff's is spoken
        self._last_problem = last_problem

    def has_codes(self) -> bool:
        try:
            return bool(self.codes.holders())
        except StoreError:
            return False

    def note_activity(self) -> None:
        if self.idle_timer.isActive():
            self.idle_timer.start()

    def reload_visits(self) -> None:
        if isinstance(self.screen, OperatorScreen):
            self.screen.panels["today"].reload()

    def dismiss(self) -> None:
        if self.lock.is_set:
            self._put_up(None)
            if self._visitors_language:
                self._language.choose(self._visitors_language)
                self._visitors_language = None
        else:
            self.leave_requested.emit()  # the kiosk never runs without a PIN

    def ask_code(self) -> None:
        words = (_("Enter your code"), _("It has 8 digits, and comes from the staff."))
        self._ask(words, CODE_DIGITS, self._sign_in, lambda: self.codes.wait_s)

    def ask_name(self, typed: str = "") -> None:
        self._put_up(NameScreen(typed, self._walk_in, self.dismiss))

    def ask_pin(self) -> None:
        self._visitors_language = spoken().code
        self._language.speak_to_staff()
        words = (_("Staff"), _("Enter the PIN to see today's visits and the settings."))
        self._ask(words, PIN_DIGITS[1], self._unlock, lambda: self.lock.wait_s)

    def choose_pin(self, refusal: str = "") -> None:
        rule = _("Use 4 to 12 digits. It is needed to change settings and to leave the kiosk.")
        words = (_("Choose the operator's PIN"), rule)
        self._ask(words, PIN_DIGITS[1], self._ask_pin_again).refuse(refusal)

    def _ask(
        self,
        words: tuple[str, str],
        most_digits: int,
        submit: Callable[[str], None],
        wait_s: Callable[[], float] = lambda: 0.0,
    ) -> KeypadScreen:
        keypad = KeypadScreen(words, most_digits, submit, self.dismiss, wait_s)
        self._put_up(keypad)
        return keypad

    def _ask_pin_again(self, pin: str) -> None:
        def compare(repeated: str) -> None:
            if repeated != pin:
                self.choose_pin(_("The two PINs differ. Please start again."))
            else:
                self.lock.set(pin)
                self._open_operator().turn_to("settings")

        check_pin(pin)
        words = (_("Repeat the PIN"), _("Enter the same digits once more."))
        self._ask(words, PIN_DIGITS[1], compare)

    def _sign_in(self, code: str) -> None:
        try:
            user = self.codes.user_of(code)
        except StoreError:
            raise InputError(_("Codes cannot be checked just now.")) from None
        if user is None:
            raise InputError(_("That code is not known."))
        self._flow.begin(user)
        self.dismiss()

    def _walk_in(self, text: str) -> None:
        try:
            user = walk_in(self._context.store, text)
        except StoreError:
            raise InputError(_("Names cannot be taken just now.")) from None
        self._flow.begin(user)
        self.dismiss()

    def _unlock(self, pin: str) -> None:
        if not self.lock.opens(pin):
            raise InputError(_("Wrong PIN."))
        self._open_operator()

    def _open_operator(self) -> OperatorScreen:
        flow, store, station = self._flow, self._context.store, self._context.station
        flow.finish()
        self.changed.emit()  # a result that was in view is filed before it is listed
        self._language.speak_to_staff()
        self._visitors_language = flow.settings.language
        link = "" if flow.available else flow.measurement.link.message
        problems = [text for text in (link, self._last_problem(), *self._language.problems) if text]
        makers: dict[str, Callable[[], QWidget]] = {
            "today": lambda: TodayPanel(store, self._calls, flow.settings),
            "settings": lambda: SettingsForm(flow.settings, self._language.languages),
            "limits": lambda: LimitsForm(station.common_alarm_settings),
            "codes": lambda: CodesCard(store, self.codes),
            "sensor": lambda: SensorPanel(self._sensor_state, self._try_sound),
        }
        screen = OperatorScreen(makers, problems, self._apply)
        screen.finished.connect(self.dismiss)
        screen.pin_requested.connect(self.choose_pin)
        screen.leave_requested.connect(self.leave_requested)
        self._put_up(screen, OPERATOR_IDLE_S)
        return screen

    def _sensor_state(self) -> list[Check]:
        return sensor_state(self._flow, self._context.station)

    def _try_sound(self) -> None:
        station = self._context.station
        station.demonstrate_alarm(station.common_alarm_settings.volume_pct)

    def _apply(self, screen: OperatorScreen) -> None:
        form, limits = screen.panels.get("settings"), screen.panels.get("limits")
        settings = form.settings() if form else self._flow.settings
        if limits:
            self._context.station.set_alarm_settings(limits.settings())
        if form is None:
            return
        theme_name = form.theme.currentData()
        if settings != self._flow.settings:
            self._context.store.preferences.set(KioskSettings.KEY, settings.to_stored())
            self._flow.settings = settings
        self._context.set_preference(THEME_KEY, theme_name)
        set_theme(theme_name)
        self._language.speak_to_staff()
        self._visitors_language = settings.language

    def _put_up(self, screen: Overlay | None, idle_s: int = KEYPAD_IDLE_S) -> None:
        old, self.screen = self.screen, screen
        self._flow.held = screen is not None
        self.idle_timer.stop()
        if screen and self.lock.is_set:
            self.idle_timer.start(1000 * idle_s)
        self.changed.emit()
        if old:
            old.deleteLater()
