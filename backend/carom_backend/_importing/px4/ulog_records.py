"""Walks a ULog file once and notes where each topic's records lie.

The format is PX4's "ULog File Format": a 16-byte header, then records of a 2-byte size and a
1-byte type. After damage, the walk goes on at the next run of records that fit their topics.
"""

import re
import struct
from array import array
from collections.abc import Collection

import numpy as np

from carom_onboard._vocabulary.errors import InputError

from ..binary import PROGRESS_BYTES, Bytes, Damage, Field, Records
from ..log import Source

MAGIC = b"ULog\x01\x12\x35"
_HEADER_BYTES = 16
_RECORD_START = struct.Struct("<HBH")  # size, type and, for data, the subscription
_ID = struct.Struct("<H")
_DATA = ord("D")
_KNOWN_TYPES = frozenset(b"BFIMPQARLCSO")
_DATA_APPENDED = 1
_TYPES = {
    "int8_t": "i1", "uint8_t": "u1", "int16_t": "<i2", "uint16_t": "<u2", "int32_t": "<i4",
    "uint32_t": "<u4", "int64_t": "<i8", "uint64_t": "<u8", "float": "<f4", "double": "<f8",
    "bool": "u1", "char": "u1",
}  # fmt: skip
_FIELD = re.compile(r"(\w+)(?:\[(\d{1,5})\])? (\w+)")
_RUN_TO_TRUST = 3  # records in a row that must fit before damage counts as over


