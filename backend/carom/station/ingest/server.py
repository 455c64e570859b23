"""The thread that speaks to agents. It never waits for the database or for a client."""

import logging
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace

import zmq

from carom.store.errors import ConflictError
from carom_onboard.control.steering import Steering
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.records import WireError
from carom_onboard.runtime.link.wire import (
    LARGEST_MESSAGE,
    Answer,
    Bundle,
    Captured,
    Hello,
    Message,
    Notice,
    Record,
    Refusal,
    Status,
    Stick,
    decode,
    encode,
)
from carom_onboard.vehicle.mocap.capture import Capture

from ..access.keyring import Keyring
from .dispatch import Dispatcher
from .feed import Feed
from .recorder import Recorder
from .vehicles import Peer, Roster

MOST_CHANNELS = 1000
_MOST_STICKS = 100  # waiting for one turn
_TURN = 0.01  # s that a new command may wait to be sent
_GATHERING = 0.002  # s
_ROUTINE_PERIOD = 0.5  # s between answers to a vehicle that sends bundles
_NO_WAIT, _MORE = int(zmq.NOBLOCK), int(zmq.SNDMORE)  # as the enum's operators are slow
_log = logging.getLogger("carom.link")


class LinkServer:
    """With a `keyring`, only vehicles with a key in it can connect, each under its own name."""

    def __init__(
        self,
        roster: Roster,
        dispatcher: Dispatcher,
        recorder: Recorder,
        feed: Feed,
        keyring: Keyring | None,
    ) -> None:
        self.port = 0
        self._roster, self._dispatcher, self._recorder, self._feed = (
            roster,
            dispatcher,
            recorder,
            feed,
        )
        self._keyring = keyring
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.ROUTER)
        self._socket.maxmsgsize, self._socket.sndhwm, self._socket.rcvhwm = (
            LARGEST_MESSAGE,
            100,
            250,
        )
        self._socket.tcp_keepalive, self._socket.tcp_keepalive_idle = 1, 30
        self._doorman = self._context.socket(zmq.REP)
        if keyring is not None:
            self._doorman.bind("inproc://zeromq.zap.01")
            self._socket.curve_secretkey, self._socket.curve_server = keyring.station_secret(), True
        self._sticks: deque[tuple[bytes, Stick]] = deque(maxlen=_MOST_STICKS)
        self._captures, self._captures_in = (self._context.socket(zmq.PAIR) for _ in range(2))
        self._captures.bind("inproc://captures")
        self._captures_in.connect("inproc://captures")
        self._complaint = ""
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="link", daemon=True)

    def bind(self, address: str, port: int) -> None:
        """Port 0 takes any free one."""
        self._socket.ipv6 = int(":" in address)
        try:
            self._socket.bind(
                f"tcp://{f'[{address}]' if ':' in address else address}:{port or '*'}"
            )
        except zmq.ZMQError as error:
            cause = "is in use" if error.errno == zmq.EADDRINUSE else zmq.strerror(error.errno or 0)
            raise ConflictError(
                f"the link port {port} {cause}; is another station running? Try --link-port"
            ) from None
        self.port = int(self._socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        if self._thread.is_alive():
            self._thread.join()
        self._context.destroy(linger=0)

    def steer(self, peer: Peer, steering: Steering, lifetime: float) -> None:
        """Any thread may call it. The vehicle drops a target that reaches it too late."""
        deadline = peer.deadline(steady_time() + lifetime)
        stick = Stick(session=peer.hello.session, deadline=deadline, steering=steering)
        self._sticks.append((peer.route, stick))

    def relay(self, capture: Capture) -> None:
        """Passes motion capture on to the vehicles that ask for it. One thread may call it."""
        with suppress(zmq.Again):
            self._captures_in.send(encode(Captured(capture=capture)), zmq.NOBLOCK)

    def _send_captures(self) -> None:
        while self._captures.poll(0):
            frame = self._captures.recv()
            for peer in self._roster.all():
                if peer.hello.wants_poses and peer.connected:
                    with suppress(zmq.Again):
                        self._socket.send_multipart([peer.route, frame], zmq.NOBLOCK)

    def _run(self) -> None:
        poller = zmq.Poller()
        poller.register(self._captures, zmq.POLLIN)
        poller.register(self._socket, zmq.POLLIN)
        poller.register(self._doorman, zmq.POLLIN)
        while not self._stopping:
            try:
                ready = dict(poller.poll(int(_TURN * 1000)))
                if self._doorman in ready:
                    self._answer_door()
                if self._captures in ready:
                    self._send_captures()
                if self._socket in ready:
                    self._drain(steady_time() + _TURN)
                self._send_commands(steady_time())
            except Exception:  # the next command may be a kill, so the link must go on
                _log.exception("the link failed, and carries on")

    def _drain(self, until: float) -> None:
        socket, secured = self._socket, self._keyring is not None
        while (now := steady_time()) < until:
            try:
                route = socket.recv(_NO_WAIT)
            except zmq.Again:
                # Messages that have gathered cost far less each than those that wake the thread.
                return time.sleep(_GATHERING)
            frame = socket.recv(0, False)
            if frame.more:
                socket.recv_multipart()
                continue
            key = str(frame.get("User-Id")) if secured else None
            try:
                self._hear(decode(frame.bytes), route, key, now)
            except InputError as error:
                self._refuse(route, str(error))
        return None

    def _hear(self, message: Message, route: bytes, key: str | None, now: float) -> None:
        peer = self._roster.at(route)
        hello = message if type(message) is Hello else peer and peer.hello
        if self._keyring and hello and self._keyring.name_of(key or "") != hello.name:
            raise InputError(f"its key is revoked, or is not the key of '{hello.name}'")
        if isinstance(message, Record):
            self._take(message, peer)
        elif isinstance(message, Bundle):
            for record in message.records:
                self._take(record, peer)
            self._answer(message.status, peer, route, now, routine=True)
        elif isinstance(message, Hello):
            if self._roster.admit(message, route).status is None:
                self._dispatcher.abandon(
                    message.name, "the vehicle's agent restarted", message.session
                )
                _log.info("%s has connected", message.name)
        elif isinstance(message, Status):
            self._answer(message, peer, route, now)
        elif peer is None:
            return
        elif isinstance(message, Notice):
            self._recorder.announce(_checked(message, peer), peer.hello.name)

    def _take(self, record: Record, peer: Peer | None) -> None:
        flight = self._recorder.flights.get(record.flight_id)
        if peer is not None and flight is not None and flight.vehicle == peer.hello.name:
            flight.offer(record, self._feed)

    def _answer(
        self, status: Status, peer: Peer | None, route: bytes, now: float, *, routine: bool = False
    ) -> None:
        if peer is None:
            return self._send(route, Answer(clock=status.clock))
        if peer.status is not None and status.clock <= peer.status.clock:
            return None
        peer.status, peer.heard_at = status, now
        peer.last_flight_id = status.condition.flight_id or peer.last_flight_id
        watched = self._feed.is_watched(peer.hello.name)
        if routine and not watched and now - peer.answered_at < _ROUTINE_PERIOD:
            return None
        peer.answered_at, flights = now, {}
        for flight_id, sent in status.sent.items():
            flight = self._recorder.flights.get(flight_id)
            if flight is not None and flight.vehicle == peer.hello.name:
                flight.heard_at = now
                if (progress := flight.progress(sent)) is not None:
                    flights[flight_id] = progress
        answer = Answer(
            clock=status.clock,
            revision=peer.hello.revision,
            flights=flights,
            confirmed=tuple(
                self._dispatcher.hear(peer, status.receipts) if status.receipts else ()
            ),
            watched=watched,
        )
        return self._send(route, answer)

    def _send_commands(self, now: float) -> None:
        for name in self._dispatcher.addressees():
            peer = self._roster.find(name)
            if peer is not None and peer.connected and (orders := self._dispatcher.due(peer, now)):
                self._send(peer.route, orders)
        while self._sticks:
            self._send(*self._sticks.popleft())
        self._dispatcher.expire(now)

    def _answer_door(self) -> None:
        """ZeroMQ's authentication protocol, RFC 27."""
        assert self._keyring is not None
        version, request, _, address, _, mechanism, *credentials = self._doorman.recv_multipart()
        key = credentials[0].hex() if mechanism == b"CURVE" else ""
        known = self._keyring.name_of(key) is not None
        verdict = [b"200", b"", key.encode()] if known else [b"400", b"unknown key", b""]
        self._doorman.send_multipart([version, request, *verdict, b""])
        if not known:
            self._complain(f"refused a vehicle at {address.decode()}: its key is not known")

    def _refuse(self, route: bytes, reason: str) -> None:
        self._complain(f"refused an agent: {reason}")
        self._send(route, Refusal(reason=reason))

    def _complain(self, text: str) -> None:
        if text != self._complaint:
            self._complaint = text
            _log.warning(text)

    def _send(self, route: bytes, message: Message) -> None:
        with suppress(zmq.Again):
            self._socket.send(route, _NO_WAIT | _MORE)
            self._socket.send(encode(message), _NO_WAIT)


def _checked(notice: Notice, peer: Peer) -> Notice:
    channels = notice.header.channels
    if len(channels) > MOST_CHANNELS or len(set(channels)) < len(channels):
        raise WireError(f"a flight may have {MOST_CHANNELS} channels, each with its own name")
    return notice.model_copy(update={"header": replace(notice.header, vehicle=peer.hello.name)})
