"""One of the targets that an operator streams to the `steer` step."""

from typing import Annotated

from pydantic import Field

from ..model.schema import Number, Schema, quantity
from ..model.vectors import ZERO

_Speed = Annotated[Number, Field(ge=-100, le=100)]
Velocity = tuple[_Speed, _Speed, _Speed]


class Steering(Schema):
    """It counts for 0.3 s, so send ten or more a second."""

    velocity: Velocity = quantity(ZERO, "m/s", "World frame.")
    yaw_rate_deg: Number = quantity(0.0, "°/s", "Anticlockwise from above.", ge=-3600, le=3600)
