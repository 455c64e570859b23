"""Finds the MAVLink packets in a telemetry log: each follows an 8-byte time in microseconds.

Packets are framed by their lengths, and only the wanted kinds are checked and decoded, all of
one kind at once.
"""

import re
import struct
from array import array
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymavlink.dialects.v20 import common

from ..binary import PROGRESS_BYTES, Bytes, Damage, Field, Records
from ..log import Floats, Source

_MAVLINK_1, _MAVLINK_2 = 0xFE, 0xFD
_STAMP_BYTES = 8
_SIGNATURE_BYTES = 13
# A time before 2041 in microseconds, then a packet's first byte.
_RECORD_START = re.compile(rb"\x00[\x00-\x07].{6}[\xfd\xfe]", re.DOTALL)
_HEAD = struct.Struct(">H6xBBB")


@dataclass(frozen=True)
class Messages:
    """The packets of one kind whose checksums hold."""

    t: Floats
    order: NDArray[np.int64]
    system: NDArray[np.uint8]
    component: NDArray[np.uint8]
    records: Records

    def where(self, chosen: NDArray[np.bool_]) -> "Messages":
        picked = self.t[chosen], self.order[chosen], self.system[chosen], self.component[chosen]
        return Messages(*picked, self.records.where(chosen))


def looks_like_tlog(head: bytes) -> bool:
    """Whether three records follow one another near the start."""
    for match in _RECORD_START.finditer(head):
        position = match.start()
        for _ in range(3):
            position = _end_of_record(head, position)
            if not _RECORD_START.match(head, position):
                break
        else:
            return True
    return False


class Packets:
    def __init__(self, data: Bytes, source: Source, wanted: Collection[str]) -> None:
        self.damage = Damage()
        self.bad_checksums = 0
        self._bytes = np.frombuffer(data, np.uint8)
        starts = self._walk(data, source)
        self.starts = starts
        second = self._bytes[starts + 8] == _MAVLINK_2
        ids = self._bytes[starts + 13].astype(np.int64)
        ids[second] = self._rows(starts[second] + 15, 3).astype(np.int64) @ [1, 1 << 8, 1 << 16]
        self.messages: dict[str, Messages] = {}
        for number, kind in common.mavlink_map.items():
            if kind.msgname in wanted and (chosen := ids == number).any():
                self.messages[kind.msgname] = self._decode(kind, starts[chosen], second[chosen])

    def times(self, starts: NDArray[np.int64]) -> Floats:
        seconds: Floats = self._rows(starts, _STAMP_BYTES).view(">u8")[:, 0] / 1e6
        return seconds

    def _walk(self, data: Bytes, source: Source) -> NDArray[np.int64]:
        starts = array("q")
        position, size, unpack = 0, len(data), _HEAD.unpack_from
        while position + _HEAD.size <= size:
            source.progress(position / size)
            pause = min(position + PROGRESS_BYTES, size - _HEAD.size + 1)
            while position < pause:
                era, marker, length, flags = unpack(data, position)
                if era < 8 and marker == _MAVLINK_1:
                    following = position + length + 16
                elif era < 8 and marker == _MAVLINK_2:
                    following = position + length + 20 + _SIGNATURE_BYTES * (flags & 1)
                else:
                    # The last packet's length may be what is wrong, so search from inside it.
                    match = _RECORD_START.search(data, starts[-1] + 9 if starts else 0)
                    resumed = match.start() if match else size
                    self.damage.skip(data, min(position, resumed - 1), resumed)
                    position = resumed
                    continue
                if following > size:
                    match = _RECORD_START.search(data, position + 9)
                    if match is None:
                        self.damage.cut = True
                        return np.array(starts, np.int64)
                    self.damage.skip(data, position, match.start())
                    following = match.start()
                else:
                    starts.append(position)
                position = following
        self.damage.cut |= bool(data[position:].strip(b"\0"))
        return np.array(starts, np.int64)

    def _rows(self, starts: NDArray[np.int64], width: int) -> NDArray[np.uint8]:
        return self._bytes.take(starts[:, None] + np.arange(width), mode="clip")

    def _decode(self, kind: Any, starts: NDArray[np.int64], second: NDArray[np.bool_]) -> Messages:
        lengths = self._bytes[starts + 9].astype(np.int64)
        payloads = starts + _STAMP_BYTES + np.where(second, 10, 6)
        sound = self._checksums_hold(starts + 9, payloads + lengths, kind.crc_extra)
        self.bad_checksums += int((~sound).sum())
        starts, second = starts[sound], second[sound]
        lengths, payloads = lengths[sound], payloads[sound]
        # MAVLink 2 drops a payload's trailing zeros.
        width = kind.unpacker.size
        table = np.where(np.arange(width) < lengths[:, None], self._rows(payloads, width), 0)
        records = Records(table.tobytes(), np.arange(len(starts)) * width, _fields(kind))
        sender = starts + np.where(second, 13, 11)
        system, component = self._bytes[sender], self._bytes[sender + 1]
        return Messages(self.times(starts), starts, system, component, records)

    def _checksums_hold(
        self, firsts: NDArray[np.int64], ends: NDArray[np.int64], seed: int
    ) -> NDArray[np.bool_]:
        crc = np.full(len(firsts), 0xFFFF, np.uint16)
        for step in range(int((ends - firsts).max())):
            inside = np.flatnonzero(firsts + step < ends)
            crc[inside] = _crc_step(crc[inside], self._bytes[firsts[inside] + step])
        stored = self._rows(ends, 2).view("<u2")[:, 0]
        holds: NDArray[np.bool_] = _crc_step(crc, np.full(len(crc), seed, np.uint8)) == stored
        return holds


def _crc_step(crc: NDArray[np.uint16], byte: NDArray[np.uint8]) -> NDArray[np.uint16]:
    """CRC-16/MCRF4XX."""
    mixed = (crc ^ byte) & 0xFF
    mixed = (mixed ^ (mixed << 4)) & 0xFF
    return ((crc >> 8) ^ (mixed << 8) ^ (mixed << 3) ^ (mixed >> 4)).astype(np.uint16)


def _fields(kind: Any) -> dict[str, Field]:
    fields, offset = {}, 0
    codes = re.findall(r"(\d*)([a-zA-Z])", kind.unpacker.format)
    for name, (count, code) in zip(kind.ordered_fieldnames, codes, strict=True):
        if not count:
            fields[name] = Field(offset, f"<{code}")
        offset += struct.calcsize(f"<{count}{code}")
    return fields


def _end_of_record(data: bytes, position: int) -> int:
    if position + _HEAD.size > len(data):
        return len(data)
    _, marker, length, flags = _HEAD.unpack_from(data, position)
    overhead = 16 if marker == _MAVLINK_1 else 20 + _SIGNATURE_BYTES * (flags & 1)
    return int(position + length + overhead)
