"""The collision-aware prediction for a shell, in the world frame. Bredenbeck et al., Eqs. 7 to 10.

When a switch closes, the impulse model gives the velocity after the hit. The paper applies it in
one step. Here it is spread over a few ticks, and stands in for the accelerometer only while
that is clipped.
"""

from math import hypot

from ..model.airframes.airframe import Airframe
from ..model.airframes.impact_parts import Shell
from ..model.vectors import (
    GRAVITY,
    LEVEL,
    ZERO,
    Quat,
    Vec3,
    add,
    dot,
    rotate,
    rotate_back,
    scale,
    subtract,
    unit,
)
from .estimate import Estimate
from .impulse import ImpulseModel

CLIPPED = 15.5 * GRAVITY  # m/s², just inside an accelerometer's range
_SPREAD = 0.004  # s
_STEEPEST_WALL = 0.8  # the vertical part of a push's direction, beyond which it is a floor's


def level_or_vertical(push: Vec3) -> Vec3:
    """The normal of the wall, floor or ceiling that could have pushed this way."""
    x, y, z = unit(push)
    if abs(z) > _STEEPEST_WALL or hypot(x, y) < 1e-6:
        return (0.0, 0.0, 1.0 if z >= 0.0 else -1.0)
    return unit((x, y, 0.0))


def pressed_vertices(shell: Shell, switches: int) -> list[Vec3]:
    return [vertex for index, vertex in enumerate(shell.vertices) if switches >> index & 1]


def surface_normal(shell: Shell, switches: int, attitude: Quat) -> Vec3:
    """Out of the surface: against the pressed rods."""
    rods = ZERO
    for index, direction in enumerate(shell.rod_directions):
        if switches >> index & 1:
            rods = add(rods, direction)
    return level_or_vertical(rotate(attitude, scale(rods, -1.0)))


class Rebound:
    def __init__(self, airframe: Airframe, shell: Shell) -> None:
        self._shell = shell
        self._model = ImpulseModel.of_shell(airframe, shell)
        self._before = (LEVEL, ZERO, ZERO)  # attitude, velocity and rates
        self._pressed = 0  # every switch of this hit
        self._left: Vec3 | None = None  # of the jump, still to be applied
        self._applied = ZERO

    def predict(self, state: Estimate, measured: Vec3, shaken: bool, clipped: bool) -> Vec3 | None:
        """This tick's change of velocity, or None where the accelerometer is the better guide."""
        if not shaken:
            self._before = (state.attitude, state.velocity, state.rate)
            self._pressed, self._left, self._applied = 0, None, ZERO
            return None
        if state.switches & ~self._pressed:
            self._pressed |= state.switches
            self._left = self._jump(self._pressed, None)
        elif clipped and self._left is None and not self._pressed:
            self._left = self._guess(measured)
        change = None
        if clipped and self._left is not None:
            wanted = scale(self._left, state.dt / (state.dt + _SPREAD))
            missing = rotate_back(state.attitude, subtract(wanted, measured))
            # Only a clipped axis can have missed anything, and only in its own direction.
            x, y, z = (
                more if abs(reading) > CLIPPED and more * reading > 0.0 else 0.0
                for more, reading in zip(missing, state.accel, strict=True)
            )
            change = add(measured, rotate(state.attitude, (x, y, z)))
        self._applied = add(self._applied, change or measured)
        if self._left is not None:
            self._left = subtract(self._left, change or measured)
        return change

    def _guess(self, measured: Vec3) -> Vec3 | None:
        """Until a switch says which vertex it is, or where none is fitted: the foremost one."""
        normal, vertices = level_or_vertical(measured), self._shell.vertices
        outward = rotate_back(self._before[0], normal)
        foremost = min(range(len(vertices)), key=lambda index: dot(vertices[index], outward))
        return self._jump(1 << foremost, normal)

    def _jump(self, switches: int, normal: Vec3 | None) -> Vec3 | None:
        attitude, velocity, rates = self._before
        vertices = pressed_vertices(self._shell, switches)
        normal = normal or surface_normal(self._shell, switches, attitude)
        jump = self._model.jump(vertices, normal, attitude, velocity, rates)
        return subtract(jump.velocity, self._applied) if jump else None
