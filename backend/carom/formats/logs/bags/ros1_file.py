"""Walks a ROS 1 bag from its start.

`rosbags` needs the index, which is written last, so it gives nothing of a bag whose recorder died.
"""

import bz2
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

from ..binary import Bytes, Damage, most_unpacked, written_end
from ..log import Progress
from .recorded import Bag, RecordedTopic

MAGIC = b"#ROSBAG V2.0"
_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"
_LONGEST_HEADER = 4096  # bytes
_CHUNK_MARK, _CHUNK_HEADER = b"compression=", 48  # a field of a chunk's header, and its most bytes
_FAULTS = (struct.error, KeyError, ValueError, OSError, EOFError, RuntimeError)


class Ros1File:
    def __init__(self, data: Bytes, bag: Bag, progress: Progress) -> None:
        self._bag, self._damage = bag, Damage()
        self._topics: dict[bytes, RecordedTopic] = {}
        # Messages whose connection was lost with its chunk. The index repeats the connections.
        self._early: dict[bytes, list[tuple[int, bytes]]] = defaultdict(list)
        self._walk(data, progress)
        self._damage.orphans = sum(map(len, self._early.values()))
        bag.warnings += self._damage.warnings()
        if b"index_pos=" + bytes(8) in data[:200]:
            bag.warnings.append("The bag was never closed, so its last messages may be missing.")

    def _walk(self, data: Bytes, progress: Progress) -> None:
        position, written = len(MAGIC) + 1, written_end(data, 0, len(data))
        while position < written:
            try:
                fields, start, end = _record(data, position)
                if fields[b"op"] == _CHUNK:
                    progress(position / len(data))
                    end = end if end > start else written  # an open chunk has no length yet
                    whole = self._read_chunk(fields[b"compression"], data[start:end])
                else:
                    whole = end <= len(data) and self._read(fields, data[start:end])
            except _FAULTS:
                whole = False
            if not whole:
                end = next(_chunks(data, position + _CHUNK_HEADER), written)
                if end == written:
                    self._damage.cut = True
                else:
                    self._damage.skip(data, position, end)
            position = end
        self._damage.unwritten(len(data) - position, len(data))

    def _read_chunk(self, compression: bytes, data: bytes) -> bool:
        """Whether it was whole."""
        whole, position = True, 0
        if compression != b"none":
            lz4 = import_module("lz4.frame").LZ4FrameDecompressor
            reader = {b"bz2": bz2.BZ2Decompressor, b"lz4": lz4}[compression]()
            data, whole = reader.decompress(data, most_unpacked(len(data))), reader.eof
        while position < len(data):
            fields, start, position = _record(data, position)
            if position > len(data):
                return False
            self._read(fields, data[start:position])
        return whole

    def _read(self, fields: dict[bytes, bytes], body: bytes) -> bool:
        if fields[b"op"] == _MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", fields[b"time"])
            message = seconds * 10**9 + nanoseconds, body
            if topic := self._topics.get(fields[b"conn"]):
                self._bag.add(topic, *message)
            else:
                self._early[fields[b"conn"]].append(message)
        elif fields[b"op"] == _CONNECTION:
            name, kind = fields[b"topic"].decode(), _fields(body)[b"type"].decode()
            topic = self._topics[fields[b"conn"]] = self._bag.topic(name, kind, "ros1", "")
            for message in self._early.pop(fields[b"conn"], []):
                self._bag.add(topic, *message)
        return True


def _record(data: Bytes, position: int) -> tuple[dict[bytes, bytes], int, int]:
    """Its header's fields, and where its body starts and ends."""
    (length,) = struct.unpack_from("<I", data, position)
    if length > _LONGEST_HEADER:
        raise ValueError(length)
    start = position + length + 8
    end = start + struct.unpack_from("<I", data, start - 4)[0]
    return _fields(data[position + 4 : start - 4]), start, end


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, position = {}, 0
    while position < len(header):
        start = position + 4
        position = start + int.from_bytes(header[position:start], "little")
        name, value = header[start:position].split(b"=", 1)
        fields[name] = value
    return fields


def _chunks(data: Bytes, position: int) -> Iterator[int]:
    while (position := data.find(_CHUNK_MARK, position + 1)) > 0:
        for start in range(position - _CHUNK_HEADER, position):
            with suppress(*_FAULTS):
                fields = _record(data, start)[0]
                if fields[b"op"] == _CHUNK and len(fields) == 3:
                    yield start
