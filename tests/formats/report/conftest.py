import pytest

from ppgmonitor.formats.report.content import Report
from ppgmonitor.model import Span


@pytest.fixture
def report():
    """Make a report of one minute that has only what is given."""

    def make(**parts):
        return Report(
            **{
                "title": "Title",
                "subject": "user-a",
                "span": Span(0, 60),
                "value_heading": "Median",
            }
            | parts
        )

    return make
