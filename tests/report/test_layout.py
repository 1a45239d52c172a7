import itertools

import numpy as np
import pytest

from ppgmonitor.model import Span
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report import figures_of
from ppgmonitor.report.content import Strip, Trend, VitalRow
from ppgmonitor.report.page import PAGE_HEIGHT, PAGE_WIDTH
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE

PULSE = Vital.PULSE.spec
COLOUR = "#123456"
WORDY = "A great many words, " * 300


def pages_of(report):
    with figures_of(report) as figures:
        return figures


def trend_axes(report):
    return pages_of(report)[0].axes[0]


def trend(values):
    return Trend("Pulse", COLOUR, np.arange(1.0, len(values) + 1), np.array(values, float), PULSE)


@pytest.fixture
def crowded(report):
    times_s = np.arange(0, 10, 0.01)
    return report(
        subject="W" * 80,
        banner="Simulated data",
        facts=(("Source", WORDY),) * 5,
        vitals=(VitalRow("Perfusion index", "/min", COLOUR, "240", "100 – 240", 100, WORDY),) * 5,
        trends=tuple(trend(np.linspace(30, 240, 60)) for _ in range(3)),
        gated=(Span(-5, 3), Span(50, 70)),
        strip=Strip(WORDY, COLOUR, times_s, np.sin(times_s), np.array([1.6])),
        variability=(("SDNN", "50 ms"),) * 6,
        settings=(("SpO2 curve", WORDY),) * 6,
        notes=f"{WORDY}\n" * 50,
        events=tuple((second, WORDY[: 7 * second]) for second in range(500)),
    )


def test_a_crowded_report_keeps_to_two_tidy_pages_and_says_what_is_left_out(crowded):
    with figures_of(crowded) as (first, second):
        extents = [[each.get_tightbbox() for each in p.texts + p.axes] for p in (first, second)]
    texts = [text.get_text() for text in first.texts + second.texts]
    assert texts.count(NOT_A_MEDICAL_DEVICE) == 1
    assert "The notes go on in the stored session." in texts
    listed = sum(":" in text.get_text() and text.get_position()[0] < 50 for text in second.texts)
    assert f"{500 - listed} more are in the stored session." in texts
    for page in extents:
        boxes = [box.padded(-0.8) for box in page]
        assert [box for box in boxes if not 25 < box.x0 < box.x1 < PAGE_WIDTH - 25] == []
        assert all(18 < box.y0 < box.y1 < PAGE_HEIGHT - 18 for box in boxes)
        assert not [pair for pair in itertools.combinations(boxes, 2) if pair[0].overlaps(pair[1])]


def test_a_bare_report_is_one_page(report):
    assert len(pages_of(report(span=Span(0, 0)))) == 1


def test_withheld_seconds_and_missing_rows_break_the_line(report):
    times_s = np.r_[1:21, 31:61].astype(float)
    values = np.where((times_s > 40) & (times_s < 46), np.nan, 70.0)
    (line,) = trend_axes(report(trends=(Trend("Pulse", COLOUR, times_s, values, PULSE),))).lines
    assert list(line.get_xdata()[np.isnan(line.get_ydata())]) == [*range(21, 31), *range(41, 46)]


def test_a_steady_value_looks_steady(report):
    low, high = trend_axes(report(trends=(trend([70, 71] * 30),))).get_ylim()
    assert low <= 70 < 71 <= high
    assert high - low >= PULSE.least_range


def test_a_day_is_thinned_without_losing_a_one_second_peak(report):
    values = np.full(86400, 60.0)
    values[40000] = 180
    axes = trend_axes(report(span=Span(0, 86400), trends=(trend(values),)))
    assert len(axes.lines[0].get_xdata()) <= 600
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == 180 <= axes.get_ylim()[1]
