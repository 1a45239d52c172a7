"""The values that the store keeps as JSON."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ppgmonitor.model import Channel, Origin, Role, StreamInfo
from ppgmonitor.store.errors import StoreError

DECODING_ERRORS = (zlib.error, ValueError, LookupError, TypeError)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return dict(value)


def to_json(value: object) -> str:
    """Write dataclasses as objects. Floats keep every bit."""
    return json.dumps(value, default=_plain, separators=(",", ":"))


def with_tuples(value: Any) -> Any:
    """Give frozen dataclasses back the tuples that JSON turned into lists."""
    if isinstance(value, dict):
        return {key: with_tuples(item) for key, item in value.items()}
    return tuple(map(with_tuples, value)) if isinstance(value, list) else value


def info_from_json(text: str) -> StreamInfo:
    fields = with_tuples(json.loads(text))
    channels = tuple(Channel(each["name"], Role(each["role"])) for each in fields["channels"])
    return StreamInfo(**{**fields, "channels": channels, "origin": Origin(fields["origin"])})


@contextlib.contextmanager
def decoding(what: str, path: Path) -> Iterator[None]:
    """Report content that SQLite finds sound but that cannot be decoded."""
    try:
        yield
    except StoreError:
        raise
    except DECODING_ERRORS as error:
        raise StoreError(
            f"{what} in the store {path} is damaged", damaged=True, path=path
        ) from error
