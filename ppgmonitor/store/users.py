"""The people who are measured. A guest has no row."""

from __future__ import annotations

import time
import unicodedata
from dataclasses import dataclass

from ppgmonitor.model import InputError
from ppgmonitor.store.database import Database

MAX_NAME_CHARACTERS = 80
_SELECT = "SELECT id, name, created_unix_s FROM users"


@dataclass(frozen=True)
class User:
    id: int
    name: str
    created_unix_s: float


def checked_name(name: str) -> str:
    """Return the name as it would be stored, or raise `InputError`."""
    tidy = unicodedata.normalize("NFC", " ".join(name.split()))
    categories = {unicodedata.category(character) for character in tidy}
    if categories <= {"Cf", "Zs"}:
        raise InputError("a user's name cannot be empty")
    if len(tidy) > MAX_NAME_CHARACTERS:
        raise InputError(
            f"a user's name can have at most {MAX_NAME_CHARACTERS} characters, got {len(tidy)}"
        )
    if categories & {"Cc", "Cs"}:
        raise InputError(f"a user's name can hold only printable text, got {tidy!r}")
    return tidy


def fold(text: str) -> str:
    """Return the form in which texts compare equal whatever their case and spacing."""
    return unicodedata.normalize("NFKC", " ".join(text.split())).casefold()


def require_user(database: Database, user_id: int | None) -> None:
    if user_id is not None:
        Users(database).get(user_id)


class Users:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[User]:
        return [User(*row) for row in self._database.rows(f"{_SELECT} ORDER BY name_key")]

    def find(self, name: str) -> User | None:
        row = self._database.row(f"{_SELECT} WHERE name_key = ?", fold(name))
        return User(*row) if row else None

    def named(self, name: str) -> User:
        if (user := self.find(name)) is None:
            raise InputError(f"there is no user named {name!r}; 'ppgmonitor users' lists them")
        return user

    def get(self, user_id: int) -> User:
        row = self._database.row(f"{_SELECT} WHERE id = ?", user_id)
        if row is None:
            raise InputError("this user has been deleted")
        return User(*row)

    def create(self, name: str) -> User:
        name = checked_name(name)
        with self._database.writing():
            self._require_free(name)
            inserted = self._database.change(
                "INSERT INTO users (name, name_key, created_unix_s) VALUES (?, ?, ?)",
                name,
                fold(name),
                time.time(),
            )
            return self.get(inserted.lastrowid or 0)

    def ensure(self, name: str) -> User:
        """Return the user of this name, who is created if there is none."""
        if user := self.find(name):
            return user
        with self._database.writing():
            return self.find(name) or self.create(name)

    def rename(self, user_id: int, name: str) -> User:
        name = checked_name(name)
        with self._database.writing():
            self._require_free(name, but_for=user_id)
            self._database.change(
                "UPDATE users SET name = ?, name_key = ? WHERE id = ?", name, fold(name), user_id
            )
            return self.get(user_id)

    def delete(self, user_id: int) -> None:
        """Erase the user and all that is theirs, from the file's free space and its log too."""
        self._database.erase("users", self.get(user_id).id)
        self._database.vacuum()
        self._database.release_space()

    def _require_free(self, name: str, but_for: int | None = None) -> None:
        holder = self.find(name)
        if holder and holder.id != but_for:
            raise InputError(f"there is already a user named '{holder.name}'")
