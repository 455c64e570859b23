"""The airframe section that `carom calibrate` writes."""

from functools import cached_property
from math import radians, tan
from typing import Annotated

from pydantic import Field

from ..schema import Number, Schema, quantity
from ..vectors import ZERO, Quat, from_rotation_vector, from_up_and_yaw, scale, unit

_Lean = Annotated[Number, Field(ge=-15, le=15)]
_Offset = Annotated[Number, Field(ge=-0.5, le=0.5)]
_Turn = Annotated[Number, Field(ge=-30, le=30)]


class Calibration(Schema):
    """How one real vehicle is crooked. Its agent corrects for it; the simulator draws its own."""

    thrust_exponent: Number = quantity(
        1.0, "", "Thrust goes as the command to this power, and is right at hover.", ge=0.5, le=2.5
    )
    motor_lag: Number | None = quantity(None, "s", "Time constant of the rotors.", ge=0, le=0.3)
    thrust_axis_deg: tuple[_Lean, _Lean] = quantity(
        (0.0, 0.0), "°", "How far the thrust leans from the IMU's z: forward, and to the left."
    )
    marker_offset: tuple[_Offset, _Offset, _Offset] = quantity(
        ZERO, "m", "Of the tracked body's origin from the IMU, body frame."
    )
    marker_turn_deg: tuple[_Turn, _Turn, _Turn] = quantity(
        ZERO, "°", "Of the tracked body against the IMU, as a rotation vector."
    )
    marker_delay: Number = quantity(
        0.0, "s", "By which poses are older than they say.", ge=-0.1, le=0.15
    )

    @cached_property
    def thrust_frame(self) -> Quat:
        """From the frame whose z is the thrust axis to the IMU's."""
        ahead, left = (tan(radians(angle)) for angle in self.thrust_axis_deg)
        return from_up_and_yaw(unit((ahead, left, 1.0)), 0.0)

    @cached_property
    def marker_frame(self) -> Quat:
        """From the tracked body's frame to the IMU's."""
        return from_rotation_vector(scale(self.marker_turn_deg, radians(1.0)))
