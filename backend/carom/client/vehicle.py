"""A vehicle of a station. Its verbs wait until the vehicle has done them."""

import json
import secrets
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import nan
from typing import Any

from websockets.exceptions import WebSocketException

from carom_onboard.model.channels.table import CHANNELS
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.link.wire import SILENCE
from carom_onboard.steps.registry import accept_remote_steps

from ..station.ingest.vehicles import Vehicle as VehicleState
from ..store.commands import OPEN_STATES, CommandRecord
from ..store.errors import ConflictError, NotFoundError
from .connection import Connection, part
from .documents import Document, mission_of
from .flight import Flight, named, require_channels
from .remote import RemoteFlights

_POLL = 0.03  # s
_LONGEST_OUTAGE = 30.0  # s for which a verb waits for a vehicle that is not heard
_LONGEST_CLOSING = 10.0  # s from a landing until its flight is whole in the store
_SIMULATED_EXPIRY = 30.0  # s; a busy laptop can starve a simulator
Sent = dict[str, str]  # the vehicle of each command that has not been seen to end


class CommandError(InputError):
    """A command that was not done. `state` and `reason` are the vehicle's own."""

    def __init__(self, kind: str, state: str, reason: str | None, flight_id: str | None) -> None:
        super().__init__(kind, state, reason, flight_id)
        self.state, self.reason, self.flight_id = state, reason, flight_id

    def __str__(self) -> str:
        return f"{self.args[0]} {self.state}: {self.reason}"


