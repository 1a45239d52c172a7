import pytest

from ppgmonitor.kiosk import PersonalCodes, PinLock, access
from ppgmonitor.model import InputError
from ppgmonitor.store import Store

PIN = "739104628"


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


@pytest.fixture
def store(monkeypatch):
    monkeypatch.setattr(access, "ROUNDS", 10)
    with Store() as store:
        yield store


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def lock(store, clock):
    lock = PinLock(store.preferences, clock)
    lock.set(PIN)
    return lock


def test_nothing_opens_a_lock_without_a_pin(store):
    assert not PinLock(store.preferences).opens("")


def test_neither_pin_nor_code_is_on_the_disk(store, lock, data_dir):
    code = PersonalCodes(store).issue(store.users.create("user-a").id)
    disk = b"".join(path.read_bytes() for path in data_dir.rglob("*") if path.is_file())
    assert b"kiosk.pin" in disk
    assert PIN.encode() not in disk
    assert code.encode() not in disk
    assert PinLock(store.preferences).opens(PIN)


def test_the_same_pin_is_stored_differently_each_time(store, lock):
    first = store.preferences.get("kiosk.pin")["hash"]
    lock.set(PIN)
    assert store.preferences.get("kiosk.pin")["hash"] != first


@pytest.mark.parametrize("pin", ["", "123", "1" * 13, "12a4", "١٢٣٤", "1234\n"])
def test_a_bad_pin_is_refused_and_the_old_one_stays(lock, pin):
    with pytest.raises(InputError, match="4 to 12 digits"):
        lock.set(pin)
    assert lock.opens(PIN)


def test_each_wrong_try_doubles_the_wait_up_to_five_minutes(lock, clock):
    waits_s = []
    for _ in range(11):
        assert not lock.opens("0000")
        assert not lock.opens(PIN)
        waits_s.append(lock.wait_s)
        clock.now_s += lock.wait_s
    assert waits_s == [1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]
    assert lock.opens(PIN)
    assert lock.wait_s == 0


def test_a_restart_skips_no_wait(store, lock, clock):
    for _ in range(4):
        clock.now_s += lock.wait_s
        lock.opens("0000")
    assert PinLock(store.preferences, Clock()).wait_s == 8


def test_a_cleared_pin_is_gone_with_its_wait(store, lock):
    lock.opens("0000")
    lock.clear()
    again = PinLock(store.preferences)
    assert (again.is_set, again.wait_s) == (False, 0)


def test_a_code_finds_its_own_user_until_replaced_withdrawn_or_deleted(store, clock):
    codes = PersonalCodes(store, clock)
    users = [store.users.create(f"user-{letter}") for letter in "abc"]
    issued = [codes.issue(user.id) for user in users]
    assert [codes.user_of(code) for code in issued] == users
    fresh = codes.issue(users[0].id)
    codes.withdraw(users[1].id)
    store.users.delete(users[2].id)
    for code in issued:
        assert codes.user_of(code) is None
        assert codes.user_of(fresh) is None
        clock.now_s += codes.wait_s
    assert codes.user_of(fresh) == users[0]
    assert codes.holders() == users[:1]
