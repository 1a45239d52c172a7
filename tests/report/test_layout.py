import itertools

import numpy as np
import pytest

from ppgmonitor.model import Span
from ppgmonitor.model.vitals import Vital
from ppgmonitor.report.content import Strip, Trend, VitalRow
from ppgmonitor.report.layout import pages_of
from ppgmonitor.report.page import PAGE_HEIGHT, PAGE_WIDTH, Area, Line, Text
from ppgmonitor.text.phrases import NOT_A_MEDICAL_DEVICE

PULSE = Vital.PULSE.spec
COLOUR = "#123456"
WORDY = "A great many words, " * 300


def marks(pages, kind, colour=None):
    found = (mark for page in pages for mark in page.marks if isinstance(mark, kind))
    return [mark for mark in found if colour in (None, mark.colour)]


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


def test_a_crowded_report_keeps_to_two_pages_and_says_what_is_left_out(crowded):
    pages = pages_of(crowded)
    texts = [mark.text for mark in marks(pages, Text)]
    assert len(pages) == 2
    assert texts.count(NOT_A_MEDICAL_DEVICE) == 1
    assert "The notes go on in the stored session." in texts
    listed = sum(mark.text.count(":") == 1 and mark.x < 50 for mark in marks(pages[1:], Text))
    assert f"{500 - listed} more are in the stored session." in texts


def test_nothing_leaves_the_page_and_no_text_covers_another(crowded):
    for page in pages_of(crowded):
        texts = marks([page], Text)
        corners = [(text.x + side, text.y) for text in texts for side in (0, text.width)]
        corners += [point for shape in marks([page], Line | Area) for point in shape.points]
        assert all(25 < x < PAGE_WIDTH - 25 and 18 < y < PAGE_HEIGHT - 18 for x, y in corners)
        for a, b in itertools.combinations(texts, 2):
            side_by_side = a.x + a.width <= b.x or b.x + b.width <= a.x
            assert side_by_side or a.y <= b.y - 0.8 * b.size or b.y <= a.y - 0.8 * a.size, (a, b)


def test_a_bare_report_is_one_page(report):
    assert len(pages_of(report(span=Span(0, 0)))) == 1


def test_withheld_seconds_and_missing_rows_break_the_line(report):
    times_s = np.r_[1:21, 31:61].astype(float)
    values = np.where((times_s > 40) & (times_s < 46), np.nan, 70.0)
    pages = pages_of(report(trends=(Trend("Pulse", COLOUR, times_s, values, PULSE),)))
    assert [len(line.points) for line in marks(pages, Line, COLOUR)] == [20, 10, 15]


def test_a_trend_is_drawn_at_the_height_of_its_value(report):
    pages = pages_of(report(trends=(trend([60] * 30 + [80] * 30),)))
    labels = {mark.text: mark.y for mark in marks(pages, Text)}
    (line,) = marks(pages, Line, COLOUR)
    ends = line.points[0][1], line.points[-1][1]
    assert ends == pytest.approx((labels["60"], labels["80"]), abs=3)


def test_a_day_is_thinned_without_losing_a_one_second_peak(report):
    values = np.full(86400, 60.0)
    values[40000] = 180
    pages = pages_of(report(span=Span(0, 86400), trends=(trend(values),)))
    (line,), (band,) = marks(pages, Line, COLOUR), marks(pages, Area, COLOUR)
    labels = {mark.text: mark.y for mark in marks(pages, Text)}
    assert len(line.points) <= 600
    assert min(y for _, y in band.points) < labels["150"] - 5
