"""The paper's baseline: a step in position under PX4's multicopter position controller.

P on position, then PID on velocity, with PX4's default gains. The derivative acts on the measured
velocity through a 5 Hz filter, and nothing is fed forward.
"""

from math import tau

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.target import Target
from carom_onboard.model.vectors import ZERO, Vec3, add_scaled, blend, scale, subtract
from carom_onboard.steps.step import Step, StepFields

_MPC_XY_P, _MPC_XY_VEL_P_ACC, _MPC_XY_VEL_I_ACC, _MPC_XY_VEL_D_ACC = 0.95, 1.8, 0.4, 0.2
_MPC_VELD_LP = 5.0  # Hz
_NO_FEEDBACK = 1e-9  # rad/s, which leaves the agent's own horizontal loop out


class Px4PositionStep(Step[StepFields]):
    def __init__(self, flight: Flight, goal: Vec3) -> None:
        super().__init__(StepFields.model_validate({"type": "px4_position"}), flight)
        self._goal = goal

    def run(self) -> Moves:
        state, drag = self.flight.state, self.flight.airframe.drag
        yaw, smooth, integral = state.yaw, state.velocity, ZERO
        while True:
            error = subtract(scale(subtract(self._goal, state.position), _MPC_XY_P), state.velocity)
            change = scale(subtract(state.velocity, smooth), tau * _MPC_VELD_LP)
            smooth = blend(smooth, state.velocity, tau * _MPC_VELD_LP * state.dt)
            integral = add_scaled(integral, error, _MPC_XY_VEL_I_ACC * state.dt)
            push = add_scaled(integral, error, _MPC_XY_VEL_P_ACC)
            push = add_scaled(push, change, -_MPC_XY_VEL_D_ACC)
            # The agent's controller adds drag back, which PX4 does not.
            x, y, _ = add_scaled(push, state.velocity, -drag)
            yield Target(self._goal, yaw, ZERO, (x, y, 0.0), frequency=_NO_FEEDBACK, trimming=False)
