"""Names for exported columns from which a reader can tell their roles again."""

from __future__ import annotations

from ppgmonitor.model import Channel, StreamInfo
from ppgmonitor.model.column_names import role_of

AXIS_LABELS = ("acc_x", "acc_y", "acc_z")


def _label(channel: Channel, number: int) -> str:
    candidates = (channel.name, f"{channel.role}_{channel.name}")
    telling = (name for name in candidates if role_of(name) is channel.role)
    return next(telling, f"{channel.role}_{number}")


def channel_labels(info: StreamInfo) -> list[str]:
    return [_label(channel, number) for number, channel in enumerate(info.channels, start=1)]
