"""Parameters of plain flight."""

from ..schema import Number, Schema, quantity


class FlightParameters(Schema):
    position_frequency: Number = quantity(
        3.0, "rad/s", "Natural frequency of the horizontal position loop.", ge=0.5, le=8
    )
    height_frequency: Number = quantity(
        4.0, "rad/s", "Natural frequency of the height loop.", ge=0.5, le=10
    )
    position_damping: Number = quantity(0.9, "", "Damping ratio of both loops.", ge=0.4, le=2)
    trim_rate: Number = quantity(
        0.8, "1/s", "How fast a steady disturbance is trimmed out in free flight.", ge=0, le=3
    )
    cruise_speed: Number = quantity(0.8, "m/s", "Of a step that names no speed.", ge=0.05, le=10)
    cruise_acceleration: Number = quantity(
        2.0, "m/s²", "Starts a straight move, drag included, and stops it.", ge=0.2, le=15
    )
    climb_speed: Number = quantity(0.6, "m/s", "Of take-off.", ge=0.1, le=3)
    landing_speed: Number = quantity(0.3, "m/s", "Of the last part of a landing.", ge=0.1, le=1)
    turn_rate_deg: Number = quantity(90.0, "°/s", "Of a commanded turn.", ge=5, le=360)
    arrival_distance: Number = quantity(
        0.04, "m", "A goal counts as reached within this.", ge=0.005, le=0.5
    )
