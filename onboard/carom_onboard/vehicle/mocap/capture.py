"""What every system's client gives: frames of rigid bodies, in metres and the system's own axes."""

from collections import deque
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from carom_onboard.model.vectors import LEVEL, ZERO, Quat, Vec3
from carom_onboard.model.wording import did_you_mean

USUAL_AGE = 0.01  # s from exposure to arrival, where a system does not say
MOST_WAITING = 16  # frames that are decoded at once; older ones are of no more use
_NAMES_SHOWN = 12


@dataclass(frozen=True, slots=True)
class Body:
    name: str
    position: Vec3 = ZERO
    attitude: Quat = LEVEL
    tracked: bool = False
    number: int | None = None  # Motive's streaming ID


@dataclass(frozen=True, slots=True)
class Capture:
    bodies: tuple[Body, ...]
    t: float | None  # s on the system's clock, at a steady delay before the frame was sent
    age: float = USUAL_AGE
    up: Literal["y", "z"] = "z"  # as the system comes


class CaptureSystem(Protocol):
    @property
    def fault(self) -> str | None:
        """Why nothing arrives, and what to do about it."""

    def captures(self) -> list[Capture]:
        """The frames since the last call. It never waits."""

    def close(self) -> None: ...


class RelayedCaptures:
    """The link's thread adds the frames that the station passes on."""

    def __init__(self) -> None:
        self.fault: str | None = "the station relays none; start it with --pose"
        self.waiting: deque[Capture] = deque(maxlen=MOST_WAITING)

    def captures(self) -> list[Capture]:
        if self.waiting:
            self.fault = None
        return [self.waiting.popleft() for _ in range(len(self.waiting))]

    def close(self) -> None:
        self.waiting.clear()


class BodyInbox:
    """One body's poses. With no `body`, that is the one named as the vehicle, or the only one."""

    def __init__(self, system: CaptureSystem, body: str | None, vehicle: str) -> None:
        self._system, self._wanted, self._vehicle = system, body, vehicle
        self._seen: dict[str, None] = {}  # some systems leave a hidden body out
        self._missing: str | None = None

    @property
    def fault(self) -> str | None:
        return self._system.fault or self._missing

    def messages(self) -> list[tuple[dict[str, Any], Any]]:
        poses = []
        for capture in self._system.captures():
            if (body := self._pick(capture.bodies)) is not None:
                pose: dict[str, Any] = {
                    "position": body.position,
                    "attitude": body.attitude,
                    "up": capture.up,
                }
                pose |= {"tracked": body.tracked, "t": capture.t, "age": capture.age}
                poses.append((pose, body.name))
        return poses

    def close(self) -> None:
        self._system.close()

    def _pick(self, bodies: tuple[Body, ...]) -> Body | None:
        wanted = (self._wanted or self._vehicle).casefold()
        self._seen.update(dict.fromkeys(body.name for body in bodies))
        for body in bodies:
            only = self._wanted is None and len(self._seen) == 1
            if only or wanted in (body.name.casefold(), str(body.number)):
                self._missing = None
                return body
        if not self._seen:
            self._missing = "the system streams no rigid body; define one, and turn its stream on"
        elif wanted not in map(str.casefold, self._seen):
            names = ", ".join(list(self._seen)[:_NAMES_SHOWN])
            self._missing = f"--body must name one of {names}{did_you_mean(wanted, self._seen)}"
        return None
