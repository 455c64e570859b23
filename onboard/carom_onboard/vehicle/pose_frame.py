"""From a motion capture system's axes, unit and rigid body to the room's and the vehicle's."""

from functools import cached_property
from math import pi, radians
from typing import Literal

from ..model.schema import Degrees, Number, Schema, quantity
from ..model.vectors import LEVEL, Quat, Vec3, conjugate, from_euler, multiply, rotate, scale

Up = Literal["x", "y", "z", "-x", "-y", "-z"]
Unit = Literal["m", "cm", "mm"]
METRES: dict[Unit, float] = {"m": 1.0, "cm": 0.01, "mm": 0.001}
# Each is the shortest turn that brings that axis up. With y up, x stays x and y is -z.
UPRIGHT: dict[Up, Quat] = {
    "z": LEVEL,
    "y": from_euler(pi / 2, 0.0, 0.0),
    "-y": from_euler(-pi / 2, 0.0, 0.0),
    "x": from_euler(0.0, -pi / 2, 0.0),
    "-x": from_euler(0.0, pi / 2, 0.0),
    "-z": from_euler(pi, 0.0, 0.0),
}


class PoseFrame(Schema):
    """The angles are the vehicle's while the system shows its rigid body unturned."""

    up: Up | None = quantity(None, "", "The axis that points up. Default: the system's usual.")
    unit: Unit = "m"
    heading_deg: Degrees = 0.0
    pitch_deg: Degrees = 0.0
    roll_deg: Degrees = 0.0
    floor: Number = quantity(0.0, "m", "Its height, as the system has it.", ge=-100, le=100)

    @cached_property
    def turn(self) -> Quat:
        return from_euler(*map(radians, (self.roll_deg, self.pitch_deg, self.heading_deg)))

    def convert(self, position: Vec3, attitude: Quat, usual_up: Up) -> tuple[Vec3, Quat]:
        upright = UPRIGHT[self.up or usual_up]
        x, y, z = rotate(upright, scale(position, METRES[self.unit]))
        body = multiply(multiply(upright, attitude), conjugate(upright))
        return (x, y, z - self.floor), multiply(body, self.turn)

    def describe(self) -> str:
        parts = [f"{self.up} up" if self.up else "the system's usual axes", f"in {self.unit}"]
        turns = {"heading": self.heading_deg, "pitch": self.pitch_deg, "roll": self.roll_deg}
        parts += [f"{name} {angle:g}°" for name, angle in turns.items() if angle]
        return ", ".join(parts + [f"the floor at {self.floor:g} m"] * bool(self.floor))
