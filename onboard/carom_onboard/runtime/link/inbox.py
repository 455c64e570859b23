"""Lets each command through at most once, and only in time. It reads no clock.

A command is addressed to one run of the agent, so none is run again after a restart, and its
deadline is on the agent's own clock, so the two clocks need not agree.
"""

from collections import deque
from concurrent.futures import Executor, Future
from typing import Any

from pydantic import TypeAdapter, ValidationError

from carom_onboard.model.events import Event
from carom_onboard.model.wording import describe_problems
from carom_onboard.steps.commands import STOPS, UNCANCELLED, Command, Order, RunMission, SetArena

from .wire import Answer, Envelope, Orders, Receipt

_REMEMBERED = 10_000  # ids kept after their deadline, when they could not run anyway
_RECEIPTS_AT_ONCE = 200
_ORDER: TypeAdapter[Any] = TypeAdapter(Order)


def _read(envelope: Envelope) -> Command:
    order = _ORDER.validate_python(envelope.order)
    if isinstance(order, SetArena):
        order.prepared()
    return Command(envelope.id, order)


class Inbox:
    """`reader` validates commands in order on another thread, so that a stop waits for none."""

    def __init__(self, session: str, reader: Executor) -> None:
        self.has_news = False
        self.missions: dict[str, dict[str, Any]] = {}  # as they came, by their command's id
        self._session, self._reader = session, reader
        self._seen: dict[str, tuple[float, Receipt]] = {}  # its deadline and its latest receipt
        self._unconfirmed: dict[str, Receipt] = {}
        self._stops: list[Envelope] = []
        self._reading: deque[tuple[Envelope, Future[Command]]] = deque()

    @property
    def busy(self) -> bool:
        return bool(self._reading)

    def admit(self, orders: Orders, now: float) -> None:
        if orders.session != self._session:
            return
        for envelope in orders.commands:
            if envelope.id in self._seen:
                self._report(self._seen[envelope.id][1])
                continue
            receipt = Receipt(id=envelope.id, state="sent")
            if now > envelope.deadline:
                late = f"it reached the vehicle {now - envelope.deadline:.1f} s after it expired"
                receipt = Receipt(id=envelope.id, state="expired", reason=late)
            elif (kind := envelope.order.get("type")) in tuple(STOPS):
                self._overtake(str(kind))
                self._stops.append(envelope)
            else:
                self._reading.append((envelope, self._reader.submit(_read, envelope)))
            self._seen[envelope.id] = (envelope.deadline, receipt)
            self._report(receipt)
        while len(self._seen) > _REMEMBERED and next(iter(self._seen.values()))[0] < now:
            del self._seen[next(iter(self._seen))]

    def take(self) -> list[Command]:
        """The commands that are ready to run."""
        ready: list[tuple[Envelope, Future[Command] | None]] = [(e, None) for e in self._stops]
        self._stops, commands = [], []
        while self._reading and self._reading[0][1].done():
            ready.append(self._reading.popleft())
        for envelope, reading in ready:
            try:
                commands.append(_read(envelope) if reading is None else reading.result())
            except ValidationError as error:
                reason = f"this agent can't read it: {describe_problems(error.errors())}"
                self._report(Receipt(id=envelope.id, state="rejected", reason=reason))
                continue
            if isinstance(commands[-1].order, RunMission):
                self.missions[envelope.id] = envelope.order["mission"]
        return commands

    def note(self, event: Event, flight_id: str | None) -> None:
        """Takes the agent's word on a command."""
        data = event.data
        if data["id"] in self._seen:
            fields = {"id": data["id"], "state": data["state"], "reason": data.get("reason")}
            self._report(Receipt(**fields, flight_id=flight_id))

    def receipts(self) -> tuple[Receipt, ...]:
        self.has_news = False
        return tuple(self._unconfirmed.values())[:_RECEIPTS_AT_ONCE]

    def hear(self, answer: Answer) -> None:
        for command_id, state in answer.confirmed:
            if command_id in self._unconfirmed and self._unconfirmed[command_id].state == state:
                del self._unconfirmed[command_id]

    def _overtake(self, stop: str) -> None:
        """What was sent before a stop must not set the vehicle going after it."""
        waiting, self._reading = self._reading, deque()
        for envelope, reading in waiting:
            if envelope.order.get("type") in tuple(UNCANCELLED):
                self._reading.append((envelope, reading))
            else:
                reading.cancel()
                self._report(
                    Receipt(id=envelope.id, state="superseded", reason=f"replaced by {stop}")
                )

    def _report(self, receipt: Receipt) -> None:
        if receipt.id in self._seen:
            self._seen[receipt.id] = (self._seen[receipt.id][0], receipt)
        self._unconfirmed[receipt.id], self.has_news = receipt, True
