"""Byte links that never block a writer, and mend themselves when they break."""

import errno
import os
import select
import socket
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import serial

from ..model.errors import InputError
from .addresses import NetworkAddress, SerialAddress, read_address

_CHUNK = 65_536
_MOST_READS = 2000  # in one call, so that a flood can't hold the loop for ever
_MOST_UNSENT = 2048  # bytes; a setpoint that has waited longer is better lost
_MOST_PEERS = 4
_REOPEN_PERIOD = 0.5  # s
_LONGEST_CONNECTING = 2.0  # s


class Transport(Protocol):
    @property
    def baud(self) -> int | None:
        """Of a serial line."""

    @property
    def fault(self) -> str | None:
        """Why the link is down, while it is."""

    def read(self, timeout: float) -> bytes:
        """All that has arrived. It waits up to `timeout` seconds for the first of it."""

    def write(self, data: bytes) -> None: ...

    def handle(self) -> tuple[int, list[Any]] | None:
        """Its descriptor and the datagram peers, if any. None while it is down."""

    def close(self) -> None: ...


def open_transport(url: str, option: str, vehicle_end: bool = False) -> Transport:
    address = read_address(url, option, vehicle_end)
    try:
        if isinstance(address, SerialAddress):
            return SerialLine(address)
        if address.protocol == "udp":
            return UdpLink(address)
        return TcpServer(address) if address.listens else TcpClient(address)
    except (OSError, ValueError) as error:
        raise InputError(f"{option} {url}: {describe_fault(error)}") from None


def describe_fault(error: Exception) -> str:
    if isinstance(error, PermissionError) or getattr(error, "errno", None) == 13:
        return "permission denied; a serial port needs the group dialout"
    if isinstance(error, serial.SerialException) and error.errno:
        return os.strerror(error.errno)
    if isinstance(error, serial.SerialException) and "configure" in str(error):
        return "it is not a serial port"
    return getattr(error, "strerror", None) or str(error)


class UdpLink:
    """A listener answers whoever has spoken to it lately."""

    baud: int | None = None

    def __init__(self, address: NetworkAddress) -> None:
        self.fault: str | None = None
        place = (socket.gethostbyname(address.host), address.port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._listens = address.listens
        self._peers: dict[Any, None] = {} if address.listens else {place: None}
        try:
            self._socket.bind(place) if address.listens else self._socket.connect(place)
        except OSError:
            self._socket.close()
            raise

    def read(self, timeout: float) -> bytes:
        return b"".join(data for data, _ in self.messages(timeout))

    def handle(self) -> tuple[int, list[Any]] | None:
        return self._socket.fileno(), list(self._peers) if self._listens else []

    def messages(self, timeout: float = 0.0) -> list[tuple[bytes, Any]]:
        """Each datagram with its sender."""
        if timeout > 0.0:
            select.select([self._socket], [], [], timeout)
        parts = []
        with suppress(OSError):  # there are no more, or nobody listens yet
            for _ in range(_MOST_READS):
                data, peer = self._socket.recvfrom(_CHUNK)
                parts.append((data, peer))
                if self._listens:
                    self._peers.pop(peer, None)
                    self._peers[peer] = None
                    if len(self._peers) > _MOST_PEERS:
                        del self._peers[next(iter(self._peers))]
        return parts

    def write(self, data: bytes) -> None:
        for peer in self._peers:
            try:
                self._socket.sendto(data, peer) if self._listens else self._socket.send(data)
                self.fault = None
            except OSError as error:
                self.fault = describe_fault(error)

    def close(self) -> None:
        self._socket.close()


class ByteStream(ABC):
    """A non-blocking file descriptor that is opened again after it fails."""

    baud: int | None = None

    def __init__(self) -> None:
        self.fault: str | None = None
        self._descriptor: int | None = None
        self._unsent = b""
        self._reopen_at = 0.0

    @abstractmethod
    def _open(self) -> int | None:
        """None while it is still opening."""

    @abstractmethod
    def _release(self) -> None: ...

    def read(self, timeout: float) -> bytes:
        descriptor = self._current()
        if descriptor is None:
            time.sleep(timeout)
            return b""
        parts: list[bytes] = []
        try:
            while len(parts) < _MOST_READS and select.select([descriptor], [], [], timeout)[0]:
                if not (data := os.read(descriptor, _CHUNK)):
                    raise ConnectionError("the other end has closed the link")
                parts.append(data)
                timeout = 0.0
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)
        return b"".join(parts)

    def write(self, data: bytes) -> None:
        descriptor = self._current()
        if descriptor is None:
            return
        if len(self._unsent) < _MOST_UNSENT:
            self._unsent += data
        try:
            self._unsent = self._unsent[os.write(descriptor, self._unsent) :]
        except BlockingIOError:
            pass
        except OSError as error:
            self._fail(error)

    def handle(self) -> tuple[int, list[Any]] | None:
        return None if self._descriptor is None else (self._descriptor, [])

    def close(self) -> None:
        self._release()

    def drop(self, reason: str) -> None:
        """Closes a link that is of no use as it is. It is opened again shortly."""
        self._fail(ConnectionError(reason))

    def _current(self) -> int | None:
        if self._descriptor is None and time.monotonic() >= self._reopen_at:
            try:
                self._descriptor = self._open()
                self.fault = None if self._descriptor is not None else self.fault or "connecting"
            except (OSError, ValueError) as error:
                self._fail(error)
        return self._descriptor

    def _fail(self, error: Exception) -> None:
        self._release()
        self.fault, self._descriptor, self._unsent = describe_fault(error), None, b""
        self._reopen_at = time.monotonic() + _REOPEN_PERIOD


