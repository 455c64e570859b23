"""Sends each command until the vehicle has it or it expires, and keeps what became of it."""

import secrets
import threading
import time
from dataclasses import dataclass
from itertools import accumulate
from math import inf
from typing import Any

from pydantic_core import PydanticSerializationError, to_json

from carom.store.commands import OPEN_STATES, CommandLog, CommandRecord
from carom.store.errors import ConflictError, NotFoundError, StoreUnavailableError
from carom.store.text import storable
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import CommandState
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.wire import LARGEST_MESSAGE, Envelope, Orders, Receipt
from carom_onboard.steps.commands import LARGEST_ORDER, STOPS, UNCANCELLED

from .feed import CommandFrame, Feed
from .vehicles import Peer

# These make a vehicle safer, so they go out at once and are logged when the database allows.
URGENT = frozenset({"kill", "abort", "land", "disarm", "pause", "return"})
MOST_WAITING = 1000  # commands to one vehicle that it has not confirmed
_RESEND_PERIOD = 0.2  # s
_GRACE = 1.0  # s after its expiry for a command's receipt to come back
_KEPT = 2000  # finished commands in memory
_UNANSWERED = "the vehicle has not said whether it got this in time; it will not start it now"
_UNSENT = "it could not be sent to the vehicle in time"


@dataclass(frozen=True, slots=True)
class CommandRequest:
    order: dict[str, Any]  # as the agent gets it
    serialized: dict[str, Any]  # as the caller gave it
    sender: str
    expires_in: float
    id: str | None = None


@dataclass(slots=True)
class _Waiting:
    id: str
    type: str
    order: dict[str, Any] | None  # None after a restart of the station: it is not sent again
    size: int
    expires: float
    sent_at: float = -inf
    may_have_arrived: bool = False


