"""What crosses between the agent and a vehicle, simulated or real, on each tick."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from .vectors import LEVEL, ZERO, Quat, Vec3

TICK = 0.002  # s


@dataclass(frozen=True, slots=True)
class AutopilotStatus:
    armed: bool = False
    obeying: bool = True  # it is in the mode that follows our setpoints
    mode: str = ""  # the autopilot's own name for its mode
    airborne: bool | None = None  # its land detector, where it reports one
    problems: tuple[str, ...] = ()  # why it must not be armed
    silent: bool = False  # the link is down, so all of this is old news
    refusal: str = ""  # why it has not granted the present Request
    killed: bool = False  # the pilot's kill switch has stopped the motors, though it stays armed
    coast_time: float = 0.0  # s for which it flies the last setpoint when no other comes
    position_shift: float = 0.0  # m by which its estimator has been reset in this flight


@dataclass(slots=True)
class Sensors:
    """The readings that came since the last tick. None means that there is no fresh one."""

    position: Vec3 | None = None  # m, world
    pose_attitude: Quat | None = None  # from motion capture, with `position`
    pose_age: float = 0.0  # s since `position` was measured
    velocity: Vec3 | None = None  # m/s, world; only when `position` is an autopilot's estimate
    attitude: Quat | None = None  # the autopilot's estimate
    accel: Vec3 | None = None  # m/s², specific force, body
    gyro: Vec3 | None = None  # rad/s, body
    arms: tuple[float, ...] | None = None  # hinged: rad, anticlockwise; sliding: m compressed
    probe: float | None = None  # m compressed
    switches: int | None = None  # bit i is set while switch i is pressed
    hall: tuple[float, ...] | None = None  # raw switch readings, where the agent thresholds them
    thrust: float | None = None  # N, the sum of what the mixer asks of the rotors
    motors: tuple[float, ...] | None = None  # N asked of each rotor, in the airframe's order
    lock: float | None = None  # the lock servo where it reports: 0 free, 1 locked
    battery_voltage: float | None = None  # V
    status: AutopilotStatus | None = None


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

    def read(self) -> tuple[float, Sensors]:
        """The vehicle's time in seconds, and what it has sensed since the last call."""

    def write(self, setpoint: Setpoint) -> None:
        """Applies a setpoint. A simulated vehicle then advances by one tick."""

    def extra_values(self) -> tuple[float, ...]:
        """The values of `extra_channels` at the last `read`. They never reach the agent."""
