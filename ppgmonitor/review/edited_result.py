"""A stored session's result, as its edits and exclusions leave it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping

from ppgmonitor.model import Span
from ppgmonitor.model.session_result import SessionResult, flags_for
from ppgmonitor.model.vitals import Vital
from ppgmonitor.review.statistics import values_outside
from ppgmonitor.review.trends import Trend
from ppgmonitor.store import Event
from ppgmonitor.store.results import STORED_VITALS, median_of


def edited_result(
    stored: SessionResult,
    trends: Mapping[Vital, Trend],
    excluded: list[Span],
    events: Iterable[Event],
) -> SessionResult:
    """The flags follow the new medians, but no edit takes back an alarm that was raised."""
    values = {vital: median_of(values_outside(trends[vital], excluded)) for vital in STORED_VITALS}
    kept = set(stored.flags) - set(flags_for(stored.values, stored.rhythm, stored.ranges))
    kept.update(flag for event in events for flag in event.flags)
    flags = flags_for(values, stored.rhythm, stored.ranges, kept)
    return dataclasses.replace(stored, values=values, flags=flags)
