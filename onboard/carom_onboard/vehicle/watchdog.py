"""A process that shares the autopilot's link, and speaks on it only if the agent dies.

The agent keeps giving it the link's descriptor and the bytes to send. The kernel closes their
socket however the agent ends. Run as a script, this file is that process; it needs nothing else.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any, Protocol

_REPEATS, _PAUSE = 5, 0.03  # s; nobody waits for an answer, and a message may be lost
_LARGEST_BRIEFING = 4096  # bytes


class Shared(Protocol):
    def handle(self) -> tuple[int, list[Any]] | None:
        """Its descriptor and the datagram peers, if any. None while it is down."""


class Watchdog(Protocol):
    def entrust(self, frames: bytes) -> None:
        """What to send if the agent dies now. With nothing, it stays silent."""

    def close(self) -> None: ...


class WatchdogProcess:
    def __init__(self, link: Shared) -> None:
        self._link = link
        self._socket, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_STREAM)
        with theirs:
            command = [sys.executable, "-I", "-S", __file__]
            self._process = subprocess.Popen(command, stdin=theirs.fileno(), start_new_session=True)
        self._socket.setblocking(False)

    def entrust(self, frames: bytes) -> None:
        handle = self._link.handle() if frames else None
        briefing = json.dumps([frames.hex(), handle[1] if handle else []]).encode() + b"\n"
        with suppress(OSError):  # the autopilot's own failsafe still stands behind it
            socket.send_fds(self._socket, [briefing], [handle[0]] if handle else [])

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._socket.close()


def _stand_guard() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # systemd sends it as soon as the agent has died
    agent, briefing, descriptors = socket.socket(fileno=0), b"", list[int]()
    while (received := socket.recv_fds(agent, _LARGEST_BRIEFING, 1))[0]:
        for descriptor in descriptors:
            os.close(descriptor)
        briefing, descriptors = received[0].splitlines()[-1], received[1]
    if not descriptors:
        return
    text, peers = json.loads(briefing)
    datagrams = socket.socket(fileno=descriptors[0]) if peers else None
    for _ in range(_REPEATS):
        with suppress(OSError):
            if datagrams is None:
                os.write(descriptors[0], bytes.fromhex(text))
            else:
                for peer in peers:
                    datagrams.sendto(bytes.fromhex(text), tuple(peer))
        time.sleep(_PAUSE)


if __name__ == "__main__":
    _stand_guard()
