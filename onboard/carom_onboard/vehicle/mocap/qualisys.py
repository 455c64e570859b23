"""Qualisys Track Manager's real-time protocol, over TCP. The `qtm-rt` package decodes it."""

from math import isfinite
from typing import Any
from xml.etree import ElementTree

from qtm_rt.packet import QRTEvent, QRTPacketType, RTheader
from qtm_rt.receiver import Receiver

from carom_onboard.model.vectors import from_axes

from .capture import MOST_WAITING, Body, Capture
from .stream import StreamClient

_VERSION = "1.19"  # of the protocol; later releases of QTM still speak it
_WELCOME = b"QTM RT Interface connected"
_LONGEST_PACKET = 1_000_000  # bytes
_NEW_MEASUREMENT = (
    QRTEvent.EventConnected,
    QRTEvent.EventCaptureStarted,
    QRTEvent.EventRTfromFileStarted,
    QRTEvent.EventCameraSettingsChanged,
)


class QualisysClient(StreamClient):
    system = "QTM"

    def _start(self) -> None:
        self._names: list[str] | None = None
        self._frames: list[Any] = []
        handlers = dict.fromkeys(QRTPacketType, lambda _: None) | {
            QRTPacketType.PacketCommand: self._take_answer,
            QRTPacketType.PacketError: self._take_error,
            QRTPacketType.PacketXML: self._take_settings,
            QRTPacketType.PacketEvent: self._take_event,
            QRTPacketType.PacketData: self._frames.append,
        }
        self._receiver = Receiver(handlers)

    def _read(self, data: bytes) -> tuple[list[Capture], int]:
        """Only whole packets reach the package, which would wait for ever on a wrong size."""
        start = 0
        while len(data) - start >= RTheader.size:
            size, _ = RTheader.unpack_from(data, start)
            if not RTheader.size <= size <= _LONGEST_PACKET:
                raise ValueError("wrong size")
            if start + size > len(data):
                break
            start += size
        self._receiver.data_received(data[:start])
        frames = self._frames[-MOST_WAITING:]
        self._frames.clear()
        return [each for frame in frames for each in self._captured(frame)], start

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

    def _captured(self, frame: Any) -> list[Capture]:
        _, found = frame.get_6d() or (None, [])
        if self._names is None:
            return []
        if len(found) != len(self._names):  # bodies come by their place in the list alone
            self._take_event(QRTEvent.EventCameraSettingsChanged)
            return []
        self._remark = None
        bodies = (_body(name, *each) for name, each in zip(self._names, found, strict=True))
        return [Capture(tuple(bodies), frame.timestamp * 1e-6)]


def _body(name: str, position: Any, rotation: Any) -> Body:
    """Millimetres, and a matrix column by column. A hidden body is all NaN."""
    (x, y, z), matrix = position, rotation.matrix
    if not isfinite(x + y + z + sum(matrix)):
        return Body(name)
    attitude = from_axes(matrix[0:3], matrix[3:6], matrix[6:9])
    return Body(name, (x / 1000, y / 1000, z / 1000), attitude, True)
