"""Lets each command through at most once, and only in time. It reads no clock.

A command is addressed to one run of the agent, so none is run again after a restart, and its
deadline is on the agent's own clock, so the two clocks need not agree.
"""

from typing import Any

from pydantic import TypeAdapter, ValidationError

from .._missions.commands import Command, Order
from .._vocabulary.events import Event
from .._vocabulary.schema import describe_problems
from .wire import Answer, Orders, Receipt

_REMEMBERED = 10_000  # ids kept after their deadline, when they could not run anyway
_RECEIPTS_AT_ONCE = 200
_ORDER: TypeAdapter[Any] = TypeAdapter(Order)


class Inbox:
    def __init__(self, session: str) -> None:
        self.has_news = False
        self._session = session
        self._seen: dict[str, tuple[float, Receipt]] = {}  # its deadline and its latest receipt
        self._unconfirmed: dict[str, Receipt] = {}

    def admit(self, orders: Orders, now: float) -> list[Command]:
        if orders.session != self._session:
            return []
        admitted: list[Command] = []
        for envelope in orders.commands:
            if envelope.id in self._seen:
                self._report(self._seen[envelope.id][1])
                continue
            receipt = Receipt(id=envelope.id, state="sent")
            if now > envelope.deadline:
                late = f"it reached the vehicle {now - envelope.deadline:.1f} s after it expired"
                receipt = Receipt(id=envelope.id, state="expired", reason=late)
            else:
                try:
                    admitted.append(Command(envelope.id, _ORDER.validate_python(envelope.order)))
                except ValidationError as error:
                    reason = f"this agent can't read it: {describe_problems(error.errors())}"
                    receipt = Receipt(id=envelope.id, state="rejected", reason=reason)
            self._seen[envelope.id] = (envelope.deadline, receipt)
            self._report(receipt)
        while len(self._seen) > _REMEMBERED and next(iter(self._seen.values()))[0] < now:
            del self._seen[next(iter(self._seen))]
        return self._without_overtaken(admitted)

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

    def _without_overtaken(self, commands: list[Command]) -> list[Command]:
        """A kill goes first, so what was sent before it must not run after it."""
        kills = [place for place, command in enumerate(commands) if command.order.type == "kill"]
        kept = []
        for place, command in enumerate(commands):
            harmless = command.order.type in ("kill", "set_arena", "set_parameters")
            if harmless or not kills or place > kills[-1]:
                kept.append(command)
            else:
                self._report(Receipt(id=command.id, state="superseded", reason="replaced by kill"))
        return kept

    def _report(self, receipt: Receipt) -> None:
        if receipt.id in self._seen:
            self._seen[receipt.id] = (self._seen[receipt.id][0], receipt)
        self._unconfirmed[receipt.id], self.has_news = receipt, True
