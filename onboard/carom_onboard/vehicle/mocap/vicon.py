"""Vicon's DataStream, through the `motioncapture` package.

Its calls block, and hold the interpreter while they connect, so a child process makes them. Run
as a module, this file is that process. The package leaves hidden bodies out, and gives no time.
"""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec

from .capture import MOST_WAITING, Body, Capture

_SILENCE = 5.0  # s, after which the child is started anew
_CHILD_LIFE = 10  # s without a frame, so that an orphan ends


class ViconClient:
    """`system` and `options` are those of `motioncapture.connect`."""

    def __init__(self, host: str, port: int, system: str = "vicon", **options: str) -> None:
        if find_spec("motioncapture") is None:
            raise ModuleNotFoundError("motioncapture")
        self._silence = f"no frames from Vicon at {host}; is Tracker live?"
        self.fault: str | None = self._silence
        settings = json.dumps([system, {"hostname": f"{host}:{port}", **options}])
        self._command = [sys.executable, "-m", __name__, settings]
        self._socket, self._theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._start()

    def captures(self) -> list[Capture]:
        frames: list[bytes] = []
        with suppress(BlockingIOError):
            while len(frames) < 10 * MOST_WAITING:
                frames.append(self._socket.recv(65_536))
        if frames:
            self._heard_at, self.fault = time.monotonic(), None
        elif time.monotonic() - self._heard_at > _SILENCE:
            self.fault = self._silence
            self._process.kill()
            if self._process.poll() is not None:
                self._start()
        return [_capture(frame) for frame in frames[-MOST_WAITING:]]

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._socket.close()
        self._theirs.close()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            self._command, stdin=self._theirs.fileno(), stdout=subprocess.DEVNULL
        )
        self._heard_at = time.monotonic()


def _capture(frame: bytes) -> Capture:
    rows = json.loads(frame)
    return Capture(tuple(Body(name, tuple(p), tuple(q), True) for name, p, q in rows), None)


def _pass_frames_on(system: str, options: dict[str, str]) -> None:
    import motioncapture

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.alarm(_CHILD_LIFE)
    client = motioncapture.connect(system, options)
    with suppress(OSError):  # the agent has gone
        while True:
            client.waitForNextFrame()
            signal.alarm(_CHILD_LIFE)
            rows = [
                (name, body.position.tolist(), [getattr(body.rotation, part) for part in "wxyz"])
                for name, body in client.rigidBodies.items()
            ]
            os.write(0, json.dumps(rows).encode())


if __name__ == "__main__":
    _pass_frames_on(*json.loads(sys.argv[1]))
