"""The airframe file. Optional sections are capabilities: code asks for them, never for a name."""

from collections.abc import Mapping
from functools import cached_property
from math import hypot
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ..errors import InputError
from ..parameters.table import Parameters
from ..schema import FormatVersion, Length, Name, Number, Point3, Positive, Schema, quantity
from ..vectors import GRAVITY
from .bounce_parts import BounceParts
from .calibration import Calibration
from .impact_parts import ImpactParts


class Rotors(Schema):
    positions: tuple[Point3, Point3, Point3, Point3] = quantity(
        ..., "m", "Body frame: front right, rear left, front left, rear right."
    )
    max_thrust: Positive = quantity(..., "N", "Of one rotor.")
    min_thrust: Number = quantity(0.0, "N", "Of one rotor, while armed.", ge=0)
    torque_per_thrust: Positive = quantity(0.016, "m", "Of one rotor's drag.")
    reversed: bool = Field(
        False,
        description="The first two rotors turn anticlockwise from above and the others clockwise,"
        ' unless this is true ("props out").',
    )

    @cached_property
    def yaw_levers(self) -> tuple[float, ...]:
        """Each rotor's reaction torque about body z, for each newton of thrust."""
        first = self.torque_per_thrust if self.reversed else -self.torque_per_thrust
        return (first, first, -first, -first)


class Guards(Schema):
    """A ring round each rotor."""

    radius: Length = quantity(..., "m", "To the outside of the ring.")
    height: Length = quantity(0.04, "m", "Of the ring.")
    bare: bool = Field(
        False,
        description="There are no rings: these are the propellers' discs, and must not touch.",
    )


class HingedArms(Schema):
    """Each arm swings about a vertical hinge, against a spring. Arm i carries rotor i."""

    length: Length = quantity(..., "m", "From the hinge to the guard's centre.")
    inertia: Positive = quantity(..., "kg·m²", "Of one arm about its hinge.")
    stiffness: Positive = quantity(..., "N·m/rad", "Of the spring.")
    damping: Positive = quantity(..., "N·m·s/rad", "Of the hinge.")
    travel_deg: Positive = quantity(30.0, "°", "To each side.", le=90)


class SensorRates(Schema):
    pose: Positive = quantity(120.0, "Hz", "Motion capture.", le=500)
    imu: Positive = quantity(250.0, "Hz", "Accelerometer and gyro.", le=500)


class Battery(Schema):
    cells: int = quantity(4, "", "Lithium cells in series.", ge=1, le=14)
    hover_time: Positive = quantity(900.0, "s", "From full to empty, in simulation.")


class Airframe(BounceParts, ImpactParts):
    version: FormatVersion = 1
    name: Name
    description: str = Field("", max_length=2000)
    mass: Positive = quantity(..., "kg", "Ready to fly.", le=100)
    inertia: tuple[Positive, Positive, Positive] = quantity(..., "kg·m²", "About body x, y, z.")
    impact_rating: Positive = quantity(..., "m/s", "The fastest hit a real one may risk.", le=20)
    standing_height: Length = quantity(0.08, "m", "Of the centre of mass, on the floor.")
    drag: Number = quantity(0.3, "1/s", "Deceleration for each m/s of airspeed.", ge=0, le=5)
    rotors: Rotors
    guards: Guards | None = None
    hinged_arms: HingedArms | None = None
    calibration: Calibration | None = None
    sensor_rates: SensorRates = SensorRates()
    battery: Battery = Battery()
    parameters: Parameters = Field(Parameters(), description="Its own thresholds and gains.")

    @field_validator("mass", mode="before")
    @classmethod
    def _is_in_kilograms(cls, mass: object) -> object:
        if isinstance(mass, int | float) and 100 < mass < 100_000:
            raise ValueError(f"{mass:g} kg is over 100; is it in grams? That is {mass / 1000:g} kg")
        return mass

    @model_validator(mode="after")
    def _can_fly(self) -> Self:
        if self.max_thrust < 1.2 * self.weight:
            raise ValueError(
                f"rotors.max_thrust gives {self.max_thrust:.1f} N in all, too little to fly"
                f" {self.mass:g} kg; it is in newtons for each rotor, and mass in kilograms"
            )
        if 4 * self.rotors.min_thrust > 0.5 * self.weight:
            raise ValueError("rotors.min_thrust is too high for the vehicle to come down")
        for (x, y, _), (ahead, left) in zip(self.rotors.positions, _QUADRANTS, strict=True):
            if x * ahead <= 0 or y * left <= 0:
                raise ValueError(
                    "rotors.positions must be front right, rear left, front left, rear right,"
                    " with x forward and y to the left"
                )
        return self

    @model_validator(mode="after")
    def _arms_fit(self) -> Self:
        if (
            self.guards
            and self.guards.bare
            and (self.hinged_arms or self.sliding_arms or self.caged)
        ):
            raise ValueError("guards.bare does not go with cages or sprung arms, which take hits")
        self.check_impact_parts(bool(self.guards), bool(self.hinged_arms), self.standing_height)
        if sliding := self.sliding_arms:
            if 4 * sliding.mass >= 0.5 * self.mass:
                raise ValueError("sliding_arms.mass is of one arm: four must be under half of mass")
            if sliding.travel >= self.rotor_distance:
                raise ValueError("sliding_arms.travel is more than a rotor's distance from centre")
        if self.hinged_arms and not self.guards:
            raise ValueError("hinged_arms needs guards")
        if self.hinged_arms and self.hinged_arms.length >= self.rotor_distance:
            raise ValueError("hinged_arms.length must be less than a rotor's distance from centre")
        return self

    @cached_property
    def weight(self) -> float:
        return self.mass * GRAVITY

    @cached_property
    def max_thrust(self) -> float:
        return 4 * self.rotors.max_thrust

    @cached_property
    def rotor_distance(self) -> float:
        return max(hypot(x, y) for x, y, _ in self.rotors.positions)

    @cached_property
    def guarded(self) -> bool:
        """Whether it may touch things from any side, with no rotor striking them."""
        return self.shell is not None or (self.guards is not None and not self.guards.bare)

    @cached_property
    def reach(self) -> float:
        """The radius of the circle that holds the whole vehicle, seen from above."""
        guarded = self.rotor_distance + (self.guards.radius if self.guards else 0.0)
        return max(guarded, self.impact_parts_reach())

    def tuned(self, changes: Mapping[str, object], base: Parameters | None = None) -> Parameters:
        """Its parameters, or `base`, with changes that this airframe can honour."""
        if changes.get("force_estimator") == "paper" and not self.hinged_arms:
            raise InputError(f"force_estimator: paper needs hinged arms, and {self.name} has none")
        if changes.get("motion_filter") == "paper" and not self.shell:
            raise InputError(f"motion_filter: paper needs a shell, and {self.name} has none")
        return (base or self.parameters).changed(changes)

    def with_parameters(self, changes: Mapping[str, object]) -> Self:
        return self.model_copy(update={"parameters": self.tuned(changes)}) if changes else self

    def document(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


_QUADRANTS = ((1, -1), (-1, 1), (1, 1), (-1, -1))
