"""The vehicles that the station has heard from, and how the API shows them."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import Any

from pydantic import Field

from carom.store.errors import ConflictError, NotFoundError
from carom.store.summary import Reply
from carom.store.text import plain, storable
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.wire import RELEASE, SILENCE, Condition, Hello, Status
from carom_onboard.steps.commands import NOT_STEPS
from carom_onboard.steps.registry import accept_remote_steps

MOST_VEHICLES = 1000
_NEWER = "the agent is newer than the station, which may not show all it says; upgrade the station"


class LinkHealth(Reply):
    age: float = Field(description="Seconds since the vehicle was last heard.")
    round_trip: float | None = Field(description="Seconds, as the agent measures it.")
    backlog: float = Field(description="Seconds of flight that are not yet committed.")


class VehicleStatus(Condition):
    """While `connected` is false, the other fields are the last that were heard."""

    name: str
    airframe: str
    simulated: bool
    connected: bool
    link: LinkHealth
    operator: str | None = Field(description="Who commands it, where there is a login.")
    last_flight_id: str | None = Field(description="Its newest flight since its agent started.")


class Vehicle(VehicleStatus):
    steps: list[str] = Field(description="The step types that its airframe can fly.")
    airframe_document: dict[str, Any]
    world: dict[str, Any] | None = Field(description="The true world of a simulated vehicle.")
    arena: dict[str, Any] = Field(description="Its `fence` and known `obstacles`.")
    touched: list[dict[str, Any]] = Field(description="The obstacles that it has found by touch.")
    parameters: dict[str, Any]
    plugins: dict[str, Any] | None = Field(description="Their `steps`, `parameters`, `channels`.")


@dataclass(slots=True)
class Peer:
    """One run of one agent."""

    hello: Hello
    route: bytes  # its connection
    heard_at: float
    status: Status | None = None
    last_flight_id: str | None = None
    answered_at: float = -inf

    @property
    def connected(self) -> bool:
        return steady_time() - self.heard_at < SILENCE

    def deadline(self, moment: float) -> float:
        """A time on the agent's clock that is surely no later than `moment` on the station's.

        Its clock read at least `status.clock` when that was heard, however long it travelled.
        """
        assert self.status is not None
        return self.status.clock + moment - self.heard_at

    def summary(self, operator: str | None) -> VehicleStatus:
        return VehicleStatus.model_validate(self._fields(operator))

    def detail(self, operator: str | None) -> Vehicle:
        hello = self.hello
        more = {n: getattr(hello, n) for n in ("steps", "world", "arena", "touched", "parameters")}
        return Vehicle(
            **self._fields(operator),
            **more,
            airframe_document=plain(hello.airframe),
            plugins=plain(hello.plugins),
        )

    def _fields(self, operator: str | None) -> dict[str, Any]:
        assert self.status is not None
        status = self.status
        link = {"round_trip": _finite(status.round_trip), "backlog": _finite(status.backlog) or 0}
        newer = {"newer_agent": _NEWER} if self.hello.release > RELEASE else {}
        return {name: _finite(value) for name, value in status.condition} | {
            "alarms": status.condition.alarms | newer,
            "name": self.hello.name,
            "airframe": str(self.hello.airframe.get("name", "")),
            "simulated": self.hello.simulated,
            "connected": self.connected,
            "link": {"age": steady_time() - self.heard_at, **link},
            "operator": operator,
            "last_flight_id": self.last_flight_id,
        }


def _finite(value: Any) -> Any:
    parts = value if isinstance(value, tuple) else (value,)
    return None if any(isinstance(part, float) and not isfinite(part) for part in parts) else value


class Roster:
    """The link's thread adds to it; any thread may read it."""

    def __init__(self) -> None:
        self._by_name: dict[str, Peer] = {}
        self._by_route: dict[bytes, Peer] = {}

    def all(self) -> list[Peer]:
        return [peer for _, peer in sorted(self._by_name.copy().items()) if peer.status]

    def find(self, name: str) -> Peer | None:
        peer = self._by_name.get(name)
        return peer if peer is not None and peer.status is not None else None

    def named(self, name: str) -> Peer:
        if (peer := self.find(name)) is None:
            raise NotFoundError(f"no vehicle '{storable(name)}' has connected to this station")
        return peer

    def at(self, route: bytes) -> Peer | None:
        return self._by_route.get(route)

    def admit(self, hello: Hello, route: bytes) -> Peer:
        """A name belongs to its agent for as long as that one keeps speaking."""
        peer = self._by_name.get(hello.name)
        if peer is None and len(self._by_name) >= MOST_VEHICLES:
            raise ConflictError(f"the station has its limit of {MOST_VEHICLES} vehicles")
        if peer is not None and peer.hello.session != hello.session and peer.connected:
            raise ConflictError(f"another agent is connected as '{hello.name}'")
        if peer is not None:
            self._by_route.pop(peer.route, None)
        if peer is None or peer.hello.session != hello.session:
            peer = Peer(hello, route, steady_time())
        elif hello.revision >= peer.hello.revision:
            peer.hello = hello
        peer.route = route
        accept_remote_steps(set(hello.steps) - NOT_STEPS)
        self._by_name[hello.name] = self._by_route[route] = peer
        return peer

    def forget(self, name: str) -> None:
        if (peer := self._by_name.pop(name, None)) is not None:
            self._by_route.pop(peer.route, None)
