"""Feels a planned hit from its first touch to its end, and measures it along the wall's normal."""

from dataclasses import dataclass

from ..model.prediction import PredictedImpact, Stiffness
from ..model.vectors import Vec3, dot, rotate, subtract
from ..perception.estimate import Estimate, Onset
from ..planning.ricochets.route import PlannedHit

_RELEASED = 2.0  # m/s²
_QUIET = 0.012  # s
_GONE = 0.01  # m beyond the first touch
_SECOND_IMPACT = 0.15  # s in which an arm that was flung back can strike again
_LONGEST = 0.45  # s; after this the vehicle is leaning, not bouncing


def sensed_push(state: Estimate) -> Vec3:
    """Specific force in the rotor plane, where thrust has no part. World frame."""
    return rotate(state.attitude, (state.accel[0], state.accel[1], 0.0))


@dataclass
class MeasuredImpact:
    plan: PlannedHit
    onset: Onset
    mode: Stiffness | None
    peak: float = 0.0  # m/s²
    last_sensed: float = 0.0

    def is_over(self, state: Estimate) -> bool:
        """Call on each tick."""
        push = dot(sensed_push(state), self.plan.normal)
        self.peak = max(self.peak, push)
        if push > _RELEASED or dot(state.velocity, self.plan.normal) < 0.0:
            self.last_sensed = state.time
        gone = dot(subtract(state.position, self.onset.position), self.plan.normal) > _GONE
        quiet = _QUIET if gone else _SECOND_IMPACT
        return state.time - self.last_sensed > quiet or state.time - self.onset.time > _LONGEST

    def measured(self, after: Vec3, mass: float, step_start: float) -> PredictedImpact:
        """In the same form as the prediction, to stand beside it."""
        normal = self.plan.normal
        along = (-normal[1], normal[0], 0.0)
        return PredictedImpact(
            t=self.onset.time - step_start,
            position=self.onset.position,
            normal=normal,
            speed=-dot(self.onset.velocity, normal),
            obstacle=self.plan.obstacle,
            edge=self.plan.edge,
            mode=self.mode,
            slip=dot(self.onset.velocity, along),
            rebound=dot(after, normal),
            slip_after=dot(after, along),
            peak_force=mass * self.peak,
            contact_time=self.last_sensed - self.onset.time,
        )
