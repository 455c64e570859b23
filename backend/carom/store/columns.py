"""Lossless packing of a block's columns, each readable without the others.

A plot wants eight channels of a hundred, so every column is its own Zstandard frame behind a
table of offsets. Before compression a column loses its missing and repeated samples (slow sensors
are mostly one or the other) to a byte of marks each, the rest are XORed with their predecessor, and
their bytes are regrouped by significance, which leaves the noise in runs of its own.
A CRC-32 of all that ends the block. Format 1, of release 0.1, is the same without it.
"""

import struct
import threading
import zlib
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import zstandard
from numpy.typing import NDArray

from .errors import DamageError

FORMAT = 2
_UNCHECKED_FORMAT = 1
_HEAD = struct.Struct("<BII")  # format, columns, samples
_MISSING_BITS = 0x7FC00000  # the NaN that NumPy and struct write; any other NaN is kept as a value
_NEW, _REPEATED, _MISSING = 0, 1, 2


class _Compressors(threading.local):
    def __init__(self) -> None:
        self.quick = zstandard.ZstdCompressor(level=-1)  # level 1 takes twice as long to save 3%


_compressors = _Compressors()


def pack_columns(t: NDArray[np.float64], values: NDArray[np.float32]) -> bytes:
    """Pack times and `values[column, sample]`."""
    width, count = values.shape
    bits = np.ascontiguousarray(values, dtype="<f4").view("<u4")
    repeated, missing = np.zeros(bits.shape, bool), bits == _MISSING_BITS
    np.equal(bits[:, 1:], bits[:, :-1], out=repeated[:, 1:])
    is_new = ~(repeated | missing)
    marks = np.maximum(repeated.view(np.uint8), missing.view(np.uint8) * np.uint8(_MISSING))
    kept = bits[is_new]
    bounds = np.concatenate(([0], np.cumsum(np.bitwise_count(np.packbits(is_new, 1)).sum(1, int))))
    changes = np.empty_like(kept)
    np.bitwise_xor(kept[1:], kept[:-1], out=changes[1:])
    firsts = bounds[:-1][bounds[:-1] < len(kept)]
    changes[firsts] = kept[firsts]
    a, b, c, d = (memoryview((changes >> shift).astype(np.uint8)) for shift in (0, 8, 16, 24))

    compress = _compressors.quick.compress
    steps = np.diff(np.ascontiguousarray(t, dtype="<f8").view("<i8"), prepend=0)
    frames = [compress(steps.view(np.uint8).reshape(-1, 8).T.tobytes())]
    for row, (start, end) in zip(marks, pairwise(bounds.tolist()), strict=True):
        fresh = slice(start, end)
        frames.append(compress(b"".join((row.data, a[fresh], b[fresh], c[fresh], d[fresh]))))
    offsets = np.cumsum([0, *map(len, frames)]).astype("<u4")
    return _sealed(b"".join([_HEAD.pack(FORMAT, width, count), offsets.tobytes(), *frames]))


def has_checksum(data: bytes) -> bool:
    return data[0] != _UNCHECKED_FORMAT


def with_checksum(data: bytes) -> bytes:
    """A sound block of either format, in the present one."""
    return data if has_checksum(data) else _sealed(bytes([FORMAT]) + data[1:])


def _sealed(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "little")


def shape_of(data: bytes) -> tuple[int, int]:
    """How many columns and samples a sound block has."""
    _, width, count = _HEAD.unpack_from(data)
    return width, count


def require_sound(data: bytes) -> None:
    """Of a block with no checksum, only the length can be told without unpacking it."""
    try:
        version, width, _ = _HEAD.unpack_from(data)
        if version == _UNCHECKED_FORMAT:
            body = _HEAD.size + 4 * (width + 2)
            sound = len(data) == body + struct.unpack_from("<I", data, body - 4)[0]
        else:
            sound = zlib.crc32(memoryview(data)[:-4]) == int.from_bytes(data[-4:], "little")
    except (struct.error, TypeError):
        sound = False
    if not sound:
        raise DamageError("a block does not match its checksum")
    if version > FORMAT:
        raise ValueError(f"block format {version} is not known to this version of Carom")


def unpack_columns(
    data: bytes, columns: Sequence[int] | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """The times and the chosen columns (all by default), bit for bit as they were packed."""
    require_sound(data)
    try:
        return _unpacked(data, columns)
    except (zstandard.ZstdError, ValueError, IndexError, MemoryError) as error:
        raise DamageError(f"a block can't be unpacked: {error}") from None


def _unpacked(
    data: bytes, columns: Sequence[int] | None
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    width, count = shape_of(data)
    offsets = struct.unpack_from(f"<{width + 2}I", data, _HEAD.size)
    body = memoryview(data)[_HEAD.size + 4 * len(offsets) :]
    decompress = zstandard.ZstdDecompressor().decompress

    steps = np.frombuffer(decompress(body[: offsets[1]]), np.uint8).reshape(8, -1)
    t = np.cumsum(steps.T.copy().view("<i8").ravel()).view("<f8")
    if len(t) != count:
        raise ValueError("it has the wrong number of samples")

    chosen = range(width) if columns is None else columns
    bits = np.empty((len(chosen), count), "<u4")
    for row, column in zip(bits, chosen, strict=True):
        plain = np.frombuffer(decompress(body[offsets[column + 1] : offsets[column + 2]]), np.uint8)
        marks, changes = plain[:count], plain[count:].reshape(4, -1).T.copy().view("<u4").ravel()
        if len(changes) == count:
            np.bitwise_xor.accumulate(changes, out=row)
        else:
            row[:] = 0
            row[marks == _NEW] = changes
            np.bitwise_xor.accumulate(row, out=row)
            row[marks == _MISSING] = _MISSING_BITS
    return t, bits.view("<f4")
