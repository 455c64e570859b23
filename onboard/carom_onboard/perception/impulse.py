"""The jump in velocity and body rates when vertices of a rigid body strike a surface.

World frame, but for the rates. Bredenbeck et al., Eqs. 2 to 5, corrected: the impulse is divided
by mass and inertia, the inertia turns with the body, friction opposes slip and can at most stop
it, and a vertex that is already leaving gets no impulse.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..model.airframes.airframe import Airframe
from ..model.airframes.impact_parts import Shell
from ..model.vectors import (
    ZERO,
    Quat,
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    rotate,
    rotate_back,
    scale,
)


@dataclass(frozen=True, slots=True)
class Jump:
    velocity: Vec3  # m/s, world
    rates: Vec3  # rad/s, body
    effective_mass: float  # kg that the surface feels along its normal


@dataclass(frozen=True, slots=True)
class ImpulseModel:
    mass: float
    inertia: Vec3
    restitution: float
    friction: float

    @classmethod
    def of_shell(cls, airframe: Airframe, shell: Shell) -> "ImpulseModel":
        return cls(airframe.mass, airframe.inertia, shell.restitution, shell.friction)

    def jump(
        self, vertices: Sequence[Vec3], normal: Vec3, attitude: Quat, velocity: Vec3, rates: Vec3
    ) -> Jump | None:
        """`normal` points out of the surface. None when no vertex approaches it.

        Vertices that strike together act as one at their mean. Averaging their separate impulses,
        as Eq. 5 does, leaves a square hit on two vertices with too little rebound.
        """
        outward = rotate_back(attitude, normal)
        centre_velocity = rotate_back(attitude, velocity)
        lever, count = ZERO, 0
        for vertex in vertices:
            if dot(add(centre_velocity, cross(rates, vertex)), outward) < 0.0:
                lever, count = add(lever, vertex), count + 1
        if not count:
            return None
        lever = scale(lever, 1.0 / count)
        motion = add(centre_velocity, cross(rates, lever))
        approach = -dot(motion, outward)

        response = self._response(lever, outward)
        effective_mass = 1.0 / dot(response, outward)
        push = (1.0 + self.restitution) * approach * effective_mass
        impulse = scale(outward, push)

        # The slip that friction has to stop includes what the push itself causes.
        after = add_scaled(motion, response, push)
        slip = add_scaled(after, outward, -dot(after, outward))
        slip_speed = norm(slip)
        if slip_speed > 1e-6:
            along = scale(slip, 1.0 / slip_speed)
            stopping = slip_speed / dot(self._response(lever, along), along)
            impulse = add_scaled(impulse, along, -min(stopping, self.friction * push))
        return Jump(
            scale(rotate(attitude, impulse), 1.0 / self.mass),
            self._spin(lever, impulse),
            effective_mass,
        )

    def _spin(self, lever: Vec3, impulse: Vec3) -> Vec3:
        x, y, z = cross(lever, impulse)
        return (x / self.inertia[0], y / self.inertia[1], z / self.inertia[2])

    def _response(self, lever: Vec3, impulse: Vec3) -> Vec3:
        """The change in the struck point's own velocity."""
        return add_scaled(cross(self._spin(lever, impulse), lever), impulse, 1.0 / self.mass)
