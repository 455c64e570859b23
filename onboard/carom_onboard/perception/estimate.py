"""What the agent believes about its vehicle. Perception updates one Estimate in place."""

from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from math import nan

from ..model.parameters.table import Parameters
from ..model.positioning import Correction
from ..model.readings import Hit
from ..model.vectors import GRAVITY, LEVEL, ZERO, Quat, Vec3
from .flight_model import FlightModel

LEVEL_NORMAL = 0.7  # a normal with a larger vertical part is a floor's or a ceiling's


class Part(IntEnum):
    """What bears a contact. The numbers are those of the channel `touch.part`."""

    NONE = 0
    GUARD = 1
    FOOT = 2
    BODY = 3
    TOP = 4


@dataclass(frozen=True, slots=True)
class Onset:
    """The centre's motion just before something began to push on the vehicle from the side."""

    time: float
    position: Vec3
    velocity: Vec3


class Stance(Enum):
    """What the agent knows of whether the vehicle flies."""

    GROUNDED = auto()
    LIFTING = auto()  # it has asked for a climb from the ground
    AIRBORNE = auto()
    PILOTED = auto()  # someone else flies it
    PILOTED_ALOFT = auto()  # and the autopilot's land detector says that it is in the air


@dataclass(slots=True)
class Intent:
    """What steps and controllers know, and no sensor does. It is all that they tell perception."""

    parameters: Parameters
    stance: Stance = Stance.GROUNDED
    armed: bool = True
    in_control: bool = True
    locked: bool = False  # where the stiffness lock has been sent
    blocked: bool = False  # something holds the vehicle back from a target in free flight
    correction: Correction = field(default_factory=Correction)  # of a position that drifts


@dataclass(slots=True)
class Estimate:
    time: float = 0.0
    dt: float = 0.0  # since the last tick
    located: bool = False  # a position has been measured
    reckoning: bool = False  # the poses disagreed with the IMU, which now stands alone
    position: Vec3 = ZERO
    position_sigma: float = 0.0  # m, on its worst level axis; 0 where it does not drift
    velocity: Vec3 = ZERO
    attitude: Quat = LEVEL
    yaw: float = 0.0
    # The latest readings, held until the next come.
    rate: Vec3 = ZERO
    accel: Vec3 = (0.0, 0.0, GRAVITY)
    arms: tuple[float, ...] = (nan, nan, nan, nan)
    thrust: float = 0.0
    battery_voltage: float = nan
    airborne: bool = False
    lock: float = 0.0  # 0 flexible, 1 rigid, in between while the servo moves
    blocked: bool = False  # as the intent says, until it has been reported as a hit

    force: Vec3 = ZERO  # N, world, external
    force_sigma: float = nan  # N, its deviation along the contact's normal, or on a level axis
    torque: Vec3 = ZERO  # N·m, body, external
    model: FlightModel = field(default_factory=FlightModel)  # as learnt so far
    contact: bool = False  # with any surface, except the floor in a landing
    contact_normal: Vec3 = ZERO  # out of the surface; keeps its last value after contact ends
    contact_part: Part = Part.NONE  # set in a landing too
    contact_arm: int = 0  # 1 to 4: the guard that bears the contact
    onset: Onset | None = None  # while such a push lasts, which may be too soft for a hit
    hit: Hit | None = None  # only on the tick on which it is recognised
    twist: float = 0.0  # in a log, the confidence of a tap that the gyro shows on this tick
    contact_margin: float = 1.0  # the force of the contact over the least that would count
    switches: int = 0  # bit i is set while the shell's vertex i + 1 touches something
    impact_force: float = 0.0  # N, on the sliding arms or the probe
    probe_force: float = 0.0  # N, from the filtered range alone

    @property
    def wall_contact(self) -> bool:
        """Whether the contact is with a surface that is more wall than floor or ceiling."""
        return self.contact and abs(self.contact_normal[2]) < LEVEL_NORMAL