class Vehicle:
    def __init__(self, name: str, connection: Connection, sent: Sent) -> None:
        self.name = name
        self._connection, self._sent, self._path = connection, sent, f"vehicles/{part(name)}"
        self._steering: str | None = None  # the id of its `steer` command

    def status(self) -> VehicleState:
        """Its position, alarms, parameters and the rest, as they are now."""
        return VehicleState.model_validate(self._connection.get(self._path))

    def command(self, type: str, *, wait: bool = True, **fields: Any) -> None:
        """Any step or other command of the REST API. With `wait=False`, only until it has begun."""
        self._follow(self._send(type, fields), wait)

    def run(self, mission: Document) -> Flight:
        """Flies a mission, given as a built-in name, a path or a dict, and gives its flight."""
        accept_remote_steps(self.status().steps)
        read = mission_of(mission)
        document = read.model_dump(mode="json", exclude_none=True)
        done = self._follow(self._send("run_mission", {"mission": document}))
        return self._flight(done, landed=read.steps[-1].type == "land")

    def takeoff(self, height: float, **fields: Any) -> None:
        self.command("takeoff", height=height, **fields)

    def goto(self, position: Sequence[float], **fields: Any) -> None:
        self.command("goto", position=position, **fields)

    def land(self) -> Flight:
        return self._flight(self._follow(self._send("land", {})), landed=True)

    def abort(self) -> None:
        """It drops what it is doing, leaves contact and hovers."""
        self.command("abort")

    def kill(self) -> None:
        """Its motors stop at once. If it is flying, it falls."""
        self.command("kill")

    def steer(self, velocity: Sequence[float], yaw_rate_deg: float = 0.0, **fields: Any) -> None:
        """Sends one target and returns. Call it ten or more times a second, or the vehicle holds.

        The first call starts the step `steer`, with `fields` such as `speed` and `force`.
        Once anyone has stopped or replaced that step, the next call raises CommandError.
        """
        target = {"velocity": velocity, "yaw_rate_deg": yaw_rate_deg}
        if self._steering is None:
            self._steering = self._follow(self._send("steer", fields), wait=False).id
        try:
            self._connection.request("PUT", f"{self._path}/steering", target)
        except ConflictError:
            command_id, self._steering = self._steering, None
            if self._follow(command_id, wait=False).state == "accepted":
                self._steering = command_id  # a pause or an outage, in which it holds

    def samples(self, channels: str | Iterable[str]) -> Iterator[dict[str, float]]:
        """Each live sample from now until the end of this flight, or of the next if it is landed.

        A sample has `t` and these channels, to five decimals. A loop too slow to keep up with
        them gets ConnectionError, and never a silent gap.
        """
        names, plugins = named(channels), self.status().plugins or {}
        require_channels(names, [*CHANNELS, *(c["name"] for c in plugins.get("channels", ()))])
        return self._stream(names)

    def __repr__(self) -> str:
        return f"<Vehicle {self.name!r} at {self._connection.url}>"

    def _stream(self, names: tuple[str, ...]) -> Iterator[dict[str, float]]:
        with self._connection.live() as socket:
            try:
                socket.send(json.dumps({"channels": names, "vehicles": [self.name]}))
                heard_at, flight_id = time.monotonic(), None
                while True:
                    frame = json.loads(socket.recv(_LONGEST_OUTAGE))
                    if frame["type"] == "dropped":
                        raise ConnectionError("samples were lost, as they were read too slowly")
                    if any(
                        v["name"] == self.name and v["connected"] for v in frame.get("vehicles", ())
                    ):
                        heard_at = time.monotonic()
                    elif "vehicles" in frame and time.monotonic() - heard_at > _LONGEST_OUTAGE:
                        raise ConnectionError(f"'{self.name}' is not connected")
                    if frame.get("vehicle") != self.name:
                        continue
                    if frame.get("change") == "closed" and frame["flight_id"] == flight_id:
                        return
                    if frame["type"] != "samples":
                        continue
                    # One frame may have left before the choice of channels arrived.
                    if flight_id is None and not set(names) <= frame["values"].keys():
                        known = self._connection.get(f"flights/{frame['flight_id']}")["channels"]
                        require_channels(names, known)
                        continue
                    flight_id, columns = frame["flight_id"], [frame["values"][n] for n in names]
                    for row in zip(frame["t"], *columns, strict=True):
                        values = (nan if value is None else value for value in row)
                        yield dict(zip(("t", *names), values, strict=True))
            except (WebSocketException, TimeoutError) as error:
                raise self._connection.lost(error) from None

    def _send(self, kind: str, fields: dict[str, Any]) -> str:
        body = {"type": kind, "id": secrets.token_hex(8), **fields}
        if kind not in ("kill", "abort", "land") and self.status().simulated:
            body.setdefault("expires_in", _SIMULATED_EXPIRY)
        if kind != "set_parameters":
            self._steering = None
        self._sent[body["id"]] = self.name  # first, so that Ctrl-C can't slip in between
        self._connection.request("POST", f"{self._path}/commands", body)
        return str(body["id"])

    def _follow(self, command_id: str, wait: bool = True) -> CommandRecord:
        """Ctrl-C while it waits aborts the command, in a `with` block or not."""
        going = OPEN_STATES if wait else ("sent", "unknown")
        try:
            while (record := _record(self._connection, command_id)).state in going:
                time.sleep(_POLL)
                if self.status().link.age > SILENCE + _LONGEST_OUTAGE:
                    reason = "the vehicle is not heard, and may still be doing it"
                    raise CommandError(record.type, "unknown", reason, record.flight_id)
        except KeyboardInterrupt:
            with suppress(InputError, ConnectionError):
                abort_if_running(self._connection, self.name, command_id)
                del self._sent[command_id]
            raise
        if record.state != "accepted":
            self._sent.pop(command_id, None)
        if record.state not in ("accepted", "done"):
            raise CommandError(record.type, record.state, record.reason, record.flight_id)
        return record

    def _flight(self, done: CommandRecord, landed: bool) -> Flight:
        if done.flight_id is None:
            raise CommandError(done.type, done.state, "the vehicle did not fly", None)
        flights, end = RemoteFlights(self._connection), time.monotonic() + _LONGEST_CLOSING
        while time.monotonic() < end:
            with suppress(NotFoundError):  # the receipt can outrun the flight's opening
                self._connection.get(f"flights/{done.flight_id}/events", kind="disarmed")
                if (flight := flights.flight(done.flight_id)).outcome != "flying" or not landed:
                    return flight
            time.sleep(_POLL)
        return flights.flight(done.flight_id)


def abort_if_running(connection: Connection, vehicle: str, command_id: str) -> None:
    """What anyone has sent since has replaced it, and is left alone. So is a landing."""
    record = _record(connection, command_id)
    if record.state in OPEN_STATES and record.type not in ("land", "abort", "kill", "disarm"):
        connection.request("POST", f"vehicles/{part(vehicle)}/commands", {"type": "abort"})


def _record(connection: Connection, command_id: str) -> CommandRecord:
    return CommandRecord.model_validate(connection.get(f"commands/{part(command_id)}"))
