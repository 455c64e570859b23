"""Stand-ins for motion capture systems, on loopback, written from their protocols' descriptions."""

import socket
import struct
import threading
from contextlib import suppress
from itertools import count

from support.commands import wait_until


class StandIn:
    """Runs `serve` on a thread while it is entered."""

    kind = socket.SOCK_STREAM

    def __enter__(self):
        self.socket = socket.socket(socket.AF_INET, self.kind)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.02)
        self.port, self.stopping = self.socket.getsockname()[1], threading.Event()
        if self.kind == socket.SOCK_STREAM:
            self.socket.listen()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._thread.join()
        self.socket.close()

    def _run(self):
        while not self.stopping.is_set():
            with suppress(OSError):
                self.serve()


class RecordedMotive(StandIn):
    """Serves Motive's own packets. The address in them is replaced, so nothing leaves loopback."""

    kind = socket.SOCK_DGRAM

    def __init__(self, folder, multicast_port=None):
        self.packets = {path.stem: path.read_bytes() for path in folder.glob("*.bin")}
        self.frame, self._client = self.packets["mocapframe_packet_v3"], None
        self._group = multicast_port and ("239.255.77.1", multicast_port)

    def serve(self):
        if self._client:
            self.socket.sendto(self.frame, self._group or self._client)
        request, self._client = self.socket.recvfrom(2048)
        if request[0] == 0:
            group, port = self._group or ("127.0.0.1", 0)
            where = struct.pack("<H?4s", port, bool(self._group), socket.inet_aton(group))
            loopback = socket.inet_aton("127.0.0.1")
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, loopback)
            self.socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
            self.socket.sendto(self.packets["serverinfo_packet_v3"][:-7] + where, self._client)
        elif request[0] == 4:
            self.socket.sendto(self.packets["modeldef_packet_v3"], self._client)


class Qtm(StandIn):
    """`bodies` gives each name its millimetres, then its matrix column by column."""

    def __init__(self, bodies):
        self.bodies = bodies

    def serve(self):
        with self.socket.accept()[0] as client:
            client.settimeout(0.02)
            self._send(client, 1, b"QTM RT Interface connected\0")
            streaming, frame = False, 0
            while not self.stopping.is_set():
                with suppress(TimeoutError):
                    size, _ = struct.unpack("<II", client.recv(8).ljust(8, b"\x08"))
                    streaming |= self._obey(client, client.recv(min(size, 200) - 8).lower())
                if streaming:
                    frame += 1
                    rows = b"".join(struct.pack("<12f", *row) for row in self.bodies.values())
                    part = struct.pack("<IIihh", 16 + len(rows), 5, len(self.bodies), 0, 0) + rows
                    self._send(client, 3, struct.pack("<qII", 10_000 * frame, frame, 1) + part)

    def _obey(self, client, command):
        if command.startswith(b"version"):
            self._send(client, 1, b"Version set to 1.19\0")
        elif command.startswith(b"getparameters 6d"):
            named = "".join(f"<Body><Name>{name}</Name></Body>" for name in self.bodies)
            root = "QTM_Parameters_Ver_1.19"
            self._send(client, 2, f"<{root}><The_6D>{named}</The_6D></{root}>\0".encode())
        return command.startswith(b"streamframes allframes 6d")

    def _send(self, client, kind, payload):
        client.sendall(struct.pack("<II", 8 + len(payload), kind) + payload)


class VrpnServer(StandIn):
    """One tracker. `pose` is metres, then x, y, z, w."""

    def __init__(self, name, pose):
        self.name, self.pose = name, pose

    def serve(self):
        with self.socket.accept()[0] as client:
            client.sendall(b"vrpn: ver. 07.38  0".ljust(24, b"\0"))
            if not client.recv(24).startswith(b"vrpn: ver. 07."):
                return
            names = ((-1, 0, "VRPN Control"), (-1, 1, self.name), (-2, 0, "vrpn_Tracker Velocity"))
            for kind, number, name in (*names, (-2, 1, "vrpn_Tracker Pos_Quat")):
                text = name.encode() + b"\0"
                client.sendall(self._message(number, kind, struct.pack(">i", len(text)) + text))
            while not self.stopping.wait(0.01):
                pose = self._message(1, 1, struct.pack(">ii7d", 0, 0, *self.pose))
                client.sendall(pose[:30])
                client.sendall(pose[30:])

    def _message(self, sender, kind, payload):
        head = struct.pack(">6i", 24 + len(payload), 1000, 250_000, sender, kind, 0)
        return head + payload + bytes(-len(payload) % 8)


class ViconServer(StandIn):
    """One subject at 100 Hz. `pose` is millimetres, then a matrix row by row; None hides it."""

    OFFERED = (1, 2, 5, 9, 26, 37, 100_004)

    def __init__(self, name, pose):
        self.name, self.pose, self.requests = name, pose, {}

    def serve(self):
        with self.socket.accept()[0] as client:
            kinds = struct.pack("<8I", len(self.OFFERED), *self.OFFERED)
            client.sendall(self._packet({100_001: kinds}))
            client.settimeout(0.01)
            name = struct.pack("<I", len(self.name)) + self.name.encode()
            subject = struct.pack("<I", 4) + name + struct.pack("<3I6f", 1, 0, 1, *[0] * 6) + name
            static = {1: struct.pack("<q", 1_350_000), 2: subject + bytes(8), 37: bytes(4)}
            for frame in count(500):
                if self.stopping.is_set():
                    return
                with suppress(TimeoutError):
                    _, length = struct.unpack("<II", client.recv(8).ljust(8, b"\0"))
                    request = client.recv(length)
                    self.requests[int.from_bytes(request[:4], "little")] = request[8:]
                if self.requests.get(100_002) == b"\1":
                    segments = struct.pack("<2I12d", 1, 1, *self.pose) if self.pose else bytes(4)
                    latency = struct.pack("<2I4sd", 1, 4, b"Data", 0.004)
                    moving = {5: struct.pack("<I", frame), 9: b"\4\0\0\0" + segments, 26: latency}
                    client.sendall(self._packet(static | moving))
                    static = {}

    def _packet(self, blocks):
        body = b"".join(struct.pack("<II", kind, len(each)) + each for kind, each in blocks.items())
        return struct.pack("<II", 0x1A2B0001, len(body)) + body


def next_pose(inbox, wanted=lambda pose: True):
    return wait_until(lambda: [p for p, _ in inbox.messages() if wanted(p)], "a pose", 20)[-1]
