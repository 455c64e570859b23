"""Parameters of hit detection and recovery."""

from typing import Literal

from pydantic import Field

from ..schema import Number, Schema, quantity


class ImpactParameters(Schema):
    hit_sensing: Literal["tactile", "accelerometer", "none"] = Field(
        "tactile",
        description="What sets off the reflex: the airframe's own sensors and the IMU, the IMU"
        " alone, or nothing. The last two are the tensegrity paper's baselines.",
    )
    motion_filter: Literal["imu", "paper"] = Field(
        "imu",
        description="What carries the velocity between poses: the accelerometer, or the commanded"
        " thrust and the impulse model, as in the tensegrity paper.",
    )
    recovery_start: Literal["hit", "release"] = Field(
        "hit",
        description="When a sprung probe's retreat begins: at once, or as in the s-ARQ paper, when"
        " its force has fallen below `probe_hit_force`.",
    )
    hit_speed_change: Number = quantity(
        0.45, "m/s", "A sudden change of velocity that the rotors did not make.", ge=0.1, le=5
    )
    blocked_distance: Number = quantity(
        0.25,
        "m",
        "Held back by this much, or by the speed that tilts it as much, it has hit something.",
        ge=0.05,
        le=5,
    )
    hall_threshold: Number = quantity(
        0.5, "mT", "A switch is pressed when its field is this far from rest.", ge=0.01, le=100
    )
    arm_hit_compression: Number = quantity(
        0.002, "m", "A sliding arm that is this much shorter has been hit.", ge=0.0005, le=0.05
    )
    probe_hit_force: Number = quantity(
        25.0, "N", "On the probe. The IMU has to confirm it.", ge=1, le=500
    )
    probe_filter_weight: Number = quantity(
        0.6, "", "The share of a new range reading in the filtered one.", ge=0.05, le=1
    )
    retreat_distance: Number = quantity(
        0.3, "m", "The least distance to back away from a hit.", ge=0.05, le=2
    )
    retreat_per_force: Number = quantity(
        0.01, "m/N", "Added for the peak force on sliding arms or a probe.", ge=0, le=0.05
    )
    recovery_tilt_deg: Number = quantity(
        50.0, "°", "Largest tilt that the reflex asks for.", ge=10, le=75
    )
    recovery_acceleration: Number = quantity(
        6.0, "m/s²", "The limit that sets the duration of a retreat.", ge=1, le=20
    )
    attitude_loop: Literal["autopilot", "agent"] = Field(
        "autopilot", description="Who closes the attitude loop. The agent then sends body rates."
    )
    attitude_time_constant: Number = quantity(
        0.12, "s", "Of the agent's attitude loop, in roll and pitch.", ge=0.03, le=0.5
    )