class Dispatcher:
    def __init__(self, log: CommandLog, feed: Feed) -> None:
        self.problem: str | None = None  # why the log can't be written
        self._log, self._feed = log, feed
        self._lock, self._one_at_a_time = threading.RLock(), threading.Lock()
        self._saving = threading.Lock()
        self._records = {record.id: record for record in log.unfinished()}
        self._unsaved: dict[str, CommandRecord] = {}
        self._strays: dict[str, bool] = {}  # ids in receipts but not in memory; True if unknown
        self._waiting: dict[tuple[str, str], dict[str, _Waiting]] = {}  # by vehicle and session
        for record in self._records.values():
            if record.state in ("sent", "unknown"):
                expires = steady_time() + record.expires_at - time.time()
                queue = self._waiting.setdefault((record.vehicle, record.session), {})
                queue[record.id] = _Waiting(
                    record.id, record.type, None, 0, expires, may_have_arrived=True
                )

    def get(self, command_id: str) -> CommandRecord:
        if (record := self._records.get(command_id) or self._log.get(command_id)) is None:
            raise NotFoundError(f"no command '{storable(command_id)}'")
        return record

    def repeated(
        self, vehicle: str, command_id: str, serialized: dict[str, Any]
    ) -> CommandRecord | None:
        """The command that has this id already, which must then be the same one."""
        record, urgent = self._records.get(command_id), serialized["type"] in URGENT
        if record is None and not (urgent and self.problem):
            try:
                record = self._log.get(command_id)
            except StoreUnavailableError:
                if not urgent:
                    raise
        if record is not None and (record.vehicle, record.request) != (vehicle, serialized):
            raise ConflictError(f"id: '{command_id}' is taken by a different command")
        return record

    def submit(self, peer: Peer, request: CommandRequest) -> CommandRecord:
        if request.order["type"] in URGENT:
            return self._submit(peer, request, urgent=True)
        with self._one_at_a_time:
            return self._submit(peer, request, urgent=False)

    def _submit(self, peer: Peer, request: CommandRequest, *, urgent: bool) -> CommandRecord:
        name, session = peer.hello.name, peer.hello.session
        if request.id and (earlier := self.repeated(name, request.id, request.serialized)):
            return earlier
        now, expires = time.time(), steady_time() + request.expires_in
        record = CommandRecord(
            id=request.id or secrets.token_hex(8),
            vehicle=name,
            session=session,
            type=request.order["type"],
            state="sent",
            sender=request.sender,
            sent_at=now,
            updated_at=now,
            expires_at=now + request.expires_in,
            request=request.serialized,
        )
        size = order_size(request.order)
        if not urgent:
            ahead = list(self._waiting.get((name, session), {}).values())
            if (
                len(ahead) >= MOST_WAITING
                or size + sum(w.size for w in ahead) > LARGEST_MESSAGE / 2
            ):
                raise ConflictError(f"too many commands are waiting for '{name}' to confirm them")
            self._log.put([record])
        with self._lock:
            if record.id in self._records:
                return self._records[record.id]
            self._records[record.id] = record
            if urgent:
                self._unsaved[record.id] = record
            queue = self._waiting.setdefault((name, session), {})
            queue[record.id] = _Waiting(record.id, record.type, request.order, size, expires)
            self._feed.publish(CommandFrame(command=record))
        return record

    def addressees(self) -> list[str]:
        return [name for name, _ in list(self._waiting)]

    def due(self, peer: Peer, now: float) -> Orders | None:
        """What to send to this vehicle now, if anything."""
        with self._lock:
            queue = self._waiting.get((peer.hello.name, peer.hello.session), {})
            batch = _next_batch(list(queue.values()), now)
            period = _RESEND_PERIOD + sum(w.size for w, whole in batch if whole) / LARGEST_ORDER
            if not batch or all(now - w.sent_at < period for w, _ in batch):
                return None
            for waiting, whole in batch:
                waiting.sent_at = now
                waiting.may_have_arrived |= whole
        envelopes = (
            Envelope(
                id=w.id,
                deadline=peer.deadline(w.expires),
                order=w.order if whole and w.order else {"type": w.type, "withdrawn": True},
            )
            for w, whole in batch
        )
        return Orders(session=peer.hello.session, commands=tuple(envelopes))

    def hear(self, peer: Peer, receipts: tuple[Receipt, ...]) -> list[tuple[str, CommandState]]:
        """Takes the agent's word over the station's guess. Gives the receipts that are logged."""
        confirmed, key = [], (peer.hello.name, peer.hello.session)
        with self._lock:
            for receipt in receipts:
                record = self._records.get(receipt.id)
                if record is None and not self._strays.setdefault(receipt.id, False):
                    continue
                if record is not None and (record.vehicle, record.session) == key:
                    self._waiting.get(key, {}).pop(receipt.id, None)
                    self._change(record, receipt.state, receipt.reason, receipt.flight_id)
                if receipt.id not in self._unsaved:
                    self._strays.pop(receipt.id, None)
                    confirmed.append((receipt.id, receipt.state))
        return confirmed

    def expire(self, now: float) -> None:
        with self._lock:
            for key, queue in list(self._waiting.items()):
                for waiting in [w for w in queue.values() if now > w.expires + _GRACE]:
                    if waiting.may_have_arrived:  # it stays, so that the vehicle is asked
                        waiting.order, waiting.size = None, 0
                        self._change(self._records[waiting.id], "unknown", _UNANSWERED)
                    else:
                        del queue[waiting.id]
                        self._change(self._records[waiting.id], "expired", _UNSENT)
                if not queue:
                    del self._waiting[key]

    def abandon(self, vehicle: str, reason: str, but_session: str | None = None) -> None:
        """Fails what was open with agents that are gone. None of it is sent to their successor."""
        with self._lock:
            for record in list(self._records.values()):
                gone = record.vehicle == vehicle and record.session != but_session
                if gone and record.state in OPEN_STATES:
                    self._waiting.pop((vehicle, record.session), None)
                    self._change(record, "failed", reason)

    def save(self) -> None:
        """Does the dispatcher's database work, away from the link's thread."""
        with self._saving:
            self._save()

    def _save(self) -> None:
        with self._lock:
            unsaved = list(self._unsaved.values())
            strays = [command_id for command_id, unknown in self._strays.items() if not unknown]
        if not (unsaved or strays):
            return
        try:
            found = {command_id: self._log.get(command_id) for command_id in strays}
            self._log.put(unsaved)
        except (StoreUnavailableError, ConflictError) as error:
            self.problem = str(error)
            return
        self.problem = None
        with self._lock:
            for record in unsaved:
                if self._unsaved[record.id] is record:
                    del self._unsaved[record.id]
            finished = (i for i, r in self._records.items() if r.state not in OPEN_STATES)
            for command_id in [i for i in finished if i not in self._unsaved][:-_KEPT]:
                del self._records[command_id]
            for command_id, stored in found.items():
                self._strays[command_id] = stored is None
                if stored is not None:
                    self._records.setdefault(command_id, stored)

    def _change(
        self,
        record: CommandRecord,
        state: CommandState,
        reason: str | None,
        flight_id: str | None = None,
    ) -> None:
        if (state, reason) != (record.state, record.reason):
            news = {"state": state, "reason": reason, "flight_id": flight_id or record.flight_id}
            record = record.model_copy(update={**news, "updated_at": time.time()})
            self._records[record.id] = self._unsaved[record.id] = record
            self._feed.publish(CommandFrame(command=record))


def order_size(order: dict[str, Any]) -> int:
    """In bytes. Refuses one that could not be sent, and so would hold up those behind it."""
    try:
        size = len(to_json(order))
    except PydanticSerializationError:
        raise InputError("it holds text that is not valid Unicode") from None
    if size > LARGEST_ORDER:
        raise InputError(
            f"it takes {size / 1e6:.1f} MB, and a vehicle takes at most {LARGEST_ORDER / 1e6:g} MB"
            " in one command; use fewer points, or split it"
        )
    return size


def _next_batch(queue: list[_Waiting], now: float) -> list[tuple[_Waiting, bool]]:
    """The commands to send, and for each whether it goes whole or only asks for a receipt.

    While a stop waits, nothing large travels with it.
    """
    overdue = [(w, False) for w in queue if w.expires <= now and w.may_have_arrived]
    alive = [w for w in queue if w.order is not None and w.expires > now]
    if stops := [place for place, w in enumerate(alive) if w.type in STOPS]:
        sent = [w for w in alive[: stops[-1] + 1] if w.type in STOPS or w.type not in UNCANCELLED]
        return overdue + [(w, w.type in STOPS) for w in sent]
    sizes = accumulate(w.size for w in alive)
    return overdue + [
        (w, True) for w, size in zip(alive, sizes, strict=True) if size <= LARGEST_ORDER
    ]