class SerialLine(ByteStream):
    def __init__(self, address: SerialAddress) -> None:
        super().__init__()
        self.baud, self._path = address.baud, str(Path(address.path).expanduser())
        self._port: Any = None
        self._descriptor = self._open()

    def _open(self) -> int:
        self._port = serial.Serial(self._path, self.baud, timeout=0, exclusive=True)
        # USB adapters otherwise hold bytes back for 16 ms.
        with suppress(ValueError, OSError, AttributeError, RuntimeError):
            self._port.set_low_latency_mode(True)
        return int(self._port.fileno())

    def _release(self) -> None:
        if self._port is not None:
            with suppress(OSError):
                self._port.close()
            self._port = None


class _TcpStream(ByteStream):
    _connection: socket.socket | None = None

    def _adopt(self, connection: socket.socket) -> int:
        self._connection = connection
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection.fileno()

    def _release(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


class TcpClient(_TcpStream):
    def __init__(self, address: NetworkAddress) -> None:
        super().__init__()
        self._place = (socket.gethostbyname(address.host), address.port)

        self._give_up_at = 0.0

    def _open(self) -> int | None:
        if (connection := self._connection) is None:
            self._adopt(connection := socket.socket())
            self._give_up_at = time.monotonic() + _LONGEST_CONNECTING
        code = connection.connect_ex(self._place)
        if code in (0, errno.EISCONN):
            return connection.fileno()
        if code not in (errno.EINPROGRESS, errno.EALREADY):
            raise OSError(code, os.strerror(code))
        if time.monotonic() > self._give_up_at:
            raise TimeoutError("the other end does not answer")
        return None


class TcpServer(_TcpStream):
    """Serves one client at a time."""

    def __init__(self, address: NetworkAddress) -> None:
        super().__init__()
        self._listener = socket.create_server((address.host, address.port))
        self._listener.setblocking(False)

    def _open(self) -> int:
        try:
            return self._adopt(self._listener.accept()[0])
        except BlockingIOError:
            raise ConnectionError("nobody has connected") from None

    def close(self) -> None:
        self._release()
        self._listener.close()
