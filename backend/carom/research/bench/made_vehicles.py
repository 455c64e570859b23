"""Vehicles with no physics, which replay samples through the agent's real link.

They load a station far harder than the same number of simulators could on one machine.
"""

import secrets
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import zmq

from carom_onboard.model.port import TICK
from carom_onboard.model.recording import Block, FlightHeader
from carom_onboard.runtime.link.bundling import Bundler
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.records import pack_record
from carom_onboard.runtime.link.wire import (
    Answer,
    Condition,
    Hello,
    Message,
    Notice,
    Progress,
    Record,
    Status,
    decode,
    encode,
)

RECORD_SAMPLES = 10
_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)  # `poll` would take much of a core


def looped(block: Block, first: int, count: int) -> Block:
    """Samples of an endless flight that repeats `block`."""
    numbers = np.arange(first, first + count)
    return Block(
        block.channels, numbers.astype(np.float64) * TICK, block.values[:, numbers % len(block)]
    )


def made_records(block: Block, seconds: float) -> list[bytes]:
    firsts = range(0, round(seconds / TICK), RECORD_SAMPLES)
    return [pack_record(looped(block, first, RECORD_SAMPLES)) for first in firsts]


class MadeVehicle:
    """It has no spool and sends nothing twice, so a record that the station drops stays lost."""

    def __init__(self, station: str, name: str, header: FlightHeader) -> None:
        self.notice = Notice(id=secrets.token_hex(8), header=replace(header, vehicle=name))
        self.sent = 0
        self.progress: Progress | None = None
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.SNDHWM, 0)
        self._socket.connect(station)
        self.bundler = Bundler(self._transmit)
        self.send = self.bundler.send
        airframe, session = header.airframe or {}, secrets.token_hex(8)
        self.send(Hello(name=name, session=session, revision=0, simulated=True, airframe=airframe))
        self.send(self.notice)
        self.report()

    def _transmit(self, message: Message) -> bool:
        self._socket.send(encode(message))
        return True

    def send_record(self, body: bytes) -> None:
        self.send(Record(self.notice.id, self.sent, True, body))
        self.sent += 1

    def report(self) -> None:
        """Sends a status, and takes in the answers that have come."""
        condition = Condition(armed=True, flight_id=self.notice.id)
        status = Status(clock=steady_time(), condition=condition, sent={self.notice.id: self.sent})
        self.send(status, routine=True)
        while int(self._socket.getsockopt(_EVENTS)) & _READABLE:
            if isinstance(answer := decode(self._socket.recv()), Answer):
                self.progress = answer.flights.get(self.notice.id, self.progress)
                self.bundler.watched = answer.watched

    def end(self) -> None:
        self.notice = self.notice.model_copy(update={"records": self.sent, "revision": 1})
        self.send(self.notice)

    def close(self) -> None:
        self._socket.close()


def await_commit(vehicles: Sequence[MadeVehicle], patience: float) -> bool:
    """Whether all that they sent was committed in that many seconds."""
    deadline = time.monotonic() + patience
    while any(v.progress is None or v.progress.committed < v.sent for v in vehicles):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
        for vehicle in vehicles:
            vehicle.report()
    return True
