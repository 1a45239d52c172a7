"""The operator's PIN and the visitors' personal codes. Only salted hashes are stored."""

from __future__ import annotations

import contextlib
import hashlib
import hmac
import re
import secrets
import time
from collections.abc import Callable
from typing import Any

from ppgmonitor.model import InputError
from ppgmonitor.store import Store, StoreError, User
from ppgmonitor.store.settings import Preferences
from ppgmonitor.text.translation import _

PIN_DIGITS = (4, 12)
CODE_DIGITS = 8
LONGEST_PIN_WAIT_S = 300.0
LONGEST_CODE_WAIT_S = 30.0  # shorter, as one visitor's wrong tries hold up the next
ROUNDS = 200_000

Clock = Callable[[], float]


def check_pin(pin: str) -> None:
    if not re.fullmatch("[0-9]{{{},{}}}".format(*PIN_DIGITS), pin):
        raise InputError(_("A PIN has 4 to 12 digits."))


def _new_recipe() -> dict[str, Any]:
    return {"version": 1, "salt": secrets.token_hex(16), "rounds": ROUNDS}


def _hashed(digits: str, recipe: Any) -> str:
    try:
        salt, rounds = bytes.fromhex(recipe["salt"]), recipe["rounds"]
        return hashlib.pbkdf2_hmac("sha256", digits.encode(), salt, rounds).hex()
    except (KeyError, TypeError, ValueError):
        raise StoreError("the kiosk's stored PIN or codes are damaged", damaged=True) from None


class _Throttle:
    """A wait that doubles with each wrong try, from one second."""

    def __init__(self, longest_s: float, clock: Clock, failures: int = 0) -> None:
        self._longest_s = longest_s
        self._clock = clock
        self.failures = failures
        self._since_s = clock()

    @property
    def wait_s(self) -> float:
        if not self.failures:
            return 0.0
        whole_s = min(2.0 ** min(self.failures - 1, 30), self._longest_s)
        return max(0.0, self._since_s + whole_s - self._clock())

    def note(self, right: bool) -> None:
        self.failures = 0 if right else self.failures + 1
        self._since_s = self._clock()


class PinLock:
    """It keeps the hash in memory too, so that the operator gets in when the disk has failed."""

    _KEY = "kiosk.pin"
    _FAILURES_KEY = "kiosk.pin_failures"  # stored, so that cutting the power skips no wait

    def __init__(self, preferences: Preferences, clock: Clock = time.monotonic) -> None:
        self._preferences = preferences
        self._stored = preferences.get(self._KEY)
        self._throttle = _Throttle(
            LONGEST_PIN_WAIT_S, clock, preferences.get(self._FAILURES_KEY, 0)
        )

    @property
    def is_set(self) -> bool:
        return self._stored is not None

    @property
    def wait_s(self) -> float:
        """How long until the next try is looked at."""
        return self._throttle.wait_s

    def set(self, pin: str) -> None:
        check_pin(pin)
        recipe = _new_recipe()
        stored = {**recipe, "hash": _hashed(pin, recipe)}
        self._preferences.set(self._KEY, stored)
        self._stored = stored
        self._note(right=True)

    def clear(self) -> None:
        self._preferences.remove(self._KEY)
        self._stored = None
        self._note(right=True)

    def opens(self, pin: str) -> bool:
        """Try a PIN. During a wait even the right one fails, and the wait does not grow."""
        if not self.is_set or self.wait_s:
            return False
        right = hmac.compare_digest(_hashed(pin, self._stored), self._stored.get("hash", ""))
        self._note(right)
        return right

    def _note(self, right: bool) -> None:
        self._throttle.note(right)
        with contextlib.suppress(StoreError):
            self._preferences.set(self._FAILURES_KEY, self._throttle.failures)


class PersonalCodes:
    """A code tells the kiosk who has returned, so that it never needs to list names."""

    _RECIPE_KEY = "kiosk.code_recipe"  # one salt for all, so that a try costs one hash
    _KEY = "kiosk.code"  # a user's own preference, and so erased with the user

    def __init__(self, store: Store, clock: Clock = time.monotonic) -> None:
        self._store = store
        self._throttle = _Throttle(LONGEST_CODE_WAIT_S, clock)

    @property
    def wait_s(self) -> float:
        return self._throttle.wait_s

    def holders(self) -> list[User]:
        return list(self._holders().values())

    def issue(self, user_id: int) -> str:
        """Give a user a new code, in place of any older one. It cannot be read back later."""
        taken = self._holders()
        while True:
            code = f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}}"
            hashed = _hashed(code, self._recipe())
            if hashed not in taken:
                self._store.preferences.set(self._KEY, hashed, user_id=user_id)
                return code

    def withdraw(self, user_id: int) -> None:
        self._store.preferences.remove(self._KEY, user_id=user_id)

    def user_of(self, code: str) -> User | None:
        """Try a code. During a wait even a right one fails."""
        if self.wait_s:
            return None
        user = self._holders().get(_hashed(code, self._recipe()))
        self._throttle.note(right=user is not None)
        return user

    def _holders(self) -> dict[str, User]:
        codes = self._store.preferences.of_users(self._KEY)
        return {hashed: self._store.users.get(user_id) for user_id, hashed in codes.items()}

    def _recipe(self) -> Any:
        if self._store.preferences.get(self._RECIPE_KEY) is None:
            self._store.preferences.set(self._RECIPE_KEY, _new_recipe())
        return self._store.preferences.get(self._RECIPE_KEY)
