"""Flattens nested structs, lists and records into named arrays and single values."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgmonitor.formats.limits import MAX_VARIABLES
from ppgmonitor.formats.tables.separators import is_value
from ppgmonitor.ingest.column_names import is_time
from ppgmonitor.model import MAX_CHANNELS, InputError

LEAST_SAMPLES = 20  # a shorter array is a list of settings or names

Place = tuple[str | int, ...]  # keys, and positions in lists from 1

_MOST_DEPTH = 32
_LONGEST_PACKET = 2500
_LOOKED_AT = 500
_NAMING_KEYS = ("name", "label", "title", "type", "signal", "sensor", "channel")


@dataclass(frozen=True, eq=False)
class Variable:
    place: Place
    values: NDArray[Any]  # without axes of length one


def dotted(place: Place) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place).lstrip(".")


def variables_in(tree: Any) -> list[Variable]:
    found = list(itertools.islice(_flattened(tree, ()), MAX_VARIABLES + 1))
    if len(found) > MAX_VARIABLES:
        raise InputError(f"it has over {MAX_VARIABLES:,} variables, the limit")
    return found


def _is_list(node: Any) -> bool:
    return isinstance(node, list | tuple) or (isinstance(node, np.ndarray) and node.ndim > 0)


def _flattened(node: Any, place: Place) -> Iterator[Variable]:
    if len(place) > _MOST_DEPTH:
        return
    if isinstance(node, np.ndarray):
        node = node.squeeze()
        if node.dtype.names:
            node = {name: node[name] for name in node.dtype.names}
        elif node.dtype == object:
            yield from _flattened(node.tolist(), place)
            return
    if isinstance(node, Mapping):
        for key, child in _unkeyed(node).items():
            yield from _flattened(child, (*place, str(key)) if key != "" else place)
    elif isinstance(node, list | tuple):
        yield from _items(node, place)
    elif node is not None and (values := np.asarray(node)).size:
        yield Variable(
            place, np.char.decode(values, "latin-1") if values.dtype.kind == "S" else values
        )


def _unkeyed(node: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """pandas writes a column as an object, with a key for each row."""
    keys = list(itertools.islice(node, LEAST_SAMPLES))
    if len(keys) < LEAST_SAMPLES or not all(is_value(str(key)) for key in keys):
        return node
    return node if _is_list(node[keys[0]]) else {"index": list(node), "": list(node.values())}


def _items(items: Sequence[Any], place: Place) -> Iterator[Variable]:
    kinds = set(map(type, items)) - {type(None)}
    if not kinds:
        return
    if not any(issubclass(kind, Mapping | list | tuple | np.ndarray) for kind in kinds):
        yield Variable(place, _array_of(items, kinds).squeeze())
        return
    items = [item for item in items if item is not None]
    if all(issubclass(kind, Mapping) for kind in kinds) and _are_rows(items):
        yield from _rows(items, place)
    elif len(items) == 1:
        yield from _flattened(items[0], place)
    elif all(map(_is_list, items)) and len(set(map(len, items))) == 1 and _is_flat(items[-1]):
        yield from _matrix(items, place)
    else:
        names = [_own_name(item) for item in items]
        are_names = all(names) and len(set(names)) == len(names)
        for number, (item, name) in enumerate(zip(items, names, strict=True), 1):
            yield from _flattened(item, (*place, name if are_names else number))


def _array_of(items: Sequence[Any], kinds: set[type]) -> NDArray[Any]:
    if all(issubclass(kind, int | float | np.number) for kind in kinds):
        return np.array(items, dtype=np.float64)
    return np.array(items, dtype=object)


def _is_flat(items: Sequence[Any]) -> bool:
    return not any(_is_list(item) or isinstance(item, Mapping) for item in items[:_LOOKED_AT])


def _own_name(item: Any) -> str:
    if not isinstance(item, Mapping):
        return ""
    named = (value for key, value in item.items() if str(key).lower() in _NAMING_KEYS)
    return next((value for value in named if isinstance(value, str)), "")


def _matrix(rows: Sequence[Sequence[Any]], place: Place) -> Iterator[Variable]:
    """Lists of one length. The first may be a header, and a column may hold dates."""
    if len(rows[0]) and all(isinstance(cell, str) and not is_value(cell) for cell in rows[0]):
        yield from _flattened(dict(zip(rows[0], zip(*rows[1:], strict=True), strict=True)), place)
        return
    try:
        yield Variable(place, np.array(rows, dtype=np.float64).squeeze())
    except (ValueError, TypeError):
        yield Variable(place, np.array(rows, dtype=object).squeeze())


def _longest_list(node: Any, depth: int = 0) -> int:
    if isinstance(node, Mapping) and depth < _MOST_DEPTH:
        return max((_longest_list(child, depth + 1) for child in node.values()), default=0)
    if isinstance(node, np.ndarray):
        return node.size
    return max(len(node), _longest_list(node[0], depth + 1)) if _is_list(node) and node else 0


def _are_rows(records: Sequence[Mapping[Any, Any]]) -> bool:
    """Tell samples and timed packets of samples from a list of whole signals or recordings."""
    longest = max(map(_longest_list, records[:LEAST_SAMPLES]))
    is_timed = len(records) > 3 and any(is_time(str(key)) for key in records[-1])
    return len(records) > 1 and longest <= (_LONGEST_PACKET if is_timed else MAX_CHANNELS)


def _rows(records: Sequence[Mapping[Any, Any]], place: Place) -> Iterator[Variable]:
    keys = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    if len(keys) * len(records) > LEAST_SAMPLES * sum(map(len, records)) + MAX_VARIABLES:
        return  # they have too little in common to be a table
    columns = {str(key): [record.get(key) for record in records] for key in keys}
    yield from _flattened(columns_of_rows(columns), place)


def columns_of_rows(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Where each row holds a packet of samples, give every sample a row with the packet's time."""
    packed = {key: cells for key, cells in columns.items() if _are_packets(cells)}
    found = {key: cells for key, cells in columns.items() if key not in packed}
    timed = {key: cells for key, cells in found.items() if is_time(key) and _is_flat(cells)}
    for key, cells in packed.items():
        sizes = [len(cell) if _is_list(cell) else 0 for cell in cells]
        samples = [sample for cell in cells if _is_list(cell) for sample in cell]
        stamps = {name: np.repeat(np.asarray(each), sizes) for name, each in timed.items()}
        found[key] = {**stamps, "": samples}
    for key, cells in found.items():
        if key not in packed and isinstance(cells, list) and None in cells and not _is_flat(cells):
            # A sensor that is missing from a row must not shift its later rows.
            model = next(cell for cell in cells if cell is not None)
            blank = [None] * len(model) if _is_list(model) else {}
            found[key] = [blank if cell is None else cell for cell in cells]
    return found


def _are_packets(cells: Sequence[Any]) -> bool:
    """A list in each row holds successive samples, or one sample of several channels."""
    lists = [cell for cell in cells[:_LOOKED_AT] if _is_list(cell) and len(cell)]
    if len(lists) < 2 or len(lists[0]) > _LONGEST_PACKET or isinstance(lists[0][0], str):
        return False
    if len(set(map(len, lists))) > 1 or len(lists[0]) > MAX_CHANNELS or not _is_flat(lists[0]):
        return True
    try:
        values = np.array(lists, dtype=np.float64)
    except (ValueError, TypeError):
        return False
    return runs_on(values)


def runs_on(matrix: NDArray[Any]) -> bool:
    """Tell whether the rows are successive pieces of one wave, and not samples of several."""
    values = matrix[:_LOOKED_AT].astype(np.float64)
    onward = np.median(np.abs(values[1:, 0] - values[:-1, -1]))
    along, down = (np.abs(np.diff(values[:, :_LOOKED_AT], axis=axis)) for axis in (1, 0))
    return bool(along.size and onward < 0.75 * np.median(down) and onward <= 4 * along.mean())
