"""The rigs as fixtures. Import those that a test module needs."""

import pytest

from tests.rigs.sound_card import SoundCard


@pytest.fixture
def sound_card():
    with SoundCard() as card:
        yield card
