"""Stands in for OptiTrack's Motive: NatNet 3 by unicast, with y up and one rigid body."""

import socket
import struct
from contextlib import suppress
from math import pi
from typing import Any

from carom_onboard.model.errors import InputError
from carom_onboard.model.vectors import Quat, Vec3, conjugate, from_euler, multiply, rotate
from carom_onboard.vehicle.mocap.systems import system_address
from carom_onboard.vehicle.transports import describe_fault

BODY_NAME, _BODY_NUMBER = b"quad", 1
_CONNECT, _SERVER_INFO, _REQUEST_BODIES, _BODIES, _FRAME = 0, 1, 4, 5, 7
_TICKS = 10_000_000  # a second
_MOST_CLIENTS = 4
_Y_UP = from_euler(-pi / 2, 0.0, 0.0)


class NatNetServer:
    def __init__(self, url: str) -> None:
        _, host, port = system_address(url, "--pose-to")
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((host, port))
        except OSError as error:
            self._socket.close()
            raise InputError(f"--pose-to {url}: {describe_fault(error)}") from None
        self._socket.setblocking(False)
        self._clients: list[Any] = []
        self._frames = 0

    def publish(self, position: Vec3, attitude: Quat, age: float, time: float) -> None:
        self._answer()
        self._frames += 1
        w, x, y, z = multiply(multiply(_Y_UP, attitude), conjugate(_Y_UP))
        body = struct.pack("<i3f4ffH", _BODY_NUMBER, *rotate(_Y_UP, position), x, y, z, w, 3e-4, 1)
        sent, exposed = (round((1.0 + t) * _TICKS) for t in (time, time - age))
        # No marker sets or loose markers; one body; no skeletons, markers, plates or devices.
        frame = struct.pack("<4i", self._frames, 0, 0, 1) + body + bytes(16)
        frame += struct.pack("<IId3QHi", 0, 0, time, exposed, sent, sent, 0, 0)
        for client in self._clients:
            self._send(_FRAME, frame, client)

    def close(self) -> None:
        self._socket.close()

    def _answer(self) -> None:
        with suppress(OSError):  # there are no more requests
            while True:
                request, client = self._socket.recvfrom(2048)
                kind = int.from_bytes(request[:2], "little")
                if kind == _CONNECT:
                    others = [each for each in self._clients if each != client]
                    self._clients = [*others, client][-_MOST_CLIENTS:]
                    versions = (2, 1, 0, 0, 3, 0, 0, 0)
                    info = struct.pack("<256s8BQH?4x", b"Motive", *versions, _TICKS, 1511, False)
                    self._send(_SERVER_INFO, info, client)
                elif kind == _REQUEST_BODIES:
                    body = BODY_NAME + b"\0" + struct.pack("<ii3fi", _BODY_NUMBER, -1, 0, 0, 0, 0)
                    self._send(_BODIES, struct.pack("<ii", 1, 1) + body, client)

    def _send(self, kind: int, payload: bytes, client: Any) -> None:
        with suppress(OSError):
            self._socket.sendto(struct.pack("<HH", kind, len(payload)) + payload, client)
