"""Users, profiles, preferences and recorded sessions, in one SQLite file."""

from ppgmonitor.store.entries import Event, EventKind
from ppgmonitor.store.errors import StoreError
from ppgmonitor.store.sessions import Selection
from ppgmonitor.store.settings import SensorSetup
from ppgmonitor.store.store import Store, read_store
from ppgmonitor.store.store_file import data_folder
from ppgmonitor.store.stored_session import Session, SessionState, StoredSession, parse_session_id
from ppgmonitor.store.users import User, checked_name

__all__ = [
    "Event",
    "EventKind",
    "Selection",
    "SensorSetup",
    "Session",
    "SessionState",
    "Store",
    "StoreError",
    "StoredSession",
    "User",
    "checked_name",
    "data_folder",
    "parse_session_id",
    "read_store",
]
