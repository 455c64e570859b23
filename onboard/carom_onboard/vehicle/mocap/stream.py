"""What the clients of systems that stream over TCP share."""

import struct
import time
from abc import ABC, abstractmethod
from typing import ClassVar

from ..addresses import NetworkAddress
from ..transports import TcpClient
from .capture import Capture

_SILENCE = 3.0  # s, after which the connection is made anew


class StreamClient(ABC):
    system: ClassVar[str]
    greeting: ClassVar[bytes] = b""  # what it sends first

    def __init__(self, host: str, port: int) -> None:
        self._link, self._host = TcpClient(NetworkAddress("tcp", False, host, port)), host
        self._connected, self._heard_at, self._unread = False, 0.0, b""
        self._remark: str | None = None  # what the system last complained of

    @property
    def fault(self) -> str | None:
        if self._link.fault:
            return f"no connection to {self.system} at {self._host} ({self._link.fault})"
        return self._remark

    def captures(self) -> list[Capture]:
        data, now = self._link.read(0.0), time.monotonic()
        if self._link.fault:
            self._connected = False
            return []
        if not self._connected:
            self._connected, self._heard_at, self._unread = True, now, b""
            self._start()
            self._link.write(self.greeting)
        if not data:
            if now - self._heard_at > _SILENCE:
                self._link.drop("it sends no frames; is it live?")
            return []
        self._heard_at, data = now, self._unread + data
        try:
            captures, used = self._read(data)
        except (struct.error, ValueError, SyntaxError):  # the last is the XML parser's
            self._link.drop("what it sends is not in that protocol")
            return []
        self._unread = data[used:]
        return captures

    def close(self) -> None:
        self._link.close()

    @abstractmethod
    def _start(self) -> None:
        """Forgets the last connection."""

    @abstractmethod
    def _read(self, data: bytes) -> tuple[list[Capture], int]:
        """The frames in `data`, and how many of its bytes have been dealt with."""
