"""Finds the sound records of a ULog, so that pyulog is given nothing else.

On damaged bytes pyulog can stop without a word, skip up to 64 kB of good records, or search for
minutes. It also forgets the order in which topics were written, which tells a reboot.
"""

import re
import struct
from array import array
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pyulog import ULog

from ..binary import PROGRESS_BYTES, Bytes, Damage, written_end
from ..log import Progress

_HEAD = struct.Struct("<HB")  # the size of what follows, and its kind
_DATA_HEAD = struct.Struct("<HcH")  # with the number of its subscription
_LARGEST = 0xFFFF - 2  # bytes of one reading
_DEEPEST = 8  # formats within formats
_CHAIN = 3  # heads that must follow one another before a record that has no check is believed
_CHECKS = {
    ord("F"): re.compile(rb"\w+:[\w\[\] ;]*"),
    ord("A"): re.compile(rb"...\w+", re.DOTALL),
}
_RESTART = re.compile(rb"[DFA]")


@dataclass
class Subscription:
    record: bytes  # that announced it
    name: str
    instance: int
    head: bytes  # of its data records
    size: int  # bytes of one reading, without the padding at its end
    starts: "array[int]" = field(default_factory=lambda: array("q"))


class Sieve:
    """The records of one boot."""

    def __init__(self, data: Bytes, damage: Damage, progress: Progress) -> None:
        self._data, self._damage, self._progress = data, damage, progress
        self._formats: dict[str, Any] = {}
        self._sizes: dict[str, int] = {}
        self._heads: dict[bytes, tuple[int, array[int]]] = {}
        self.definitions: list[bytes] = []
        self.subscriptions: dict[int, Subscription] = {}
        self.hardware: str | None = None
        self.dropouts: list[int] = []  # ms

    def walk(self, position: int, end: int) -> None:
        data, heads = self._data, self._heads
        written, latest = written_end(data, position, end), array("q")
        while position < written:
            self._progress(position / len(data))
            pause = min(position + PROGRESS_BYTES, written)
            while position < pause and (known := heads.get(data[position : position + 5])):
                length, latest = known
                latest.append(position)
                position += length
            if position >= pause:
                continue
            if self._is_sound(position, written):
                following = position + _HEAD.size + _HEAD.unpack_from(data, position)[0]
                if following > end:
                    self._damage.cut = True
                    return
                self._take(data[position:following])
                position, latest = following, array("q")
            elif end - position < _DATA_HEAD.size:
                self._damage.cut = True
                return
            else:
                del latest[-1:]  # the damage may have begun inside it
                start, position = position, self._restart(position, written)
                self._damage.skip(data, start, position)
                latest = array("q")
        if position > end:
            self._damage.cut = True
            latest.pop()
        elif self._damage.unwritten(end - position, len(data)):
            del latest[-1:]

    def _is_sound(self, position: int, end: int, chain: int = _CHAIN) -> bool:
        data = self._data
        if position + _HEAD.size > end:
            return chain < _CHAIN
        if data[position : position + _DATA_HEAD.size] in self._heads:
            return True
        size, kind = _HEAD.unpack_from(data, position)
        start = position + _HEAD.size
        if kind in _CHECKS:
            return _CHECKS[kind].fullmatch(data, start, start + size) is not None
        if not (size and ord("A") <= kind <= ord("Z")):
            return False
        return not chain or self._is_sound(start + size, end, chain - 1)

    def _restart(self, position: int, end: int) -> int:
        """The next record that proves itself by its content."""
        for match in _RESTART.finditer(self._data, position + _HEAD.size, end):
            start = match.start() - 2
            head = self._data[start : start + _DATA_HEAD.size]
            if head in self._heads or (match[0] != b"D" and self._is_sound(start, end)):
                return start
        return end

    def _take(self, record: bytes) -> None:
        kind, body = record[2:3], record[_HEAD.size :]
        if kind == b"F":
            with suppress(IndexError, ValueError):
                described = ULog.MessageFormat(body, None)
                if self._formats.setdefault(described.name, described.fields) is described.fields:
                    self.definitions.append(record)
        elif kind == b"I" and body[1 : 1 + body[0]].endswith(b"] ver_hw"):
            self.hardware = body[1 + body[0] :].decode(errors="ignore")
        elif kind == b"O":
            self.dropouts.append(int.from_bytes(body[:2], "little"))
        elif kind == b"A":
            with suppress(KeyError):  # its format was lost, or is impossible
                self._subscribe(record)
        elif kind == b"D":
            self._damage.orphans += 1

    def _subscribe(self, record: bytes) -> None:
        instance, number = struct.unpack_from("<BH", record, _HEAD.size)
        name = record[_HEAD.size + 3 :].decode()
        size = padded = self._size_of(name)
        for kind, count, label in reversed(self._formats[name]):
            if not label.startswith("_padding"):
                break
            size -= max(count, 1) * self._size_of(kind)
        head = _DATA_HEAD.pack(size + 2, b"D", number)
        new = Subscription(record, name, instance, head, size)
        if self.subscriptions.setdefault(number, new) is new:
            for each in (size, padded):
                entry = _DATA_HEAD.size + each, new.starts
                self._heads[_DATA_HEAD.pack(each + 2, b"D", number)] = entry

    def _size_of(self, kind: str, depth: int = 0) -> int:
        if kind not in self._formats:
            return int(ULog.get_field_size(kind))
        if kind not in self._sizes and depth < _DEEPEST:
            fields = self._formats[kind]
            size = sum(max(count, 1) * self._size_of(k, depth + 1) for k, count, _ in fields)
            if 0 < size <= _LARGEST:
                self._sizes[kind] = size
        return self._sizes[kind]

    def readings(self, subscription: Subscription) -> bytes:
        """Its data records, one after another."""
        data, head = self._data, subscription.head
        first, last = len(head), len(head) + subscription.size
        return head.join([b"", *(data[at + first : at + last] for at in subscription.starts)])
