"""The tensegrity paper's prediction of velocity, which uses no accelerometer. World frame.

Bredenbeck et al., Eqs. 6, 7 and 10: the commanded thrust in free flight, and the impulse model's
jump when a switch closes. The jump is applied once for each new contact, not on every tick of it.
"""

from ..model.airframes.airframe import Airframe
from ..model.vectors import GRAVITY, ZERO, Vec3, add_scaled, body_up, norm, scale
from .estimate import Estimate
from .impulse import ImpulseModel
from .shell_rebound import pressed_vertices, surface_normal

_VELOCITY_WALK = 0.05  # (m/s)² for each second: drag and thrust errors are not modelled
_JUMP_UNCERTAINTY = 0.3  # of the jump


class CommandedMotion:
    def __init__(self, airframe: Airframe) -> None:
        self._airframe, self._pressed = airframe, 0

    def predict(self, state: Estimate, bias: Vec3) -> tuple[Vec3, float]:
        """This tick's change of velocity, and its variance."""
        onset, self._pressed = state.switches & ~self._pressed, state.switches
        variance = _VELOCITY_WALK * state.dt
        if onset and state.airborne:
            jump = self._jump(state)
            return jump, variance + (_JUMP_UNCERTAINTY * norm(jump)) ** 2
        if state.switches or not state.airborne:
            return ZERO, variance
        thrust = state.thrust / self._airframe.mass
        acceleration = add_scaled((0.0, 0.0, -GRAVITY), body_up(state.attitude), thrust)
        return scale(add_scaled(acceleration, bias, -1.0), state.dt), variance

    def _jump(self, state: Estimate) -> Vec3:
        shell = self._airframe.shell
        assert shell is not None
        normal = surface_normal(shell, state.switches, state.attitude)
        vertices = pressed_vertices(shell, state.switches)
        model = ImpulseModel.of_shell(self._airframe, shell)
        jump = model.jump(vertices, normal, state.attitude, state.velocity, state.rate)
        return jump.velocity if jump else ZERO
