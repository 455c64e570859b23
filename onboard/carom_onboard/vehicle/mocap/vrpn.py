"""VRPN trackers, over TCP alone.

Each end sends a cookie with its version. Then come big-endian messages, padded to eight bytes,
whose senders and types are numbers that earlier messages have named. `motioncapture` speaks it
too, but gives Python no capture time, and has no wheel for a Raspberry Pi.
"""

import struct

from .capture import Body, Capture
from .stream import StreamClient

COOKIE = b"vrpn: ver. 07.35  0".ljust(24, b"\0")
HEADER = struct.Struct(">Iiiii4x")  # length with this header, s, µs, sender, type
SENDER_NAME, TYPE_NAME = -1, -2
POSE_TYPE = "vrpn_Tracker Pos_Quat"
POSE = struct.Struct(">i4x3d4d")  # sensor; metres; x, y, z, w
_MAJOR_VERSION = len("vrpn: ver. 07.")
_LONGEST_MESSAGE = 64_000  # bytes


class VrpnClient(StreamClient):
    """A hidden body sends nothing, so each frame holds one body, and that one is tracked."""

    system, greeting = "VRPN", COOKIE

    def _start(self) -> None:
        self._has_cookie = False
        self._names: dict[tuple[int, int], str] = {}

    def _read(self, data: bytes) -> tuple[list[Capture], int]:
        start, captures = 0, []
        if not self._has_cookie:
            if len(data) < len(COOKIE):
                return [], 0
            if not data.startswith(COOKIE[:_MAJOR_VERSION]):
                raise ValueError("wrong cookie")
            self._has_cookie, start = True, len(COOKIE)
        while len(data) - start >= HEADER.size:
            length, seconds, micros, sender, kind = HEADER.unpack_from(data, start)
            if not HEADER.size <= length <= _LONGEST_MESSAGE:
                raise ValueError("wrong length")
            if (end := start + length + -length % 8) > len(data):
                break
            payload, start = data[start + HEADER.size : start + length], end
            if kind in (SENDER_NAME, TYPE_NAME):
                self._names[kind, sender] = payload[4:].partition(b"\0")[0].decode(errors="replace")
            elif self._names.get((TYPE_NAME, kind)) == POSE_TYPE:
                captures.append(Capture((self._body(sender, payload),), seconds + micros * 1e-6))
        return captures, start

    def _body(self, sender: int, payload: bytes) -> Body:
        sensor, px, py, pz, x, y, z, w = POSE.unpack(payload)
        name = self._names.get((SENDER_NAME, sender), str(sender))
        return Body(f"{name}/{sensor}" if sensor else name, (px, py, pz), (w, x, y, z), True)
