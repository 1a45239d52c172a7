"""Looking back at a stored session or an opened file, without a window."""

from ppgmonitor.review.interval_spectra import Spectrum
from ppgmonitor.review.review import Review
from ppgmonitor.review.statistics import SpanStatistics, Summary
from ppgmonitor.review.variability import Variability

__all__ = ["Review", "SpanStatistics", "Spectrum", "Summary", "Variability"]
