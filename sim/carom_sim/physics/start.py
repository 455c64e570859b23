"""How a trial begins when it does not begin on the ground."""

from dataclasses import dataclass

from carom_onboard.model.vectors import LEVEL, ZERO, Quat, Vec3


@dataclass(frozen=True, slots=True)
class Start:
    """In the air, armed, with the rotors at hover thrust."""

    position: Vec3
    velocity: Vec3 = ZERO
    attitude: Quat = LEVEL
    rates: Vec3 = ZERO  # rad/s, body, from the moment it is let go
    # It is carried for this many seconds at `velocity`, so that estimators can settle, and let
    # go at `position`.
    carried: float = 0.0
    armed: bool = True  # False drops it with the motors off
