"""Which of a device's columns are used, and as what."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ppgmonitor.devices.errors import LinkError
from ppgmonitor.devices.reports import Layout
from ppgmonitor.ingest.channel_choice import choose_channels, find_axes
from ppgmonitor.model import Channel


@dataclass(frozen=True)
class Selection:
    names: tuple[str, ...]  # of all columns
    columns: tuple[int, ...]
    channels: tuple[Channel, ...]
    axes: tuple[int, ...]

    def in_layout(self, layout: Layout) -> Selection:
        """Find the same columns again after a reconnection."""
        names = tuple(column.name for column in layout.columns)
        # A sketch prints its header once, and any one link may have missed it.
        is_unnamed = len(names) == len(self.names) and not (any(names) and any(self.names))
        if names == self.names or is_unnamed:
            return self
        wanted = [self.names[i] for i in (*self.columns, *self.axes)]
        if not wanted or not all(name and name in names for name in wanted):
            raise LinkError(
                "The sensor now sends other channels; start a new measurement to use them."
            )
        found = tuple(names.index(name) for name in wanted)
        count = len(self.columns)
        return replace(self, names=names, columns=found[:count], axes=found[count:])


def select(layout: Layout, text: str | None) -> Selection:
    """Choose as `--channels` says, or else as the protocol does."""
    names = tuple(column.name for column in layout.columns)
    if text and names:
        choice = choose_channels(names, text, reserved=layout.clocks)
        return Selection(names, choice.columns, choice.channels, choice.axes)
    columns = tuple(range(len(names))) if layout.default is None else layout.default
    channels = tuple(
        Channel(names[i] or f"column {i + 1}", layout.columns[i].role) for i in columns
    )
    return Selection(names, columns, channels, find_axes(list(enumerate(names))))
