"""Limits and failsafes."""

from .._vocabulary.schema import Number, Schema, quantity


class SafetyParameters(Schema):
    max_tilt_deg: Number = quantity(35.0, "°", "Largest tilt that a step may ask for.", ge=5, le=75)
    max_speed: Number = quantity(10.0, "m/s", "Largest speed that a step may ask for.", ge=0.1, le=15)
