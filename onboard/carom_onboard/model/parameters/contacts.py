"""Parameters that sort contacts into impacts, sustained contacts and touchdowns."""

from ..schema import Number, Schema, quantity


class EpisodeParameters(Schema):
    shock_acceleration: Number = quantity(
        14.0, "m/s²", "A sudden change of specific force above this is an impact.", ge=3, le=300
    )
    shock_to_vibration: Number = quantity(
        6.0, "", "An impact must also be this many times the mean vibration.", ge=1, le=50
    )
    sustained_time: Number = quantity(
        0.4, "s", "A contact that lasts this long is sustained.", ge=0.05, le=10
    )
    bump_speed: Number = quantity(
        0.5, "m/s", "A slower impact counts as part of the sustained contact round it.", ge=0, le=5
    )
    sensor_contact_force: Number = quantity(
        3.0, "N", "A logged force sensor that stays above this is in contact.", ge=0.05, le=500
    )
    touchdown_speed: Number = quantity(
        3.0, "m/s", "Meeting the ground faster than this is an impact.", ge=0.2, le=20
    )
    recovered_tilt_deg: Number = quantity(
        20.0, "°", "A vehicle has recovered once it stays within this tilt.", ge=2, le=60
    )
    recovered_rate_deg: Number = quantity(
        90.0, "°/s", "It must also stay within this rate of turn.", ge=10, le=720
    )
