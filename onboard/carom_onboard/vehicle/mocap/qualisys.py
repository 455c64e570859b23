"""Qualisys Track Manager's real-time protocol, over TCP. The `qtm-rt` package decodes it."""

import struct
import time
from math import isfinite
from typing import Any
from xml.etree import ElementTree

from qtm_rt.packet import QRTEvent, QRTPacketType, RTheader
from qtm_rt.receiver import Receiver

from carom_onboard.model.vectors import from_axes

from ..addresses import NetworkAddress
from ..transports import TcpClient
from .capture import MOST_WAITING, Body, Capture

_VERSION = "1.19"  # of the protocol; later releases of QTM still speak it
_WELCOME = b"QTM RT Interface connected"
_SILENCE = 3.0  # s, after which the connection is made anew
_NEW_MEASUREMENT = (
    QRTEvent.EventConnected,
    QRTEvent.EventCaptureStarted,
    QRTEvent.EventRTfromFileStarted,
    QRTEvent.EventCameraSettingsChanged,
)


class QualisysClient:
    def __init__(self, host: str, port: int) -> None:
        self._link, self._host = TcpClient(NetworkAddress("tcp", False, host, port)), host
        self._names: list[str] | None = None
        self._frames: list[Any] = []
        self._heard_at, self._remark = time.monotonic(), ""
        self._handlers = dict.fromkeys(QRTPacketType, lambda _: None) | {
            QRTPacketType.PacketCommand: self._take_answer,
            QRTPacketType.PacketError: self._take_error,
            QRTPacketType.PacketXML: self._take_settings,
            QRTPacketType.PacketEvent: self._take_event,
            QRTPacketType.PacketData: self._frames.append,
        }
        self._receiver = Receiver(self._handlers)

    @property
    def fault(self) -> str | None:
        if self._link.fault:
            return f"no connection to QTM at {self._host} ({self._link.fault})"
        return self._remark or None

    def captures(self) -> list[Capture]:
        data, now = self._link.read(0.0), time.monotonic()
        if self._link.fault:
            self._receiver, self._names, self._heard_at = Receiver(self._handlers), None, now
        elif not data and now - self._heard_at > _SILENCE:
            self._link.drop("it sends no frames; start a preview in QTM")
        if not data:
            return []
        self._heard_at = now
        try:
            self._receiver.data_received(data)
            return [each for frame in self._frames[-MOST_WAITING:] for each in self._read(frame)]
        except (struct.error, ValueError, ElementTree.ParseError):
            self._link.drop("its packets can't be read; use QTM's little-endian port")
            return []
        finally:
            self._frames.clear()

    def close(self) -> None:
        self._link.close()

    def _send(self, command: str) -> None:
        text = command.encode() + b"\0"
        head = RTheader.pack(RTheader.size + len(text), QRTPacketType.PacketCommand.value)
        self._link.write(head + text)

    def _take_answer(self, answer: bytes) -> None:
        if answer.startswith(_WELCOME):
            self._send(f"Version {_VERSION}")
            self._send("GetParameters 6D")

    def _take_error(self, text: bytes) -> None:
        self._remark = f"QTM says: {text.decode(errors='replace')}"

    def _take_event(self, event: Any) -> None:
        if event in _NEW_MEASUREMENT:
            self._names = None
            self._send("GetParameters 6D")

    def _take_settings(self, text: bytes) -> None:
        bodies = ElementTree.fromstring(text).iterfind("*/Body")
        self._names = [(body.findtext("Name") or "").strip() for body in bodies]
        self._send("StreamFrames AllFrames 6D")

    def _read(self, frame: Any) -> list[Capture]:
        _, found = frame.get_6d() or (None, [])
        if self._names is None:
            return []
        if len(found) != len(self._names):  # bodies come by their place in the list alone
            self._take_event(QRTEvent.EventCameraSettingsChanged)
            return []
        self._remark = ""
        bodies = (_body(name, *each) for name, each in zip(self._names, found, strict=True))
        return [Capture(tuple(bodies), frame.timestamp * 1e-6)]


def _body(name: str, position: Any, rotation: Any) -> Body:
    """Millimetres, and a matrix column by column. A hidden body is all NaN."""
    (x, y, z), matrix = position, rotation.matrix
    if not isfinite(x + y + z + sum(matrix)):
        return Body(name)
    attitude = from_axes(matrix[0:3], matrix[3:6], matrix[6:9])
    return Body(name, (x / 1000, y / 1000, z / 1000), attitude, True)
