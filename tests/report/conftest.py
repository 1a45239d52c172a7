import pytest

from ppgmonitor.model import Span
from ppgmonitor.report.content import Report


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