class ULogRecords:
    def __init__(self, data: Bytes, source: Source, wanted: Collection[str]) -> None:
        self._data, self._source, self._wanted = data, source, wanted
        self._formats: dict[str, list[tuple[str, int | None, str]]] = {}
        self._layouts: dict[str, tuple[dict[str, Field], int, int]] = {}
        self._sizes: dict[int, range] = {}  # by subscription: the sizes its records may have
        self._collectors: dict[int, array[int]] = {}
        self._found: dict[tuple[str, int], array[int]] = {}
        self._section_ends: list[int] = []
        self.info: dict[str, str] = {}
        self.subscribed: set[str] = set()
        self.dropouts: list[int] = []  # ms
        self.damage = Damage()
        position = _HEADER_BYTES
        self._read_flags()
        for end in [*self._section_ends, len(data)]:
            self._walk(position, end)
            position = end

    def topics(self) -> dict[str, Records]:
        """The lowest instance of each wanted topic that has data."""
        return {
            name: Records(self._data, np.array(starts, np.int64), self._layouts[name][0])
            for (name, _), starts in sorted(self._found.items(), reverse=True)
            if starts
        }

    def _read_flags(self) -> None:
        flags = self._data[_HEADER_BYTES : _HEADER_BYTES + 43]
        if len(flags) < 43 or flags[2:3] != b"B":
            return
        incompatible, *appended = struct.unpack_from("<4Q", flags, 11)
        if incompatible & ~_DATA_APPENDED:
            raise InputError(f"{self._source.name} uses a ULog feature that this Carom cannot read")
        if incompatible:
            self._section_ends = sorted(o for o in appended if _HEADER_BYTES < o < len(self._data))

    def _walk(self, position: int, end: int) -> None:
        data, unpack = self._data, _RECORD_START.unpack_from
        sizes, collectors = self._sizes, self._collectors
        previous = position
        while position + 5 <= end:
            self._source.progress(position / len(data))
            pause = min(position + PROGRESS_BYTES, end - 4)
            while position < pause:
                size, kind, subscription = unpack(data, position)
                following = position + 3 + size
                if kind == _DATA:
                    fits = size in sizes.get(subscription, ())
                    if fits and following <= end and subscription in collectors:
                        collectors[subscription].append(position + 5)
                elif data[position : position + len(MAGIC)] == MAGIC:
                    # Logs joined end to end: the next boot numbers its subscriptions afresh.
                    position += _HEADER_BYTES
                    sizes.clear()
                    continue
                else:
                    fits = self._is_other_record(kind, position, following, end)
                    if fits and following <= end:
                        self._read_other(kind, data[position + 3 : following])
                if fits and following <= end:
                    previous, position = position, following
                    continue
                resumed = self._next_trusted(position + 1, end)
                if fits and resumed == end:
                    self.damage.cut_bytes += end - position
                else:
                    self._distrust(previous)
                    self.damage.skip(data, position, resumed)
                position = resumed
        self.damage.cut_bytes += len(data[position:end].strip(b"\0"))

    def _distrust(self, record: int) -> None:
        """The record before damage may hold the start of it."""
        for starts in self._collectors.values():
            if starts and starts[-1] == record + 5:
                starts.pop()

    def _is_other_record(self, kind: int, start: int, following: int, end: int) -> bool:
        """Later versions may add types, so any letter passes if a known record comes next."""
        if not ord("A") <= kind <= ord("Z"):
            return False
        if following + 5 > end:
            return kind in _KNOWN_TYPES
        size, next_kind, subscription = _RECORD_START.unpack_from(self._data, following)
        if next_kind == _DATA:
            if kind == ord("A") and self._data[start + 4 : start + 6] == _ID.pack(subscription):
                return True
            return size in self._sizes.get(subscription, ())
        return next_kind in _KNOWN_TYPES or self._data[following : following + 7] == MAGIC

    def _next_trusted(self, start: int, end: int) -> int:
        for match in re.compile(rb"[DFA]|ULog\x01").finditer(self._data, start + 2, end):
            if len(match[0]) > 1:
                return match.start()
            if self._starts_run(match.start() - 2, end):
                return match.start() - 2
        return end

    def _starts_run(self, position: int, end: int) -> bool:
        for _ in range(_RUN_TO_TRUST):
            if position + 5 > end:
                return position == end
            size, kind, subscription = _RECORD_START.unpack_from(self._data, position)
            fits = size in self._sizes.get(subscription, ()) if kind == _DATA else size < 8192
            if not fits or (kind != _DATA and kind not in _KNOWN_TYPES):
                return False
            position += 3 + size
        return True

    def _read_other(self, kind: int, body: bytes) -> None:
        if kind == ord("F"):
            name, _, fields = body.decode("latin-1").partition(":")
            self._formats[name] = [
                (base, int(count) if count else None, field)
                for base, count, field in _FIELD.findall(fields)
            ]
        elif kind == ord("A") and len(body) > 3:
            instance, subscription = struct.unpack_from("<BH", body)
            self._subscribe(body[3:].decode("latin-1"), instance, subscription)
        elif kind == ord("I") and body[1:5] == b"char":
            key, value = body[1 : 1 + body[0]].decode("latin-1"), body[1 + body[0] :]
            self.info[key.split()[-1]] = value.decode("utf-8", "replace").strip("\0")
        elif kind == ord("O") and len(body) == 2:
            self.dropouts.append(int.from_bytes(body, "little"))

    def _subscribe(self, name: str, instance: int, subscription: int) -> None:
        self._collectors.pop(subscription, None)
        self.subscribed.add(name)
        try:
            layout = self._lay_out(name, 0)
        except KeyError:
            self._sizes[subscription] = range(2, 8192)  # Its format was lost: step over it.
            return
        _, used, size = layout
        self._sizes[subscription] = range(used + 2, size + 3)
        if name in self._wanted and self._layouts.setdefault(name, layout) == layout:
            self._collectors[subscription] = self._found.setdefault((name, instance), array("q"))

    def _lay_out(self, name: str, depth: int) -> tuple[dict[str, Field], int, int]:
        """A format's plain fields, and its size without and with the padding at its end."""
        if depth > 3:
            raise KeyError(name)
        fields: dict[str, Field] = {}
        offset = used = 0
        for base, count, field in self._formats[name]:
            dtype = _TYPES.get(base)
            width = np.dtype(dtype).itemsize if dtype else self._lay_out(base, depth + 1)[2]
            if dtype and name in self._wanted:
                names = [field] if count is None else [f"{field}[{i}]" for i in range(count)]
                fields |= {n: Field(offset + i * width, dtype) for i, n in enumerate(names)}
            offset += width * (1 if count is None else count)
            used = used if field.startswith("_padding") else offset
        return fields, used, offset
