"""What a vehicle senses, and the table that drives its recording, screening, alarms and replay.

To add a sensor, give it a field in `Readings` and a row in `SENSORS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan, radians

from .airframes.airframe import Airframe
from .airframes.impact_parts import VERTEX_COUNT
from .channels.channel import group
from .vectors import Quat, Vec3

_OVERTRAVEL = 2.0  # of a part's travel; a reading beyond it is in the wrong unit
_STRONGEST_FIELD = 2000.0  # mT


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


@dataclass(frozen=True, slots=True)
class Hit:
    """The onset of an impact."""

    time: float
    position: Vec3  # of the contact, world
    normal: Vec3  # out of the surface, world
    speed: float  # m/s into the surface
    confidence: float = 0.9


@dataclass(slots=True)
class Hindsight:
    """What a whole log shows of one moment. It stands in for the causal filters. World frame."""

    position: Vec3 | None
    velocity: Vec3
    attitude: Quat
    accel: Vec3 | None = None  # body: the mean specific force since the last tick
    command: float = nan  # the thrust asked for since then, as a share of the weight
    force: Vec3 | None = None  # where it was measured
    pressing: bool = False  # whether that force is one of contact
    hit: Hit | None = None  # from a kink in the track
    twist: float = 0.0  # the confidence of a tap that the gyro shows here


@dataclass(slots=True)
class Readings:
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
    full_thrust: float | None = None  # N; the scale of those two, where it is measured in flight
    lock: float | None = None  # the lock servo where it reports: 0 free, 1 locked
    battery_voltage: float | None = None  # V
    status: AutopilotStatus | None = None
    time: float = 0.0  # s, on the vehicle's clock
    hindsight: Hindsight | None = None


@dataclass(frozen=True, slots=True)
class Sensor:
    """One field of `Readings`, as one airframe has it."""

    name: str
    channels: tuple[str, ...]
    unit: str
    low: float = -inf
    high: float = inf
    timeout: float = inf  # s of silence that raise its alarm
    tactile: bool = False  # it comes by --tactile or as a debug array
    # The estimate holds its last value in these channels. The number is its bit in `raw.fresh`,
    # or 0 if it is replayed on every tick. Other sensors are NaN on ticks with no reading.
    held: int | None = None
    counts_as: str | None = None  # the sensor whose silence it also ends

    @property
    def width(self) -> int:
        return len(self.channels)


def _parts(name: str, parts: str | int = "xyz") -> tuple[str, ...]:
    return tuple(channel.name for channel in group(name, "", "", "", parts))


def _arms(airframe: Airframe) -> Sensor | None:
    if airframe.hinged_arms:
        unit, most = "rad", _OVERTRAVEL * radians(airframe.hinged_arms.travel_deg)
    elif airframe.sliding_arms:
        unit, most = "m", _OVERTRAVEL * airframe.sliding_arms.travel
    else:
        return None
    return Sensor("arms", _parts("arm", 4), unit, -most, most, 0.25, tactile=True, held=4)


def _probe(airframe: Airframe) -> Sensor | None:
    if not (airframe.probe and airframe.probe.spring):
        return None
    most = _OVERTRAVEL * airframe.probe.spring.travel
    return Sensor("probe", ("raw.probe",), "m", -most, most, 0.25, tactile=True)


def _switches(airframe: Airframe) -> Sensor | None:
    if not (airframe.shell and airframe.shell.switches):
        return None
    return Sensor("switches", ("raw.switches",), "", 0, 2**VERTEX_COUNT - 1, 0.25, tactile=True)


def _hall(airframe: Airframe) -> Sensor | None:
    if not (airframe.shell and airframe.shell.switches):
        return None
    channels, most = _parts("raw.hall", 3 * len(airframe.shell.switches)), _STRONGEST_FIELD
    return Sensor("hall", channels, "mT", -most, most, tactile=True, counts_as="switches")


def _lock(airframe: Airframe) -> Sensor | None:
    return Sensor("lock", ("lock",), "", 0.0, 1.0, tactile=True, held=0) if airframe.lock else None


SENSORS: tuple[Sensor | Callable[[Airframe], Sensor | None], ...] = (
    Sensor("position", _parts("raw.position"), "m"),
    Sensor("pose_attitude", _parts("raw.pose_attitude", "wxyz"), ""),
    Sensor("velocity", _parts("raw.velocity"), "m/s"),
    Sensor("attitude", _parts("raw.attitude", "wxyz"), "", timeout=1.0),
    Sensor("motors", _parts("raw.motor", 4), "N"),
    Sensor("full_thrust", ("full_thrust",), "N"),
    Sensor("accel", _parts("accel"), "m/s²", timeout=0.25, held=1),
    Sensor("gyro", _parts("rate"), "rad/s", timeout=0.25, held=2),
    Sensor("thrust", ("thrust",), "N", held=8),
    Sensor("battery_voltage", ("battery.voltage",), "V", held=0),
    *(_arms, _probe, _switches, _hall, _lock),
)
FRESH_ACCEL, BLOCKED = 1, 16  # in `raw.fresh`


def fitted_sensors(airframe: Airframe) -> tuple[Sensor, ...]:
    rows = (row if isinstance(row, Sensor) else row(airframe) for row in SENSORS)
    return tuple(filter(None, rows))
