"""The thread that does the agent's I/O. The control loop only appends to and pops from queues."""

import logging
import secrets
import threading
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from math import inf
from operator import is_not
from typing import Any

import zmq

from carom_onboard.agent.status import AgentStatus
from carom_onboard.control.steering import Steering
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import FlightHeader, Sample
from carom_onboard.model.vectors import Quat, Vec3
from carom_onboard.steps.commands import Command
from carom_onboard.vehicle.setup.state import SetupState

from .bundling import Bundler
from .clock import steady_time
from .inbox import Inbox
from .outbox import RECORD_PERIOD, Outbox
from .records import WireError
from .settings import LinkSettings
from .spool import Spool
from .wire import (
    LARGEST_MESSAGE,
    RELEASE,
    SILENCE,
    Answer,
    Captured,
    Condition,
    Hello,
    LoopHealth,
    Message,
    Orders,
    Refusal,
    Status,
    Stick,
    decode,
    encode,
)

_STATUS_PERIOD = 0.1  # s
_USUAL_BACKLOG = 3.0  # s of flight that a sound station may not have committed yet
_LONGEST_TRIP = 0.02  # s that a relayed pose is taken to spend on the link, both ways
_READING_POLL = 0.002  # s
_QUEUED_MESSAGES = 250  # beyond it a record is not sent, and later comes from the spool
_LONGEST_RECORD = 2000  # samples
_log = logging.getLogger("carom.link")


@dataclass(frozen=True, slots=True)
class Snapshot:
    status: AgentStatus
    velocity: Vec3
    attitude: Quat
    loop: LoopHealth
    remembered: tuple[str, ...] = ()
    setup: SetupState | None = None


@dataclass(frozen=True, slots=True)
class Opening:
    """Goes before the ARMED event."""

    started_at: float


