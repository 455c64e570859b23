"""The collision-aware prediction for a shell, in the world frame. Bredenbeck et al., Eqs. 7 to 10.

When a switch closes, the impulse model gives the velocity after the hit. The paper applies it in
one step. Here it is spread over the time that the vertices' stiffness gives, and stands in for
the accelerometer only while that is clipped.
"""

from math import cos, hypot, pi, sqrt

from .._airframes.airframe import Airframe
from .._airframes.impact_parts import Shell
from .._estimation.state import State
from .._vocabulary.vectors import ZERO, Quat, Vec3, add, add_scaled, dot, rotate, scale, unit
from .impulse import ImpulseModel

_STEEPEST_WALL = 0.75  # the vertical part of a vertex's direction, beyond which it meets a floor


def pressed_vertices(shell: Shell, switches: int) -> list[Vec3]:
    return [vertex for index, vertex in enumerate(shell.vertices) if switches >> index & 1]


def surface_normal(shell: Shell, switches: int, attitude: Quat) -> Vec3:
    """Out of the surface: against the pressed rods, made level or vertical as surfaces are."""
    rods = ZERO
    for index, direction in enumerate(shell.rod_directions):
        if switches >> index & 1:
            rods = add(rods, direction)
    x, y, z = unit(rotate(attitude, rods))
    if abs(z) > _STEEPEST_WALL or hypot(x, y) < 1e-6:
        return (0.0, 0.0, -1.0 if z > 0.0 else 1.0)
    return unit((-x, -y, 0.0))


class Rebound:
    def __init__(self, airframe: Airframe, shell: Shell) -> None:
        self._shell = shell
        self._model = ImpulseModel(
            airframe.mass, airframe.inertia, shell.restitution, shell.friction
        )
        self._pressed = 0
        self._jump = ZERO
        self._elapsed = self._duration = 0.0

    def complete(self, state: State, measured: Vec3, clipped: bool) -> Vec3:
        """This tick's change of velocity, with what a clipped accelerometer leaves out."""
        if state.switches & ~self._pressed:
            self._begin(state)
        self._pressed = state.switches
        if self._elapsed >= self._duration:
            return measured
        before, self._elapsed = self._elapsed, min(self._elapsed + state.dt, self._duration)
        if not clipped:
            return measured
        share = (cos(pi * before / self._duration) - cos(pi * self._elapsed / self._duration)) / 2
        along = unit(self._jump)
        missing = dot(add_scaled(scale(self._jump, share), measured, -1.0), along)
        return add_scaled(measured, along, max(missing, 0.0))

    def _begin(self, state: State) -> None:
        vertices = pressed_vertices(self._shell, state.switches)
        normal = surface_normal(self._shell, state.switches, state.attitude)
        jump = self._model.jump(vertices, normal, state.attitude, state.velocity, state.rate)
        if jump is not None:
            self._jump, self._elapsed = jump.velocity, 0.0
            stiffness = len(vertices) * self._shell.stiffness
            self._duration = pi * sqrt(jump.effective_mass / stiffness)
