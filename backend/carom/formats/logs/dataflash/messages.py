"""Walks a DataFlash log once. FMT messages in the file give the layout of every other kind."""

import re
import struct
from array import array
from collections.abc import Collection

import numpy as np

from ..binary import PROGRESS_BYTES, Bytes, Damage, Field, Records
from ..log import Source

MARK = b"\xa3\x95"
_FMT = 0x80
_FMT_BODY = struct.Struct("<BB4s16s64s")
_HEAD = struct.Struct("<HB")
_MARK_VALUE = int.from_bytes(MARK, "little")
_NUMBERS = {
    "b": ("i1", 1.0), "B": ("u1", 1.0), "M": ("u1", 1.0), "h": ("<i2", 1.0), "H": ("<u2", 1.0),
    "i": ("<i4", 1.0), "I": ("<u4", 1.0), "q": ("<i8", 1.0), "Q": ("<u8", 1.0),
    "g": ("<f2", 1.0), "f": ("<f4", 1.0), "d": ("<f8", 1.0), "L": ("<i4", 1e-7),
    "c": ("<i2", 0.01), "C": ("<u2", 0.01), "e": ("<i4", 0.01), "E": ("<u4", 0.01),
}  # fmt: skip
_OTHER_WIDTHS = {"n": 4, "N": 16, "Z": 64, "a": 64}


def looks_like_dataflash(head: bytes) -> bool:
    return re.search(rb"\xa3\x95\x80..[A-Z][A-Z0-9\0]{3}[a-zA-Z]", head, re.DOTALL) is not None


class Messages:
    def __init__(self, data: Bytes, source: Source, wanted: Collection[str]) -> None:
        self._data, self._wanted = data, wanted
        self._lengths = [0] * 256
        self._lengths[_FMT] = _HEAD.size + _FMT_BODY.size
        self._collectors: dict[int, array[int]] = {}
        self._found: dict[str, tuple[dict[str, Field], array[int]]] = {}
        self.damage = Damage()
        self._walk(source)

    def by_name(self) -> dict[str, Records]:
        return {
            name: Records(self._data, np.array(starts, np.int64), fields)
            for name, (fields, starts) in self._found.items()
            if starts
        }

    def _walk(self, source: Source) -> None:
        data, lengths, collectors = self._data, self._lengths, self._collectors
        position, size, unpack = 0, len(data), _HEAD.unpack_from
        previous = 0
        while position + _HEAD.size <= size:
            source.progress(position / size)
            pause = min(position + PROGRESS_BYTES, size - _HEAD.size + 1)
            while position < pause:
                mark, kind = unpack(data, position)
                following = position + lengths[kind]
                if mark != _MARK_VALUE or following == position:
                    resumed = self._next_trusted(position + 1)
                    if mark != _MARK_VALUE and data[position:resumed].strip(b"\0\xff"):
                        self._distrust(previous)
                    self.damage.skip(data, position, resumed)
                    position = resumed
                    continue
                if following > size:
                    self.damage.cut = True
                    return
                if kind in collectors:
                    collectors[kind].append(position + 3)
                elif kind == _FMT:
                    self._define(*_FMT_BODY.unpack_from(data, position + 3))
                previous, position = position, following
        self.damage.cut |= bool(data[position:].strip(b"\0\xff"))

    def _distrust(self, message: int) -> None:
        """There are no checksums, and the message before damage may hold the start of it."""
        for starts in self._collectors.values():
            if starts and starts[-1] == message + 3:
                starts.pop()

    def _next_trusted(self, position: int) -> int:
        """The next known message that another one follows."""
        data = self._data
        while 0 <= (position := data.find(MARK, position)) < len(data) - 2:
            following = position + self._lengths[data[position + 2]]
            if following > position and data[following : following + 2] in (MARK, b""):
                return position
            position += 1
        return len(data)

    def _define(self, kind: int, length: int, *texts: bytes) -> None:
        name, codes, labels = (text.partition(b"\0")[0].decode("latin-1") for text in texts)
        fields, offset = {}, 0
        names = iter(labels.split(","))
        for code in codes:
            label = next(names, "")
            if code in _NUMBERS:
                fields[label] = Field(offset, *_NUMBERS[code])
                offset += np.dtype(fields[label].dtype).itemsize
            else:
                offset += _OTHER_WIDTHS.get(code, 0)
        if kind == _FMT or length < _HEAD.size:
            return
        self._lengths[kind] = length
        self._collectors.pop(kind, None)
        if name in self._wanted and offset + _HEAD.size == length:
            known, starts = self._found.setdefault(name, (fields, array("q")))
            if known == fields:
                self._collectors[kind] = starts
