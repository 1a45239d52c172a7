import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ppgmonitor.model import Acceleration, DeviceReading, Frames, Temperature, TemperatureSite
from ppgmonitor.store.block_codec import (
    decode_entries,
    decode_notes,
    decode_records,
    encode_entries,
    encode_records,
)
from ppgmonitor.store.entries import BLOCK_SAMPLES, SettingsChange, in_blocks, sample_count
from ppgmonitor.store.series_codec import pack_series, unpack_series

any_bits = arrays(np.int64, st.integers(1, 60)).map(lambda words: words.view(np.float64))
any_floats = arrays(np.float64, st.integers(1, 60))


@given(st.lists(any_bits | any_floats, max_size=4))
def test_series_come_back_bit_for_bit(series):
    restored = unpack_series(*pack_series(series), [len(each) for each in series])
    assert [each.tobytes() for each in restored] == [each.tobytes() for each in series]


def test_counts_are_as_small_whatever_scale_they_were_given():
    counts = np.cumsum(np.random.default_rng(1).integers(-8, 9, 6000)).astype(float)
    plain, scaled = (len(pack_series([counts * scale])[1]) for scale in (1, 0.000244))
    assert scaled < 1.5 * plain < 1.5 * len(counts)


def test_entries_keep_their_order_and_only_neighbouring_frames_are_joined(noise):
    motion = Acceleration(np.array([0.1, 0.2]), np.array([[0.0, 0.1, 1], [np.nan, -0.0, 1]]))
    notes = [
        Temperature(0.3, 41.5, TemperatureSite.SKIN),
        DeviceReading(0.4, hr_bpm=np.float32(61), intervals_ms=(983.4, 1001.0), in_contact=True),
        SettingsChange(0.5, '{"preset": "α"}'),
    ]
    block = encode_entries([motion, noise(0), noise(1), *notes, noise(2), motion])

    first_motion, first_frames, *read_notes, last_frames, last_motion = decode_entries(block)
    assert read_notes == notes == decode_notes(block.head)
    assert read_notes[0].site is TemperatureSite.SKIN
    assert np.array_equal(first_frames.values, np.vstack([noise(0).values, noise(1).values]))
    assert np.array_equal(last_frames.times_s, noise(2).times_s)
    assert first_motion.values_g.tobytes() == last_motion.values_g.tobytes()
    assert first_motion.values_g.tobytes() == motion.values_g.tobytes()


def test_empty_packets_leave_nothing():
    empty = [Frames(np.empty(0), np.empty((0, 2))), Acceleration(np.empty(0), np.empty((0, 3)))]
    assert list(decode_entries(encode_entries(empty))) == []


def test_rows_lose_their_padding_but_no_value():
    padded = np.dtype([("state", "u1"), ("time_s", "f8"), ("ac", "f8", (2,))], align=True)
    records = np.array([(1, 0.5, (np.nan, 2.0)), (3, 1.5, (4.0, 5.0))], padded)
    restored = decode_records(encode_records(records))
    assert restored.dtype.itemsize == 25
    for name in padded.names:
        np.testing.assert_array_equal(restored[name], records[name])


def test_a_huge_packet_is_cut_so_that_a_seek_decodes_little():
    count = 3 * BLOCK_SAMPLES + 10
    blocks = in_blocks([Frames(np.arange(count) / 100, np.zeros((count, 1)))])
    sizes = [sum(map(sample_count, block)) for block in blocks]
    assert sizes == [BLOCK_SAMPLES, BLOCK_SAMPLES, BLOCK_SAMPLES + 10]
