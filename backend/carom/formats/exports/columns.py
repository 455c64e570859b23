"""Samples as plain binary columns, which any language reads with no library.

Each block is little-endian: a uint32 count, that many float64 times, then as many float32 values
of each channel in turn.
"""

import struct
from collections.abc import Iterator, Sequence

import numpy as np

from carom_onboard.model.recording import Block

_COUNT = struct.Struct("<I")


def block_bytes(block: Block) -> bytes:
    times, values = np.asarray(block.t, "<f8"), np.asarray(block.values, "<f4")
    return b"".join((_COUNT.pack(len(block)), times.tobytes(), values.tobytes()))


def blocks_in(data: bytes, channels: Sequence[str]) -> Iterator[Block]:
    at, width = 0, len(channels)
    while at < len(data):
        (count,) = _COUNT.unpack_from(data, at)
        t = np.frombuffer(data, "<f8", count, at + _COUNT.size)
        values = np.frombuffer(data, "<f4", count * width, at + _COUNT.size + t.nbytes)
        at += _COUNT.size + t.nbytes + values.nbytes
        yield Block(tuple(channels), t, values.reshape(width, count))
