"""MAVLink 2 on a transport: one reader that parses in bulk, and one writer."""

from typing import Any

# Importing the dialect itself keeps clear of mavutil, which starts in MAVLink 1 for the process.
from pymavlink.dialects.v20 import common as mavlink

from ..transports import Transport

__all__ = ["ONBOARD_COMPUTER", "Connection", "Message", "mavlink"]

Message = Any
ONBOARD_COMPUTER = 191


class Connection:
    """`send.NAME_send(...)` queues a message, and `flush` writes what is queued in one piece."""

    def __init__(self, transport: Transport, system: int, component: int) -> None:
        self.transport = transport
        self.send: Any = mavlink.MAVLink(self, system, component)
        self.send.robust_parsing = True
        self.received_bytes = self.damaged = 0
        self.queued: list[bytes] = []

    def write(self, frame: bytes) -> None:
        self.queued.append(frame)

    def flush(self) -> None:
        if self.queued:
            self.transport.write(b"".join(self.queued))
            self.queued = []

    def receive(self, timeout: float) -> list[Message]:
        data = self.transport.read(timeout)
        if not data:
            return []
        self.received_bytes += len(data)
        messages = self.send.parse_buffer(data) or []
        known = [message for message in messages if message.get_msgId() >= 0]
        if len(known) < len(messages):
            self.damaged += sum(message.get_type() == "BAD_DATA" for message in messages)
        return known
