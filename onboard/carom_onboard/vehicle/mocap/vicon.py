"""Vicon's DataStream, over TCP, as its open SDK reads it.

A packet is a block of blocks, each with a little-endian kind and length. The server lists the kinds
that it has, and the client answers with those that it wants. `motioncapture` wraps the SDK, but
gives Python neither the frame's number nor its latency, and has no wheel for a Raspberry Pi.
"""

import struct
from collections.abc import Iterator
from typing import Any, Literal

from carom_onboard.model.vectors import from_axes

from .capture import USUAL_AGE, Body, Capture
from .stream import StreamClient

_PACKET = 0x1A2B0001
_KINDS, _REQUEST_FRAMES, _CONTENTS = 100_001, 100_002, 100_004
_STREAM, _SUBJECT, _FRAME, _SEGMENTS, _LATENCY, _APPLICATION = 1, 2, 5, 9, 26, 37
_WANTED = (_STREAM, _SUBJECT, _FRAME, _SEGMENTS, _LATENCY, _APPLICATION, _CONTENTS)
_HEADER = struct.Struct("<II")
_TICKS = 135e6  # a second
_TRANSIT = 0.001  # s on a quiet network
_LONGEST_LATENCY = 0.15  # s
_LONGEST_PACKET = 1_000_000  # bytes


class _Fields:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def take(self, form: str) -> tuple[Any, ...]:
        values = struct.unpack_from(f"<{form}", self._data, self._at)
        self._at += struct.calcsize(f"<{form}")
        return values

    def number(self) -> int:
        return int(self.take("I")[0])

    def text(self) -> str:
        return str(self.take(f"{self.number()}s")[0].decode(errors="replace"))

    def blocks(self) -> Iterator[tuple[int, "_Fields"]]:
        while self._at < len(self._data):
            kind, length = self.take("II")
            yield kind, _Fields(self.take(f"{length}s")[0])


class ViconClient(StreamClient):
    """A subject's pose is that of the segment with its name, or else of its first."""

    system = "Vicon's DataStream"

    def _start(self) -> None:
        self._subjects: dict[int, tuple[str, int]] = {}  # its name and segment
        self._period = 0.0
        self._up: Literal["y", "z"] = "z"

    def _read(self, data: bytes) -> tuple[list[Capture], int]:
        captures, start = [], 0
        while len(data) - start >= _HEADER.size:
            kind, length = _HEADER.unpack_from(data, start)
            if kind != _PACKET or length > _LONGEST_PACKET:
                raise ValueError("not a packet")
            if (end := start + _HEADER.size + length) > len(data):
                break
            if capture := self._read_packet(_Fields(data[start + _HEADER.size : end])):
                captures.append(capture)
            start = end
        return captures, start

    def _read_packet(self, packet: _Fields) -> Capture | None:
        frame, age, poses = None, USUAL_AGE, {}
        for kind, block in packet.blocks():
            if kind == _KINDS:
                self._ask({block.number() for _ in range(block.number())})
            elif kind == _STREAM:
                self._period = block.take("q")[0] / _TICKS
            elif kind == _APPLICATION:
                self._up = "y" if block.take("B")[0] else "z"
            elif kind == _SUBJECT:
                self._learn_subject(block)
            elif kind == _FRAME:
                frame = block.number()
            elif kind == _LATENCY:
                stages = [(block.text(), block.take("d")[0]) for _ in range(block.number())]
                latency = sum(seconds for _, seconds in stages)
                age = latency + _TRANSIT if 0.0 < latency < _LONGEST_LATENCY else age
            elif kind == _SEGMENTS:
                subject = block.number()
                for _ in range(block.number()):
                    segment, *pose = block.take("I12d")
                    poses[subject, segment] = pose
        if frame is None:
            return None
        subjects = self._subjects.items()
        bodies = tuple(_body(name, poses.get((n, part))) for n, (name, part) in subjects)
        # The number gives the time of capture, and the latency runs from then.
        t = frame * self._period + age if self._period else None
        return Capture(bodies, t, age, self._up)

    def _ask(self, offered: set[int]) -> None:
        kinds = [kind for kind in _WANTED if kind in offered]
        wanted = _block(_KINDS, struct.pack(f"<I{len(kinds)}I", len(kinds), *kinds))
        self._link.write(_block(_PACKET, wanted) + _block(_PACKET, _block(_REQUEST_FRAMES, b"\1")))

    def _learn_subject(self, block: _Fields) -> None:
        subject, name = block.number(), block.text()
        segments = [(block.take("II6f")[1], block.text()) for _ in range(block.number())]
        named = [number for number, own in segments if own == name]
        if segments:
            self._subjects[subject] = (name, named[0] if named else segments[0][0])


def _block(kind: int, content: bytes) -> bytes:
    return _HEADER.pack(kind, len(content)) + content


def _body(name: str, pose: list[float] | None) -> Body:
    """Millimetres, and a matrix row by row. A hidden segment is left out of the frame."""
    if pose is None:
        return Body(name)
    x, y, z, *matrix = pose
    attitude = from_axes(matrix[0::3], matrix[1::3], matrix[2::3])
    return Body(name, (x / 1000, y / 1000, z / 1000), attitude, True)
