"""The `steer` step: an operator's velocity moves an anchor, which the position loop follows."""

from math import radians
from typing import Literal

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.limiting import touched_normals
from carom_onboard.control.moves import resting_target, stop
from carom_onboard.control.steering import Steering, Velocity
from carom_onboard.control.target import Target
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.readings import Hit
from carom_onboard.model.schema import Number, quantity
from carom_onboard.model.vectors import (
    ZERO,
    Vec3,
    add,
    add_scaled,
    clamp,
    dot,
    limited,
    scale,
    subtract,
    wrap_angle,
)
from carom_onboard.planning.situation import Situation

from ..step import LONGEST_STEP, AfterHit, Step, StepFields
from ..touching import HARDEST_TOUCH, FeelingStep

TIMEOUT = 0.3  # s without a target, after which it holds
_LEASH = 0.3  # m that the anchor may lead the vehicle by
_YAW_LEASH = 0.3  # rad
_FENCE_MARGIN = 0.1  # m
_LOWEST = 0.15  # m above where it stood: steering never lands


class Steer(StepFields):
    """Follow velocities that a script, keys or a gamepad stream. It holds when they stop."""

    type: Literal["steer"] = "steer"
    speed: Number = quantity(0.4, "m/s", "A faster velocity is cut to this.", ge=0.05, le=3)
    force: Number = quantity(2.0, "N", "The most that it presses on a surface.", ge=0.5, le=200)
    velocity: Velocity | None = quantity(None, "m/s", "The first of the stream, world frame.")
    patience: Number = quantity(
        10.0, "s", "The step is done after this long with no velocity.", ge=0.3, le=LONGEST_STEP
    )


class SteerStep(Step[Steer]):
    schema = Steer

    def __init__(self, fields: Steer, flight: Flight) -> None:
        super().__init__(fields, flight)
        flight.steering = (flight.state.time, Steering(velocity=fields.velocity or ZERO))

    @classmethod
    def check(cls, fields: Steer, situation: Situation) -> Situation:
        situation.require_speed(fields.speed)
        if fields.force > (most := situation.parameters.max_force):
            raise RefusalError(f"{fields.force:g} N is over the limit max_force, {most:g} N")
        return situation.somewhere()

    @classmethod
    def impact_speed(cls, fields: Steer, situation: Situation) -> float:
        return fields.speed

    @classmethod
    def predict(cls, fields: Steer, situation: Situation) -> Prediction:
        return Prediction(reason="the path is the operator's")

    def default_timeout(self) -> float:
        return LONGEST_STEP

    def on_hit(self, hit: Hit) -> AfterHit:
        can_touch = FeelingStep.unsupported(self.flight.airframe) is None
        return AfterHit.CARRY_ON if can_touch and hit.speed < HARDEST_TOUCH else AfterHit.RESUME

    def run(self) -> Moves:
        flight, state = self.flight, self.flight.state
        start = resting_target(flight)
        anchor, yaw, pace = start.position, start.yaw, limited(state.velocity, self.fields.speed)
        while (silence := state.time - flight.steering[0]) < self.fields.patience:
            live, parameters, dt = silence <= TIMEOUT, flight.parameters, max(state.dt, 1e-6)
            wish = flight.steering[1] if live else Steering()
            flight.enter("steering" if live else "hover")
            wanted = self._allowed(anchor, limited(wish.velocity, self.fields.speed))
            change = limited(subtract(wanted, pace), parameters.cruise_acceleration * dt)
            pace = add(pace, change)
            lead = limited(subtract(add_scaled(anchor, pace, dt), state.position), _LEASH)
            velocity, acceleration, normals = pace, scale(change, 1.0 / dt), touched_normals(flight)
            for normal in normals:
                # Only the position loop's spring presses, and the anchor's depth sets its force.
                rate = parameters.height_frequency if normal[2] else parameters.position_frequency
                deepest = self.fields.force / (flight.airframe.mass * rate**2) if live else 0.0
                lead = _at_most(lead, normal, deepest)
                velocity, acceleration = _at_most(velocity, normal, 0.0), ZERO
            anchor = add(state.position, lead)
            most = radians(parameters.turn_rate_deg)
            turning = clamp(radians(wish.yaw_rate_deg), -most, most)
            yaw = state.yaw + clamp(
                wrap_angle(yaw + turning * dt - state.yaw), -_YAW_LEASH, _YAW_LEASH
            )
            yield Target(anchor, yaw, velocity, acceleration, turning, trimming=not normals)
        return (yield from stop(flight))

    def _allowed(self, anchor: Vec3, velocity: Vec3) -> Vec3:
        """Slowed so as to stop short of the fence, of no-fly zones and of the floor."""
        flight = self.flight
        ahead = 0.3 + self.fields.speed / flight.parameters.cruise_acceleration  # s
        x, y, z = flight.arena.nearest_allowed(add_scaled(anchor, velocity, ahead), _FENCE_MARGIN)
        end = (x, y, max(z, flight.controller.floor + _LOWEST))
        return limited(scale(subtract(end, anchor), 1.0 / ahead), self.fields.speed)


def _at_most(vector: Vec3, normal: Vec3, deepest: float) -> Vec3:
    """With no more than `deepest` into the surface."""
    return add_scaled(vector, normal, max(-dot(vector, normal) - deepest, 0.0))


STEP = SteerStep
