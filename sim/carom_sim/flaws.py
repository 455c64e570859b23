"""What one seed draws from a realism profile. None of it reaches the agent."""

from dataclasses import asdict, dataclass
from math import radians
from typing import Any, Self

import numpy as np

from carom_onboard.model.vectors import Vec3

from .noise import generator
from .realism import Realism

_ROTOR_SPEEDS = (80.0, 180.0)  # Hz in a hover
_GYRO_WANDER = 0.25  # of the largest bias, in a minute


@dataclass(frozen=True, slots=True)
class Flaws:
    """SI units. Vectors are in the body frame, except the draught; turns are rotation vectors."""

    thrust_tilt: Vec3
    mass_centre_offset: Vec3
    thrust_exponent: float
    battery_sag: float
    motor_lag: float
    wall_suction: float
    surface_effect: float
    draught: Vec3  # of the weight
    gusts: float
    drag_error: float
    guard_error: float
    vibration: float
    rotor_speed: float  # Hz in a hover
    gyro_bias: tuple[float, ...]
    gyro_wander: float  # rad/s in a minute
    pose_jitter: float
    pose_dropout: float
    marker_offset: Vec3
    marker_turn: Vec3
    arm_friction: float
    arm_drift: tuple[float, ...]  # rad/s
    setpoint_delay: float
    air_mode: bool
    capture_times: bool

    @classmethod
    def drawn(cls, realism: Realism, seed: int) -> Self:
        """Each effect has a stream of its own, so changing one leaves the others as they were."""

        def size(name: str) -> float:
            return float(generator(seed, f"size of {name}").uniform(*getattr(realism, name)))

        def sizes(name: str, count: int, unit: float = 1.0) -> tuple[float, ...]:
            stream = generator(seed, f"size of {name}")
            low, high = getattr(realism, name)
            drawn = stream.uniform(low, high, count) * stream.choice((-1, 1), count)
            return tuple((unit * drawn).tolist())

        def vector(name: str, level: bool, unit: float = 1.0) -> Vec3:
            way = generator(seed, f"direction of {name}").normal(size=3) * (1, 1, not level)
            x, y, z = (unit * size(name) * way / np.linalg.norm(way)).tolist()
            return (x, y, z)

        return cls(
            thrust_tilt=vector("thrust_tilt_deg", True, radians(1)),
            mass_centre_offset=vector("mass_centre_offset", True),
            thrust_exponent=size("thrust_exponent"),
            battery_sag=size("battery_sag"),
            motor_lag=size("motor_lag"),
            wall_suction=size("wall_suction"),
            surface_effect=size("surface_effect"),
            draught=vector("draught", True),
            gusts=size("gusts"),
            drag_error=size("drag_error"),
            guard_error=size("guard_error"),
            vibration=size("vibration"),
            rotor_speed=float(generator(seed, "rotor speed").uniform(*_ROTOR_SPEEDS)),
            gyro_bias=sizes("gyro_bias", 3),
            gyro_wander=_GYRO_WANDER * max(map(abs, realism.gyro_bias)),
            pose_jitter=size("pose_jitter"),
            pose_dropout=size("pose_dropout"),
            marker_offset=vector("marker_offset", False),
            marker_turn=vector("marker_turn_deg", False, radians(1)),
            arm_friction=size("arm_friction"),
            arm_drift=sizes("arm_drift_deg", 4, radians(1) / 60),
            setpoint_delay=size("setpoint_delay"),
            air_mode=realism.air_mode,
            capture_times=realism.capture_times,
        )

    def document(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(self).items()}
