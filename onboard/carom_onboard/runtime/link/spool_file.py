"""One flight's spool file: MAGIC, a version byte, then notices and records as on the wire.

Each stands behind its length and CRC-32, so a file that a crash cut short reads up to the cut.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, Recording

from .records import WireError, unpack_record
from .wire import LARGEST_MESSAGE, VERSION, Notice, Record, decode, encode

MAGIC = b"CAROMSPOOL"
OPENING = MAGIC + b"\x01"
SUFFIX = ".spool"
_FRAME = struct.Struct("<II")
_ENTRY = re.compile(re.escape(bytes([VERSION])) + rb"(R|N\{)")


def framed(entry: Notice | Record) -> bytes:
    payload = encode(entry)
    return _FRAME.pack(len(payload), zlib.crc32(payload)) + payload


def read_entry(file: BinaryIO) -> Notice | Record | None:
    """The entry at the file's position; None at its end, or where it is damaged."""
    head = file.read(_FRAME.size)
    if len(head) < _FRAME.size:
        return None
    size, check = _FRAME.unpack(head)
    if not 0 < size <= LARGEST_MESSAGE or zlib.crc32(payload := file.read(size)) != check:
        return None
    try:
        entry = decode(payload)
    except WireError:
        return None
    return entry if isinstance(entry, Notice | Record) else None


def entries(path: Path) -> Iterator[tuple[int, Notice | Record]]:
    """Each sound entry with its offset. Damage in the middle is stepped over."""
    with path.open("rb") as file:
        opening = file.read(len(OPENING))
        if opening != OPENING:
            newer = opening[:-1] == MAGIC and opening[-1] > OPENING[-1]
            problem = "needs a newer Carom" if newer else "is not a spool file"
            raise InputError(f"{path.name} {problem}")
        while True:
            offset = file.tell()
            if (entry := read_entry(file)) is not None:
                yield offset, entry
            elif not _seek_entry(file, offset + _FRAME.size + 1):
                return


def _seek_entry(file: BinaryIO, start: int) -> bool:
    """Moves to the next place that looks like the frame of a record or a notice."""
    while file.seek(start) and len(chunk := file.read(1 << 16)) > 2:
        if found := _ENTRY.search(chunk):
            file.seek(start + found.start() - _FRAME.size)
            return True
        start += len(chunk) - 2
    return False


def read_spool(path: Path) -> Recording:
    """The flight as the agent recorded it. Its events are whole after its last block."""
    notices = [entry for _, entry in entries(path) if isinstance(entry, Notice)]
    if not notices:
        raise InputError(f"{path.name} is cut off or damaged before its first sample")
    notice, events = notices[-1], list[Event]()

    def blocks() -> Iterator[Block]:
        expected, t = 0, 0.0
        for _, entry in entries(path):
            if isinstance(entry, Record) and entry.number >= expected:
                if entry.number > expected:
                    events.append(Event(t, EventKind.WARNING, "the spool has a gap here"))
                block, news = unpack_record(entry.body, notice.header.channels)
                events.extend(news)
                expected, t = entry.number + 1, float(block.t[-1]) if len(block) else t
                yield block
        if not expected:
            raise InputError(f"{path.name} holds no samples")
        if not any(event.kind == EventKind.DISARMED for event in events):
            events.append(Event(t, EventKind.WARNING, "the spool ends before the flight did"))
            events.append(Event(t, EventKind.DISARMED, "", {"outcome": "interrupted"}))

    return Recording(notice.header, blocks(), events)
