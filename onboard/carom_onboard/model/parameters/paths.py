"""Parameters of path following and planning."""

from typing import Literal

from pydantic import Field

from ..schema import Number, Schema, quantity


class PathParameters(Schema):
    path_acceleration: Number = quantity(
        4.5, "m/s²", "Limit of follow_path and navigate; tilt may lower it.", ge=0.2, le=20
    )
    guarded_acceleration: Number = quantity(
        2.8,
        "m/s²",
        "Limit on speeding up, drag included, with ring guards: a nose-down hit flips them.",
        ge=0.5,
        le=20,
    )
    path_turn_rate_deg: Number = quantity(
        150.0, "°/s", "How fast the vehicle turns to face along a path.", ge=10, le=360
    )
    path_field: Literal["route", "paper"] = Field(
        "route",
        description="How follow_path gets round what it hits: by a searched route, or by the"
        " tensegrity paper's potential field alone.",
    )
    path_convergence: Number = quantity(
        1.5, "1/s", "How fast the guiding field closes a gap to the path.", ge=0.2, le=10
    )
    repelling_distance: Number = quantity(
        0.45, "m", "Width of a remembered contact's potential.", ge=0.1, le=2
    )
    widest_detour: Number = quantity(
        5.0, "m", "How far follow_path may leave its path.", ge=0.4, le=10
    )
    lowest_detour: Number = quantity(
        0.5, "m", "A detour goes no lower than this, or than its path.", ge=0.15, le=10
    )
    most_hits_in_one_place: int = quantity(
        20, "", "A step gives up when it has hit this often without getting on.", ge=1, le=100
    )
    planning_margin: Number = quantity(
        0.12, "m", "Kept between the body and known obstacles.", ge=0.02, le=2
    )
