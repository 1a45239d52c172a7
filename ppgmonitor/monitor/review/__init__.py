"""Looking back at a stored session or an opened file, without a window."""

from ppgmonitor.monitor.review.review import Review
from ppgmonitor.monitor.review.statistics import SpanStatistics, Summary
from ppgmonitor.monitor.review.variability import Spectrum, Variability

__all__ = ["Review", "SpanStatistics", "Spectrum", "Summary", "Variability"]
