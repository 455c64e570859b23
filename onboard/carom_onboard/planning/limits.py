"""How hard a planned motion may be."""

from dataclasses import dataclass
from math import inf, radians, tan

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters
from ..model.vectors import GRAVITY

_RESERVE = 0.85  # of tilt and thrust; the rest is the position loop's
_LEAST_ACCELERATION = 0.2  # m/s²
_SPEED_ERROR = 0.15  # m/s by which a hit can be faster than planned
_LEAST_SHARE = 0.25  # of a push, which goes into speed whatever the drag


def after_drag(push: float, drag: float, speed: float) -> float:
    """The acceleration that is left of `push`, so that the tilt does not grow with the speed."""
    return max(push - drag * speed, _LEAST_SHARE * push)


@dataclass(frozen=True, slots=True)
class Limits:
    speed: float
    acceleration: float
    speeding_up: float  # the part of `acceleration` that may be used forward, at half of `speed`
    push: float = inf  # forward, drag included

    @classmethod
    def of_dash(cls, airframe: Airframe, parameters: Parameters) -> "Limits":
        """The same under every policy, and never faster than the airframe may hit."""
        rating = airframe.impact_rating
        rated = min(parameters.dash_rating_share * rating, max(rating - _SPEED_ERROR, rating / 2))
        tilted = 0.8 * GRAVITY * radians(parameters.max_tilt_deg)  # the rest is for feedback
        most = min(parameters.dash_acceleration, tilted)
        return cls(min(parameters.dash_speed, parameters.max_speed, rated), most, most)

    @classmethod
    def of(cls, airframe: Airframe, parameters: Parameters, speed: float) -> "Limits":
        thrust = airframe.max_thrust / airframe.mass
        sideways = min(
            GRAVITY * tan(radians(parameters.max_tilt_deg)), (thrust**2 - GRAVITY**2) ** 0.5
        )
        # Drag at half speed: it hinders speeding up as much as it helps braking.
        spare = _RESERVE * sideways - airframe.drag * speed / 2
        most = max(min(parameters.path_acceleration, spare), _LEAST_ACCELERATION)
        if airframe.shell or airframe.caged:
            return cls(speed, most, most)
        push = parameters.guarded_acceleration
        return cls(speed, most, min(most, after_drag(push, airframe.drag, speed / 2)), push)
