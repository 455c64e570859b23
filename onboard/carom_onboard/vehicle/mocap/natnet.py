"""OptiTrack's NatNet, as Motive streams it by unicast or multicast.

The `natnet` package decodes the packets. Its client is not used: that one waits, and must be told
the transport and the network interface, which Motive's first answer gives.
"""

import socket
import struct
import time
from contextlib import suppress
from math import inf
from typing import Any

from natnet import DataDescriptions, DataFrame, NatNetError, ServerInfo, Version
from natnet.packet_buffer import PacketBuffer

from .capture import MOST_WAITING, USUAL_AGE, Body, Capture

CONNECT, SERVER_INFO, REQUEST_BODIES, BODIES, FRAME, KEEP_ALIVE = 0, 1, 4, 5, 7, 10
HEADER = struct.Struct("<HH")  # the kind of message, and the size of the rest
# After the server's name and versions, from NatNet 3: ticks a second, and where frames go.
CONNECTION = struct.Struct("<QH?4s")
_OLD_CONNECTION = (0, 1511, True, socket.inet_aton("239.255.42.99"))
_ASK_PERIOD = 1.0  # s
_TRANSIT = 0.001  # s on a quiet network
_LONGEST_LATENCY = 0.15  # s
_MOST_READS = 500


class _Buffer(PacketBuffer):  # type: ignore[misc]
    def read_uint64(self) -> int:
        """The package reads a C long, which has four bytes on a 32-bit Raspberry Pi."""
        return int(self.read("<Q")[0])


class NatNetClient:
    def __init__(self, host: str, port: int) -> None:
        self._server = (socket.gethostbyname(host), port)
        self.fault: str | None = None
        self._silence = f"no answer from Motive at {host}; turn on its NatNet streaming"
        self._commands: socket.socket | None = None
        self._group: socket.socket | None = None
        self._joined: tuple[int, bytes] | None = None
        self._version: Any = None
        self._frequency = 0
        self._names: dict[int, str] | None = None
        self._asked_at = self._frame_at = self._answered_at = -inf

    def captures(self) -> list[Capture]:
        now, frames = time.monotonic(), []
        try:
            for packet in self._packets():
                if (kind := HEADER.unpack_from(packet)[0]) == FRAME:
                    frames.append(packet)
                elif kind == SERVER_INFO:
                    self._greet(_Buffer(packet[HEADER.size :]), now)
                elif kind == BODIES and self._version is not None:
                    self._learn_names(_Buffer(packet[HEADER.size :]))
            if frames and self._version is not None and self._names is not None:
                self._frame_at, self.fault = now, None
                return [self._capture(frame) for frame in frames[-MOST_WAITING:]]
        except (struct.error, ValueError, NatNetError):
            self.fault = f"a packet of NatNet {self._version} can't be read"
        except OSError as error:
            self.fault = f"Motive's multicast group can't be joined: {error.strerror}"
        finally:
            if now - self._asked_at > _ASK_PERIOD:
                self._ask(now)
        return []

    def close(self) -> None:
        for each in filter(None, (self._commands, self._group)):
            each.close()

    def _packets(self) -> list[bytes]:
        packets = []
        for each in filter(None, (self._commands, self._group)):
            with suppress(OSError):  # there are no more
                for _ in range(_MOST_READS):
                    packet, (sender, _) = each.recvfrom(65_536)
                    if sender == self._server[0] and len(packet) >= HEADER.size:
                        packets.append(packet)
        return packets

    def _ask(self, now: float) -> None:
        self._asked_at = now
        if now - self._frame_at < _ASK_PERIOD:
            self._send(KEEP_ALIVE)
            return self._send(REQUEST_BODIES)  # one may have been renamed
        if now - self._answered_at > 2 * _ASK_PERIOD:
            self.fault = self._silence
        return self._send(CONNECT, b"Ping")

    def _send(self, kind: int, text: bytes = b"") -> None:
        with suppress(OSError):  # the network may not be up yet
            if self._commands is None:
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as route:
                    route.connect(self._server)
                    self._commands = _listener(route.getsockname()[0], 0)
            self._commands.sendto(HEADER.pack(kind, len(text) + 1) + text + b"\0", self._server)

    def _greet(self, packet: Any, now: float) -> None:
        self._version = ServerInfo.read_from_buffer(packet, None).nat_net_protocol_version
        connection = packet.read(CONNECTION) if self._version >= Version(3) else _OLD_CONNECTION
        self._frequency, port, multicast, group = connection
        self._answered_at = now
        self.fault = "Motive answers, but no frames arrive; is it in live mode" + (
            "? Many wireless networks drop multicast, so try Unicast" if multicast else "?"
        )
        self._send(REQUEST_BODIES)
        if multicast and self._joined != (port, group) and self._commands is not None:
            if self._group is not None:
                self._group.close()
            self._group = _listener(socket.inet_ntoa(group), port)
            membership = group + socket.inet_aton(self._commands.getsockname()[0])
            self._group.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
            self._joined = (port, group)

    def _learn_names(self, packet: Any) -> None:
        self._names = self._names or {}  # if they can't be read, bodies go by their numbers
        described = DataDescriptions.read_from_buffer(packet, self._version)
        self._names = {body.id_num: body.name for body in described.rigid_bodies}

    def _capture(self, packet: bytes) -> Capture:
        frame = DataFrame.read_from_buffer(_Buffer(packet[HEADER.size :]), self._version)
        bodies, stamps = tuple(map(self._body, frame.rigid_bodies)), frame.suffix
        if self._frequency and stamps.stamp_camera_mid_exposure:
            latency = (stamps.stamp_transmit - stamps.stamp_camera_mid_exposure) / self._frequency
            if 0.0 <= latency < _LONGEST_LATENCY:
                sent = stamps.stamp_transmit / self._frequency
                return Capture(bodies, sent, latency + _TRANSIT, "y")
        return Capture(bodies, stamps.timestamp, USUAL_AGE, "y")

    def _body(self, body: Any) -> Body:
        name, (x, y, z, w) = (self._names or {}).get(body.id_num) or str(body.id_num), body.rot
        if body.tracking_valid is False:
            return Body(name, number=body.id_num)
        return Body(name, body.pos, (w, x, y, z), True, body.id_num)


def _listener(address: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, int(port != 0))
        listener.bind((address, port))
    except OSError:
        listener.close()
        raise
    listener.setblocking(False)
    return listener
