import zlib
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from carom.store.columns import pack_columns, unpack_columns
from carom.store.extremes import Extremes

# Any bits at all, with the missing value and repeats made likely.
BITS = st.one_of(st.integers(0, 2**32 - 1), st.sampled_from([0, 0x7FC00000, 0x80000000, 1]))


@given(st.data(), st.integers(1, 5), st.integers(1, 40))
def test_any_bits_come_back_in_any_choice_of_columns(data, width, count):
    bits = data.draw(arrays(np.uint32, (width, count), elements=BITS))
    t = data.draw(arrays(np.float64, count))
    chosen = data.draw(st.lists(st.integers(0, width - 1), max_size=6))
    packed = pack_columns(t, bits.view(np.float32))

    times, values = unpack_columns(packed)
    assert times.tobytes() == t.tobytes()
    assert values.tobytes() == bits.tobytes()
    assert unpack_columns(packed, chosen)[1].tobytes() == bits[chosen].tobytes()


def test_slow_and_missing_channels_take_almost_no_room():
    slow = np.repeat(np.random.default_rng(0).normal(size=20), 50)
    values = np.array([slow, np.full(1000, np.nan)], np.float32)
    assert len(pack_columns(np.arange(1000) / 512, values)) < values.nbytes / 15


def test_a_newer_format_is_not_misread():
    packed = pack_columns(np.zeros(1), np.zeros((1, 1), np.float32))
    newer = b"\x03" + packed[1:-4]
    with pytest.raises(ValueError, match="format 3"):
        unpack_columns(newer + zlib.crc32(newer).to_bytes(4, "little"))


@given(arrays(np.uint32, (3, 12), elements=BITS | st.sampled_from([0x7F800000, 0xFF800000])))
def test_buckets_made_at_once_are_those_merged_from_samples(bits):
    t, values = np.arange(12.0), bits.view(np.float32)
    values[np.isnan(values)] = np.nan
    found, expected = Extremes.of_buckets(t, values, 4), Extremes.of_samples(t, values).merged(4)
    for a, b in zip(astuple(found), astuple(expected), strict=True):
        np.testing.assert_array_equal(a, b)
