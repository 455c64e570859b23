"""Limits and failsafes."""

from typing import Literal, Self

from pydantic import model_validator

from ..schema import Number, Schema, quantity


class SafetyParameters(Schema):
    max_tilt_deg: Number = quantity(35.0, "°", "Largest tilt that a step may ask for.", ge=5, le=75)
    max_speed: Number = quantity(10.0, "m/s", "Fastest that a step may fly.", ge=0.1, le=15)
    max_force: Number = quantity(15.0, "N", "Largest force that a step may keep up.", ge=1, le=200)
    fence_margin: Number = quantity(
        0.1, "m", "A step is stopped this far outside the fence.", ge=0, le=0.5
    )
    return_speed: Number = quantity(0.4, "m/s", "Of the way home.", ge=0.1, le=1)
    battery_warning: Number = quantity(
        3.5, "V", "For each cell. Below it there is an alarm, and no arming.", ge=2.8, le=4.2
    )
    battery_landing: Number = quantity(
        3.3, "V", "For each cell. Below it the vehicle lands.", ge=2.7, le=4.1
    )
    pose_timeout: Number = quantity(
        0.3, "s", "With no position for this long the vehicle holds.", ge=0.05, le=1
    )
    pose_coast_time: Number = quantity(
        0.7, "s", "How long it holds on its IMU before the autopilot lands it.", ge=0, le=3
    )
    pose_jump: Number = quantity(
        0.25, "m", "A position further than this from the last is thrown away.", ge=0.05, le=2
    )
    position_sigma_limit: Number = quantity(
        1.0, "m", "It lands when a drifting position is less certain than this.", ge=0.05, le=20
    )
    on_station_lost: Literal["land", "hold", "return", "continue"] = quantity(
        "land", "", "What follows the hold. With continue there is no hold."
    )
    station_timeout: Number = quantity(
        2.0, "s", "How long a step goes on after the link has dropped.", ge=0, le=60
    )
    station_hold_time: Number = quantity(
        10.0, "s", "How long the vehicle then holds for the link to come back.", ge=0, le=600
    )

    @model_validator(mode="after")
    def _warns_before_landing(self) -> Self:
        if self.battery_landing > self.battery_warning:
            raise ValueError("battery_landing must not be above battery_warning")
        return self
