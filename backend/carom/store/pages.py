"""Reads rows straight from the pages of an SQLite file, for when its trees can't be walked.

It follows "Database File Format" in SQLite's documentation: sections 1.3 to 1.6, and 2.1.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

Value = int | float | str | bytes | None
_MAGIC = b"SQLite format 3\0"
_USUAL_PAGE = 4096  # bytes
_TABLE_LEAF = 13
_INTEGER_SIZES = (0, 1, 2, 3, 4, 6, 8)  # bytes, by serial type
_UNREADABLE = (ValueError, IndexError, struct.error, OSError)


def loose_rows(path: Path) -> Iterator[list[Value]]:
    """Every whole row of any table. No connection of this process may have the file open."""
    with path.open("rb") as file:
        pages = _Pages(file, path.stat().st_size)
        free = pages.free()
        for number in range(2, pages.count + 1):
            with suppress(*_UNREADABLE):
                if number not in free and (page := pages.read(number))[0] == _TABLE_LEAF:
                    yield from pages.rows(page)


class _Pages:
    def __init__(self, file: BinaryIO, length: int) -> None:
        self._file, head = file, file.read(100)
        self._size = _USUAL_PAGE
        self._first_trunk: int | None = None  # of the list of free pages
        if head.startswith(_MAGIC) and len(head) == 100:
            size = int.from_bytes(head[16:18])
            self._size = size if size >= 512 and size.bit_count() == 1 else _USUAL_PAGE
            self._first_trunk = int.from_bytes(head[32:36])
        self.count = length // self._size

    def read(self, number: int) -> bytes:
        if not 0 < number <= self.count:
            raise ValueError("no such page")
        self._file.seek((number - 1) * self._size)
        return self._file.read(self._size)

    def free(self) -> set[int]:
        """Pages that hold only what was deleted."""
        found, trunk = set[int](), self._first_trunk
        if trunk is None:  # the file's header is lost, so the list's pages are told by their shape
            for number in range(2, self.count + 1):
                with suppress(*_UNREADABLE):
                    found.update(self._trunk(number)[1])
        with suppress(*_UNREADABLE):
            while trunk and trunk not in found:
                found.add(trunk)
                trunk, leaves = self._trunk(trunk)
                found.update(leaves)
        return found

    def _trunk(self, number: int) -> tuple[int, tuple[int, ...]]:
        """The next page of the list of free pages, and those that this one names."""
        page = self.read(number)
        following, count = struct.unpack_from(">II", page)
        leaves = struct.unpack_from(f">{count}I", page, 8)
        if following > self.count or not all(1 < leaf <= self.count for leaf in leaves):
            raise ValueError("it is no part of that list")
        return following, leaves

    def rows(self, page: bytes) -> Iterator[list[Value]]:
        for offset in struct.unpack_from(f">{int.from_bytes(page[3:5])}H", page, 8):
            with suppress(*_UNREADABLE):
                yield _record(self._payload(page, offset))

    def _payload(self, page: bytes, offset: int) -> bytes:
        length, offset = _varint(page, offset)
        _, offset = _varint(page, offset)  # the row's id
        most, least = self._size - 35, (self._size - 12) * 32 // 255 - 23
        if length <= most:
            return page[offset : offset + length]
        if length > self.count * self._size:
            raise ValueError("the row is longer than the file")
        local = least + (length - least) % (self._size - 4)
        end = offset + (local if local <= most else least)
        payload, following = bytearray(page[offset:end]), page[end : end + 4]
        while len(payload) < length:
            overflow = self.read(int.from_bytes(following))
            following = overflow[:4]
            payload += overflow[4:]
        return bytes(payload[:length])


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    value = 0
    for place in range(offset, offset + 8):
        value = value << 7 | data[place] & 0x7F
        if data[place] < 0x80:
            return value, place + 1
    return value << 8 | data[offset + 8], offset + 9


def _record(payload: bytes) -> list[Value]:
    body, place = _varint(payload, 0)
    values: list[Value] = []
    end_of_head = body
    while place < end_of_head:
        kind, place = _varint(payload, place)
        if kind >= 12:
            size = (kind - 12) // 2
            content = payload[body : body + size]
            values.append(content.decode(errors="replace") if kind % 2 else content)
        elif kind in (8, 9):
            size = 0
            values.append(kind - 8)
        elif kind == 7:
            size = 8
            values += struct.unpack_from(">d", payload, body)
        else:
            size = _INTEGER_SIZES[kind]
            values.append(
                int.from_bytes(payload[body : body + size], signed=True) if kind else None
            )
        body += size
    if body != len(payload):
        raise ValueError("the row's values do not fill it")
    return values
