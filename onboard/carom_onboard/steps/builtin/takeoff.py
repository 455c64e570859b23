"""The `takeoff` step."""

from dataclasses import replace
from typing import Literal

from carom_onboard.control.flight import Moves
from carom_onboard.control.moves import fly_to, line_duration
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.port import Mode, Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Length, quantity
from carom_onboard.model.vectors import from_yaw
from carom_onboard.perception.estimate import Stance
from carom_onboard.planning.situation import Situation

from ..step import Step, StepFields

_SPOOL_UP = 0.3  # s
_LIGHT_ON_FEET = 0.8  # of the weight
_LEAST_CLIMB = 0.1  # m


class Takeoff(StepFields):
    """Climb straight up and hover."""

    type: Literal["takeoff"] = "takeoff"
    height: Length = quantity(0.7, "m", "Of the vehicle's centre, above the floor.")


class TakeoffStep(Step[Takeoff]):
    schema = Takeoff
    starts_on_ground = True

    @classmethod
    def check(cls, fields: Takeoff, situation: Situation) -> Situation:
        x, y, z = situation.position
        if not situation.airborne and fields.height < z + _LEAST_CLIMB:
            least = z + _LEAST_CLIMB
            raise RefusalError(f"height must be at least {least:.2f} m to lift off").at("height")
        situation.require_in_fence((x, y, fields.height), "the top of the climb", "height")
        return replace(situation, position=(x, y, fields.height), airborne=True)

    @classmethod
    def impact_speed(cls, fields: Takeoff, situation: Situation) -> float:
        return situation.parameters.climb_speed

    @classmethod
    def predict(cls, fields: Takeoff, situation: Situation) -> Prediction:
        (x, y, z), limits = situation.position, situation.parameters
        climb = line_duration(
            abs(fields.height - z), limits.climb_speed, limits.cruise_acceleration
        )
        return Prediction(path=[(x, y, z), (x, y, fields.height)], duration=_SPOOL_UP + climb)

    def default_timeout(self) -> float:
        return 20.0 + 2.0 * self.fields.height / self.flight.parameters.climb_speed

    def run(self) -> Moves:
        flight, state = self.flight, self.flight.state
        if not state.airborne:
            flight.enter("spool_up")
            start, level = state.time, from_yaw(state.yaw)
            light = _LIGHT_ON_FEET * flight.airframe.weight
            # Autopilots hold their motors at idle for up to some seconds after arming.
            while (share := (state.time - start) / _SPOOL_UP) < 1.0 or state.thrust < 0.7 * light:
                yield Setpoint(Mode.ATTITUDE, min(share, 1.0) * light, level)
        flight.enter("climb")
        flight.stance, (x, y, _) = Stance.LIFTING, state.position
        return (
            yield from fly_to(flight, (x, y, self.fields.height), flight.parameters.climb_speed)
        )


STEP = TakeoffStep