class Link:
    """`header` holds what all of this agent's flights share."""

    def __init__(self, settings: LinkSettings, header: FlightHeader) -> None:
        self.outgoing: deque[Sample | Event | Snapshot | Opening] = deque()
        self.commands: deque[Command] = deque()
        self.steering: deque[Steering] = deque(maxlen=1)
        self.connected = settings.station is None  # with no station, none can be lost
        self.losses: list[str] = []  # after `close`: what could not be stored
        self._settings, self._header = settings, header
        self._session = secrets.token_hex(8)
        self._spool = Spool(settings.spool, settings.spool_limit)
        self._reader = ThreadPoolExecutor(1, "commands")
        self._bundler = Bundler(self._transmit)
        self._send = self._bundler.send
        self._outbox = Outbox(self._spool, self._send)
        self._inbox = Inbox(self._session, self._reader)
        self._snapshot: Snapshot | None = None
        self._hello: Hello | None = None
        self._described: tuple[object, ...] = (None,) * 4
        self._context = zmq.Context()
        self._socket: zmq.Socket[bytes] | None = None
        self._heard_at = self._reported_at = self._greeted_at = -inf
        self._round_trip: float | None = None
        self._quickest_trip = inf
        self._said = ""
        self._stop_at = inf
        self._thread = threading.Thread(target=self._run, name="link", daemon=True)
        self._thread.start()

    def describe(self, header: FlightHeader) -> None:
        """For the flights from now on. The station is told with the next agent's snapshot."""
        self._header = header

    def close(self, patience: float = 3.0) -> None:
        """Gives the station this long to commit what is left."""
        self._stop_at = steady_time() + patience
        self._thread.join()

    def _run(self) -> None:
        due = steady_time()
        while True:
            stopping = self._stop_at < inf
            try:
                self._receive(min(due, steady_time() + _READING_POLL) if self._inbox.busy else due)
                self.commands.extend(self._inbox.take())
                if (now := steady_time()) >= due:
                    due = max(due + RECORD_PERIOD, now)
                    self._turn(now)
                    done = not self.connected or self._socket is None or not self._spool.waiting
                    if stopping and done:
                        break
            except Exception:  # the next command may be a kill, so the link must go on
                _log.exception("the link failed, and carries on")
            if steady_time() > self._stop_at and not self.outgoing:
                break
        self._reader.shutdown(cancel_futures=True)
        self._outbox.close()
        self.losses = self._outbox.abandon()
        self._spool.close()
        self._context.destroy(linger=0)

    def _turn(self, now: float) -> None:
        if self._settings.station is not None and now - self._heard_at > SILENCE:
            self._reconnect(self._settings.station, now)
        for count in range(1, len(self.outgoing) + 1):
            self._take(self.outgoing.popleft())
            if count % _LONGEST_RECORD == 0:
                self._outbox.cut()
        self._outbox.cut()
        behind = self.connected and self._outbox.fill_gaps()
        if behind or self._inbox.has_news or now - self._reported_at >= _STATUS_PERIOD * 0.95:
            self._report(now, behind)

    def _take(self, item: Sample | Event | Snapshot | Opening) -> None:
        if isinstance(item, tuple):
            self._outbox.add_sample(item)
        elif isinstance(item, Snapshot):
            self._snapshot = item
        elif isinstance(item, Opening):
            self._outbox.open(replace(self._header, started_at=item.started_at))
        else:
            self._outbox.add_event(item)
            if item.kind == EventKind.DISARMED:
                self._outbox.close()
            elif item.kind == EventKind.COMMAND:
                self._note_command(item)

    def _note_command(self, event: Event) -> None:
        self._inbox.note(event, self._outbox.flight_id)
        mission = self._inbox.missions.pop(event.data["id"], None)
        if mission is not None and event.data["state"] == "accepted":
            self._outbox.name_after(mission)

    def _report(self, now: float, behind: bool) -> None:
        if self._snapshot is None:
            return
        self._reported_at, status = now, self._snapshot.status
        self._outbox.retry_disk()
        last_hit = status.hits[-1] if status.hits else None
        described = (status.arena, status.parameters, status.touched, last_hit)
        if any(map(is_not, described, self._described)):
            self._described, self._hello = described, self._introduction(status)
            self._send(self._hello)
        report = Status(
            clock=steady_time(),
            condition=self._condition(self._snapshot),
            round_trip=self._round_trip,
            backlog=self._outbox.backlog,
            sent=self._outbox.progress(),
            receipts=self._inbox.receipts(),
            setup=self._snapshot.setup,
        )
        self._send(report, routine=not (behind or report.receipts or len(report.sent) > 1))

    def _introduction(self, status: AgentStatus) -> Hello:
        return Hello(
            name=self._settings.name,
            session=self._session,
            revision=self._hello.revision + 1 if self._hello else 0,
            release=RELEASE,
            simulated=self._header.source == "sim",
            airframe=self._header.airframe or {},
            world=self._header.world,
            steps=status.supported_steps,
            plugins=self._header.plugins,
            wants_poses=self._settings.relayed is not None,
            arena=status.arena.document,
            touched=tuple(obstacle.model_dump(mode="json") for obstacle in status.touched),
            hits=tuple(map(asdict, status.hits)),
            parameters=status.parameters.model_dump(mode="json"),
        )

    def _condition(self, snapshot: Snapshot) -> Condition:
        status, names = snapshot.status, Condition.model_fields
        fields: dict[str, Any] = {n: getattr(status, n) for n in names if hasattr(status, n)}
        if problem := self._spool.problem:
            fields["alarms"] = {**status.alarms, "spool": f"{problem}; {self._fate()}"}
        fields["remembered"] = snapshot.remembered
        if status.position is not None:
            fields.update(velocity=snapshot.velocity, attitude=snapshot.attitude)
        return Condition(**fields, loop=snapshot.loop, flight_id=self._outbox.flight_id)

    def _fate(self) -> str:
        """What becomes of the record while the spool takes none of it."""
        if self._outbox.lost:
            return "samples are being lost"
        if (waiting := self._outbox.only_in_memory) > _USUAL_BACKLOG or not self.connected:
            return f"nor has the station stored the last {waiting:.0f} s, which are only in memory"
        return "only the station records the flight"

    def _receive(self, until: float) -> None:
        wait = max(until - steady_time(), 0.0)
        if self._socket is None:
            threading.Event().wait(wait)
        elif self._socket.poll(int(wait * 1000 + 0.999)):
            try:
                self._hear(decode(self._socket.recv()), steady_time())
            except WireError as error:
                self._say(str(error))

    def _hear(self, message: Message, now: float) -> None:
        if isinstance(message, Orders):
            self._inbox.admit(message, now)
        elif isinstance(message, Stick):
            if message.session == self._session and now <= message.deadline:
                self.steering.append(message.steering)
        elif isinstance(message, Captured) and self._settings.relayed is not None:
            age = message.capture.age + min(self._quickest_trip, _LONGEST_TRIP) / 2
            self._settings.relayed.waiting.append(replace(message.capture, age=age))
        elif isinstance(message, Refusal):
            self._say(f"the station refuses this agent for now: {message.reason}")
        elif isinstance(message, Answer) and self._hello is not None:
            self._bundler.watched = message.watched
            if message.revision != self._hello.revision and now - self._greeted_at > 0.25:
                self._greeted_at = now
                self._send(self._hello)
            if message.revision is not None:
                self._say(f"connected to the station at {self._settings.station}")
                self.connected, self._heard_at = True, now
                self._round_trip = now - message.clock
                self._quickest_trip = min(self._quickest_trip, self._round_trip)
                self._inbox.hear(message)
                self._outbox.hear(message, now)

    def _reconnect(self, station: str, now: float) -> None:
        """A new socket, because TCP takes minutes to give up on a peer that has gone silent."""
        if self._socket is not None:
            self._socket.close()
            if self.connected or not self._said:
                need = "" if self._settings.key else " (off loopback it needs --key)"
                self._say(f"no answer from the station at {station}{need}; still trying")
        self.connected, self._heard_at, self._bundler.watched = False, now, True
        socket = self._socket = self._context.socket(zmq.DEALER)
        socket.linger, socket.immediate, socket.ipv6 = 0, 1, int("[" in station)
        socket.sndhwm, socket.maxmsgsize = _QUEUED_MESSAGES, LARGEST_MESSAGE
        if key := self._settings.key:
            socket.curve_serverkey = key.station.encode()
            socket.curve_publickey, socket.curve_secretkey = (
                key.public.encode(),
                key.secret.encode(),
            )
        socket.connect(station)

    def _transmit(self, message: Message) -> bool:
        if self._socket is not None:
            with suppress(zmq.Again):
                self._socket.send(encode(message), zmq.NOBLOCK)
                return True
        return False

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            _log.info("%s: %s", self._settings.name, text)
