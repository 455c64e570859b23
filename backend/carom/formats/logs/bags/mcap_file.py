"""Walks an MCAP file from its start, so that a cut or damaged one gives what it still holds.

The `mcap` library's reader stops at the first chunk that is not whole. Of a real file of 21,258
messages it gave 7,059 when cut in half and none with 4 kB of its first chunk zeroed, where this
gives 11,150 and 19,046. It also took five times as long.
"""

import re
import struct
import zlib
from contextlib import suppress
from importlib import import_module

import zstandard

from ..binary import Bytes, Damage, most_unpacked
from ..log import Progress
from .recorded import Bag, RecordedTopic

MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _METADATA, _DATA_END = 3, 4, 5, 6, 12, 15
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQI")
_CHUNK_START = re.compile(
    rb"\x06.{4}\0{4}.{20}\0{4}.{4}(?:\0{4}|\x04\0{3}zstd|\x03\0{3}lz4)", re.DOTALL
)


class McapFile:
    def __init__(self, data: Bytes, bag: Bag, progress: Progress) -> None:
        self._data, self._bag = data, bag
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, RecordedTopic] = {}
        self._damage = Damage()
        self._read_summary()
        self._walk(progress)
        bag.warnings += self._damage.warnings()

    def _read_summary(self) -> None:
        """It repeats the schemas and channels, which a damaged first chunk would take with it."""
        data = self._data
        if len(data) > 40 and data[-8:] == MAGIC:
            (start,) = struct.unpack_from("<Q", data, len(data) - 28)
            if start:
                self._read_records(data[start:], (_SCHEMA, _CHANNEL))

    def _walk(self, progress: Progress) -> None:
        data, position = self._data, len(MAGIC)
        while position + _RECORD.size <= len(data):
            kind, length = _RECORD.unpack_from(data, position)
            start = position + _RECORD.size
            end = start + length
            if kind == _DATA_END and length == 4:
                return
            if end > len(data) or not (0 < kind <= _DATA_END or kind >= 0x80):
                if found := _CHUNK_START.search(data, start):
                    self._damage.skip(data, position, found.start())
                    position = found.start()
                    continue
                if kind == _CHUNK:
                    self._read_chunk(data[start:], whole=False)
                break
            if kind == _CHUNK:
                progress(position / len(data))
                if not self._read_chunk(data[start:end], whole=True):
                    self._damage.skip(data, position, end)
            elif not self._read_records(data[position:end]):
                self._damage.skip(data, position, end)
            position = end
        self._damage.cut = True

    def _read_chunk(self, chunk: bytes, whole: bool) -> bool:
        """Whether all of it was read. One that should be `whole` is checked first."""
        try:
            size, checksum = _CHUNK_HEAD.unpack_from(chunk)
            compression, position = _text(chunk, _CHUNK_HEAD.size)
            records = _unpacked(
                chunk[position + 8 :], compression, min(size, most_unpacked(len(chunk)))
            )
        except (struct.error, zstandard.ZstdError, RuntimeError, ValueError):
            return False
        if whole and (len(records) != size or checksum not in (0, zlib.crc32(records))):
            return False
        return bool(self._read_records(records) == size)

    def _read_records(self, data: bytes, kinds: tuple[int, ...] = ()) -> int:
        position = 0
        with suppress(struct.error):
            while position < len(data):
                kind, length = _RECORD.unpack_from(data, position)
                start = position + _RECORD.size
                if start + length > len(data) or not kind:
                    break
                if not kinds or kind in kinds:
                    self._read_record(kind, data[start : start + length])
                position = start + length
        return position

    def _read_record(self, kind: int, body: bytes) -> None:
        if kind == _MESSAGE:
            channel, time = _MESSAGE_HEAD.unpack_from(body)
            if topic := self._channels.get(channel):
                self._bag.add(topic, time, body[_MESSAGE_HEAD.size :])
        elif kind == _SCHEMA:
            name, position = _text(body, 2)
            definition, _ = _text(body, _text(body, position)[1])
            self._schemas[int.from_bytes(body[:2], "little")] = name, definition
        elif kind == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            name, position = _text(body, 4)
            type_name, definition = self._schemas.get(schema, ("", ""))
            encoding = _text(body, position)[0]
            self._channels[channel] = self._bag.topic(name, type_name, encoding, definition)
        elif kind == _METADATA:
            name, position = _text(body, 0)
            position += 4
            while position < len(body):
                key, position = _text(body, position)
                self._bag.metadata.setdefault(name, {})[key], position = _text(body, position)


def _text(data: bytes, position: int) -> tuple[str, int]:
    end = position + 4 + struct.unpack_from("<I", data, position)[0]
    return data[position + 4 : end].decode(errors="replace"), end


def _unpacked(packed: bytes, compression: str, size: int) -> bytes:
    if compression == "zstd":
        return zstandard.ZstdDecompressor().stream_reader(packed).read(size)
    if compression == "lz4":
        return bytes(import_module("lz4.frame").LZ4FrameDecompressor().decompress(packed, size))
    if compression:
        raise ValueError(compression)
    return packed
