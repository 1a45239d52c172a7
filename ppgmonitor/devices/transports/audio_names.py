"""Tells from PortAudio's list which entries belong to one sound card."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

Card = Mapping[str, Any]

CARD_NUMBER = re.compile(r" \(hw:\d+,\d+\)$")  # ALSA's, which may change with each plugging in
_CUT_CHARS = 31  # the oldest of Windows' sound interfaces keeps no more of a name
_ADAPTER = re.compile(r"\((.+)\)$")  # Windows: "Microphone (USB Audio Device)"


def lasting_name(card: Card, cards: Sequence[Card]) -> str:
    """Return a name that is whole, and that stays the same when the card is plugged in again."""
    name: str = card["name"]
    side = "max_input_channels" if card["max_input_channels"] else "max_output_channels"
    names: set[str] = {other["name"] for other in cards if other[side]}
    whole = [other for other in names if len(other) > _CUT_CHARS and other[:_CUT_CHARS] == name]
    if len(whole) == 1:
        return whole[0]
    short = CARD_NUMBER.sub("", name)
    return short if sum(CARD_NUMBER.sub("", other) == short for other in names) == 1 else name


def output_of(card: Card, cards: Sequence[Card]) -> int | None:
    """Return the index of an input's own output, which Windows and macOS may list apart."""

    def adapter_of(entry: Card) -> tuple[int, str]:
        name = lasting_name(entry, cards)
        return entry["hostapi"], match[1] if (match := _ADAPTER.search(name)) else name

    outputs = (each for each in (card, *cards) if each["max_output_channels"])
    return next((each["index"] for each in outputs if adapter_of(each) == adapter_of(card)), None)
