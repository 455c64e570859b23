"""Parameters of planned collisions."""

from ..schema import Number, Schema, quantity


class BounceParameters(Schema):
    dash_acceleration: Number = quantity(
        3.0, "m/s²", "Limit of `ricochet` and `bounce`, under every policy.", ge=0.5, le=8
    )
    dash_speed: Number = quantity(
        2.0, "m/s", "Their speed limit, unless the impact rating is lower.", ge=0.5, le=10
    )
    dash_rating_share: Number = quantity(
        0.9, "", "They plan up to this share of the impact rating.", ge=0.3, le=0.95
    )
    dash_lag: Number = quantity(
        0.1, "s", "How long the vehicle takes to tilt to a new acceleration.", ge=0.02, le=0.5
    )
    dash_clearance: Number = quantity(
        0.04, "m", "Kept from whatever they do not mean to hit.", ge=0, le=1
    )
    dash_turn_rate_deg: Number = quantity(
        90.0, "°/s", "Of the turn that squares the vehicle to a wall.", ge=10, le=360
    )
    level_time: Number = quantity(
        0.15, "s", "The vehicle coasts this long before a hit, so it hits level.", ge=0.05, le=1
    )
    least_impact_speed: Number = quantity(
        0.5, "m/s", "A planned hit is at least this fast into the wall.", ge=0.2, le=3
    )
    most_impact_slip: Number = quantity(
        1.0, "m/s", "And at most this fast along a face, since friction spins it.", ge=0, le=5
    )
    ricochet_least_gain: Number = quantity(
        0.1, "", "`auto` ricochets if it predicts saving this share of the time.", ge=0, le=0.9
    )
    bounce_force_cost: Number = quantity(
        0.004, "s/N", "The time `bounce` gives up for a newton less of peak force.", ge=0, le=1
    )
    rebound_time: Number = quantity(
        0.12, "s", "A rebound is measured over this long: one swing of the arms.", ge=0.02, le=0.5
    )
    arm_settling_time: Number = quantity(
        0.2, "s", "Allowed for the arms to come to rest before they are locked.", ge=0, le=2
    )
    planned_hit_accel: Number = quantity(
        5.0, "m/s²", "A push this hard from the wall marks a planned hit.", ge=2, le=50
    )
    dash_planning_time: Number = quantity(
        0.06, "s", "A moving vehicle plans from where it will be after this long.", ge=0.01, le=2
    )
    dash_frequency: Number = quantity(
        4.0, "rad/s", "Of the position loop, during a dash.", ge=0.5, le=8
    )
    dash_arrival: Number = quantity(
        0.01, "m", "A dash tries to end this close to its goal.", ge=0.002, le=0.5
    )
    wall_tolerance: Number = quantity(
        0.15, "m", "A wall may stand this far from where it is said to be.", ge=0.02, le=0.5
    )
    recovery_gain: Number = quantity(
        0.025, "m/N", "After a hit that spoils a dash: retreat for each newton.", ge=0, le=0.5
    )
