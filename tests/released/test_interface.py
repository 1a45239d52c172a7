"""Programs that were written for a released version keep working."""

import json
from pathlib import Path

import pytest

from tests.released import interface

RELEASES = sorted(Path(__file__).parent.glob("interface-*.json"))


def breaks(part, present):
    assert RELEASES
    released = (json.loads(path.read_text(encoding="utf-8"))[part] for path in RELEASES)
    return [line for each in released for line in interface.breaks(each, present)]


def test_public_names_keep_their_arguments_fields_and_values():
    assert breaks("names", interface.names()) == []


def test_commands_keep_their_flags():
    assert breaks("flags", interface.flags()) == []


def test_columns_keys_and_channels_keep_their_order(tmp_path):
    assert breaks("columns", interface.columns(tmp_path)) == []


@pytest.mark.parametrize(
    ("present", "is_break"),
    [
        ({"order": ["a", "b", "c"], "arguments": {"x": "optional", "y": "optional"}}, False),
        ({"order": ["a", "c", "b"], "arguments": {"x": "optional"}}, True),
        ({"order": ["a"], "arguments": {"x": "optional"}}, True),
        ({"order": ["a", "b"], "arguments": {}}, True),
        ({"order": ["a", "b"], "arguments": {"x": "required"}}, True),
        ({"order": ["a", "b"], "arguments": {"x": "optional", "y": "required"}}, True),
    ],
)
def test_only_optional_additions_at_the_end_are_no_break(present, is_break):
    released = {"order": ["a", "b"], "arguments": {"x": "optional"}}
    assert any(interface.breaks(released, present)) == is_break
