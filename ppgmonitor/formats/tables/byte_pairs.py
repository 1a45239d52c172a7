"""Samples that a logger has left as a column of low bytes and a column of high bytes.

Each half can pass for a pulse wave, and the low one wraps round and gives wrong rates.
"""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Sequence
from itertools import permutations

import numpy as np

from ppgmonitor.formats.tables.table import Table
from ppgmonitor.formats.tracks import Tally
from ppgmonitor.ingest.channel_choice import ChannelChoice
from ppgmonitor.ingest.wave_finding import narrowed
from ppgmonitor.model import Array

_BYTE = 256
_LEAST_CARRIES = 20
_LEAST_CARRIED_SHARE = 0.8


def join_bytes(table: Table, choice: ChannelChoice) -> tuple[Table, ChannelChoice, list[str]]:
    """Return the table with each whole sample in its low byte's column, the choice, and notes."""
    bytes_ = [i for i in choice.columns if _holds_bytes(table.head[:, i])]
    highs = {
        low: high
        for low, high in permutations(bytes_, 2)
        if abs(low - high) == 1 and _carries(table.head[:, low], table.head[:, high])
    }
    if not highs:
        return table, choice, []
    notes = [
        f"columns {low + 1} and {high + 1} were joined as the low and high byte of one sample"
        for low, high in highs.items()
    ]
    return _Joined(table, highs), narrowed(choice, set(choice.columns) - {*highs.values()}), notes


def _holds_bytes(values: Array) -> bool:
    values = values[~np.isnan(values)]
    signed, unsigned = (values >= -128) & (values < 128), (values >= 0) & (values < _BYTE)
    return bool((signed.all() or unsigned.all()) and (values % 1 == 0).all())


def _carries(low: Array, high: Array) -> bool:
    """Tell whether `low` wraps the other way whenever `high` steps by one."""
    steps = np.diff(high)
    wraps = (np.diff(low % _BYTE) * steps)[np.abs(steps) == 1] < -_BYTE / 4
    return len(wraps) >= _LEAST_CARRIES and bool(wraps.mean() > _LEAST_CARRIED_SHARE)


class _Joined(Table):
    def __init__(self, table: Table, highs: dict[int, int]) -> None:
        super().__init__(table.layout)
        self.has_arrivals = table.has_arrivals
        self._table, self._highs = table, highs
        # Signed or not, a high byte is taken as the number nearest to its usual value.
        self._lowest = {
            high: np.nanpercentile(table.head[:, high], 50, method="nearest") - _BYTE // 2
            for high in highs.values()
        }

    def rows(
        self, columns: Sequence[int], tally: Tally, block_rows: int = 1 << 15
    ) -> Generator[Array, None, None]:
        highs = [self._highs[i] for i in columns if i in self._highs]
        wanted = [*columns, *(i for i in highs if i not in columns)]
        with contextlib.closing(self._table.rows(wanted, tally, block_rows)) as blocks:
            for block in blocks:
                joined = block[:, : len(columns)].copy()
                for place, low in enumerate(columns):
                    if (high := self._highs.get(low)) is not None:
                        lowest = self._lowest[high]
                        upper = (block[:, wanted.index(high)] - lowest) % _BYTE + lowest
                        joined[:, place] = _BYTE * upper + block[:, place] % _BYTE
                yield joined
