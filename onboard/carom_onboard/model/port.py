"""What crosses between the agent and a vehicle, simulated or real, on each tick."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from .readings import Readings
from .vectors import LEVEL, ZERO, Quat, Vec3

TICK = 0.002  # s


class Mode(Enum):
    NONE = auto()  # send nothing: the autopilot or the pilot is in charge
    IDLE = auto()  # on the ground with the least thrust
    ATTITUDE = auto()  # `attitude` and `thrust`; `rates` is a feed-forward that may be ignored
    RATES = auto()  # `rates` and `thrust`


class Request(Enum):
    """Repeated on each tick until the autopilot's status shows it done."""

    ARM = auto()
    DISARM = auto()
    KILL = auto()  # stop the motors even in the air
    LAND = auto()  # hand over to the autopilot's own landing


@dataclass(slots=True)
class Setpoint:
    mode: Mode = Mode.NONE
    thrust: float = 0.0  # N, collective
    attitude: Quat = LEVEL
    rates: Vec3 = ZERO  # rad/s, body
    locked: bool | None = None  # the stiffness lock, where there is one
    request: Request | None = None


class VehiclePort(Protocol):
    """A vehicle as the agent's loop sees it."""

    @property
    def extra_channels(self) -> tuple[str, ...]:
        """Channels that the vehicle records beside the agent's: the simulator's `truth.*`."""

    def read(self) -> tuple[float, Readings]:
        """The vehicle's time in seconds, and what it has sensed since the last call."""

    def write(self, setpoint: Setpoint) -> None:
        """Applies a setpoint. A simulated vehicle then advances by one tick."""

    def extra_values(self) -> tuple[float, ...]:
        """The values of `extra_channels` at the last `read`. They never reach the agent."""
