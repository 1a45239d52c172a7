import numpy as np
import pytest

from ppgmonitor.model import Channel, Frames, Role, StreamInfo
from ppgmonitor.store import Store
from ppgmonitor.store.session_writer import Batch


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


@pytest.fixture
def info():
    channels = (Channel("red", Role.RED), Channel("ir", Role.INFRARED), Channel("g", Role.GREEN))
    return StreamInfo(channels, 100.0, name="Bench sensor", sensor="bench")


@pytest.fixture
def noise():
    """Make one second of random 18-bit counts at 100 Hz."""

    def second(number):
        counts = np.random.default_rng(number).integers(0, 1 << 18, (100, 3))
        return Frames(1000 + number + np.arange(100) / 100, counts.astype(float))

    return second


@pytest.fixture
def add_session(store, info, noise):
    def add(seconds=3, user_id=None, **annotations):
        writer = store.sessions.begin(info, "{}", user_id=user_id)
        writer.append(Batch([noise(second) for second in range(seconds)], **annotations), last=True)
        return writer.session_id

    return add


@pytest.fixture
def bytes_on_disk(data_dir):
    """Read the store with its side files."""
    return lambda: b"".join(file.read_bytes() for file in sorted(data_dir.iterdir()))
