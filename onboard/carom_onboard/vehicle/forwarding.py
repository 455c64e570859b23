"""Shares the autopilot's link with a ground station such as QGroundControl."""

from typing import Any

from .transports import Transport

_DATAGRAM = 1400  # bytes
# By its first byte, what a frame has beside its payload: MAVLink 1, and 2 without a signature.
_OVERHEAD = {0xFE: 8, 0xFD: 12}
_SIGNATURE = 13


class ForwardingLink:
    """The guest hears all that the autopilot sends, and the autopilot hears its whole frames."""

    def __init__(self, autopilot: Transport, guest: Transport) -> None:
        self._autopilot, self._guest = autopilot, guest
        self._unsent = b""

    @property
    def baud(self) -> int | None:
        return self._autopilot.baud

    @property
    def fault(self) -> str | None:
        return self._autopilot.fault

    def read(self, timeout: float) -> bytes:
        data = self._autopilot.read(timeout)
        for start in range(0, len(data), _DATAGRAM):
            self._guest.write(data[start : start + _DATAGRAM])
        if frames := self._whole_frames(self._unsent + self._guest.read(0.0)):
            self._autopilot.write(frames)
        return data

    def write(self, data: bytes) -> None:
        self._autopilot.write(data)

    def handle(self) -> tuple[int, list[Any]] | None:
        return self._autopilot.handle()

    def close(self) -> None:
        self._autopilot.close()
        self._guest.close()

    def _whole_frames(self, data: bytes) -> bytes:
        """Half a frame would take the agent's next setpoint with it."""
        frames, start = [], 0
        while len(data) - start >= 3:
            if data[start] not in _OVERHEAD:
                start += 1
                continue
            signed = data[start] == 0xFD and data[start + 2] & 1
            end = start + _OVERHEAD[data[start]] + data[start + 1] + _SIGNATURE * signed
            if end > len(data):
                break
            frames.append(data[start:end])
            start = end
        self._unsent = data[start:]
        return b"".join(frames)
