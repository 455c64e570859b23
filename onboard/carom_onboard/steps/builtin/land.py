"""The `land` step."""

from dataclasses import replace
from typing import Literal

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import leave_contact, resting_target
from carom_onboard.control.target import Target
from carom_onboard.model.port import Mode, Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.readings import Hit
from carom_onboard.model.vectors import clamp, from_yaw
from carom_onboard.perception.estimate import Stance
from carom_onboard.planning.situation import Situation

from ..step import AfterHit, Step, StepFields

_SLOW_BELOW = 0.3  # m above the take-off point
_LEFT_BEHIND = 0.12  # m that the target has sunk below a vehicle that no longer follows it
_STILL = 0.08  # m/s
_SPOOL_DOWN = 0.3  # s
_BLIND_SINK = 0.9  # m/s
_BORNE, _STRUCK = 0.15, 0.5  # of the weight


class Land(StepFields):
    """Leave any contact, come straight down and disarm."""

    type: Literal["land"] = "land"


class LandStep(Step[Land]):
    schema = Land
    starts_on_ground = True

    @classmethod
    def check(cls, fields: Land, situation: Situation) -> Situation:
        x, y, _ = situation.position
        return replace(
            situation, position=(x, y, situation.airframe.standing_height), airborne=False
        )

    @classmethod
    def predict(cls, fields: Land, situation: Situation) -> Prediction:
        start, end = situation.position, cls.check(fields, situation).position
        limits, drop = situation.parameters, max(start[2] - end[2], 0.0)
        slow = min(drop, _SLOW_BELOW) + _LEFT_BEHIND
        fast = max(drop - _SLOW_BELOW, 0.0) / limits.climb_speed
        duration = fast + slow / limits.landing_speed + _SPOOL_DOWN
        if not situation.position_known:
            return Prediction(estimate=duration)
        return Prediction(path=[start, end], duration=duration)

    def default_timeout(self) -> float:
        height = abs(self.flight.state.position[2] - self.flight.home[2])
        return 30.0 + 2.0 * height / self.flight.parameters.landing_speed

    def on_hit(self, hit: Hit) -> AfterHit:
        return AfterHit.RESUME

    def run(self) -> Moves:
        return (yield from land(self.flight))


def land(flight: Flight) -> Moves:
    """Comes down on whatever is below, and asks to disarm there."""
    state, parameters = flight.state, flight.parameters
    if state.airborne:
        yield from leave_contact(flight, leaves_floor=False)
        flight.enter("descent")
        start = resting_target(flight)
        (x, y, z), sink, still_for = start.position, 0.0, 0.0
        while still_for < 0.1:
            high = state.position[2] > flight.home[2] + _SLOW_BELOW
            wanted = parameters.climb_speed if high else parameters.landing_speed
            if state.reckoning:  # its errors grow with time, and could cancel a slow descent
                wanted = _BLIND_SINK
            step = parameters.cruise_acceleration * state.dt
            sink += clamp(wanted - sink, -step, step)
            z = max(z - sink * state.dt, state.position[2] - 2.0 * _LEFT_BEHIND)
            yield Target((x, y, z), start.yaw, (0.0, 0.0, -sink), trimming=False)
            # A position from dead reckoning drifts, but the floor's push still shows.
            borne = state.force[2] > _BORNE * flight.airframe.weight
            struck = state.force[2] > _STRUCK * flight.airframe.weight and state.velocity[2] > 0.0
            if state.reckoning and struck and sink > _BLIND_SINK / 2:
                break  # to fly on would skip it along the floor
            resting = abs(state.velocity[2]) < _STILL or (borne and state.reckoning)
            held_up = state.position[2] - z > _LEFT_BEHIND and resting
            still_for = still_for + state.dt if held_up else 0.0
        flight.stance = Stance.GROUNDED
        flight.enter("spool_down")
        begun, thrust, level = state.time, state.thrust, from_yaw(state.yaw)
        while (share := (state.time - begun) / _SPOOL_DOWN) < 1.0:
            yield Setpoint(Mode.ATTITUDE, (1.0 - share) * thrust, level)
    flight.stance, flight.wants_disarm = Stance.GROUNDED, True
    return None


STEP = LandStep
