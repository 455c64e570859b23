"""Parameters of hit detection and recovery."""

from .._vocabulary.schema import Number, Schema, quantity


class ImpactParameters(Schema):
    hit_acceleration: Number = quantity(
        15.0, "m/s²", "A sideways specific force above this is a hit.", ge=4, le=150
    )
    retreat_distance: Number = quantity(0.3, "m", "How far to back away from a hit.", ge=0.05, le=2)
