"""Names for exported columns from which a reader can tell their roles again."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

from ppgmonitor.ingest.channel_choice import choose_channels
from ppgmonitor.model import InputError, StreamInfo

AXIS_LABELS = ("acc_x", "acc_y", "acc_z")


def channel_labels(info: StreamInfo, fitted: Callable[[str], str] = str) -> list[str]:
    """Return the channels' own names if they tell the roles, and else numbered roles.

    `fitted` makes of a name what the format can hold.
    """
    names = [fitted(channel.name) for channel in info.channels]
    roles = [channel.role for channel in info.channels]
    with contextlib.suppress(InputError):
        understood = [channel.role for channel in choose_channels(names).channels]
        if understood == roles and len({name.casefold() for name in names}) == len(names):
            return names
    return [f"{role}_{number}" for number, role in enumerate(roles, start=1)]
