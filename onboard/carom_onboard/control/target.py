"""What a step asks of the position controller on one tick. Everything is in the world frame."""

from dataclasses import dataclass

from ..model.vectors import ZERO, Vec3


@dataclass(slots=True)
class Target:
    position: Vec3
    yaw: float
    velocity: Vec3 = ZERO
    acceleration: Vec3 = ZERO  # fed forward; the controller adds drag itself
    yaw_rate: float = 0.0
    force: Vec3 = ZERO  # N to exert on the surroundings, on top of flying
    frequency: float | None = None  # rad/s, in place of `position_frequency`
    max_tilt: float | None = None  # rad, in place of `max_tilt_deg`; for recovery only
    trimming: bool = True  # False where contact is meant: no trim, and being held back is no hit
    jerk: Vec3 = ZERO  # fed forward, so that the attitude does not trail the acceleration
    to_impact: bool = (
        False  # it is on its way to a planned hit, which will stop it before the fence
    )
