"""Parameters of force estimation and tactile exploration."""

from typing import Literal

from pydantic import Field

from ..schema import Number, Schema, quantity


class ForceParameters(Schema):
    force_estimator: Literal["fused", "paper"] = Field(
        "fused", description="`paper` is XPLORER's blend. It needs hinged arms."
    )
    force_bandwidth: Number = quantity(16.0, "rad/s", "Of the estimate, in contact.", ge=2, le=30)
    force_averaging: Number = quantity(
        0.5, "s", "The longest that a steady force is averaged for.", ge=0.01, le=5
    )
    contact_force: Number | None = quantity(
        None, "N", "Contact begins above it. Default: 4.5% of the weight.", ge=0.02, le=50
    )
    release_share: Number = quantity(0.6, "", "Of that, at which contact ends.", ge=0.1, le=1)
    arm_filter_gain: Number = quantity(15.0, "1/s", "Of each arm's force filter.", ge=1, le=100)
    arm_threshold_deg: Number = quantity(
        2.0, "°", "Paper: the arms' summed deflection that shows a contact.", ge=0, le=60
    )
    blend_gain: Number = quantity(
        0.2, "s/N", "Paper: how far a changing force favours the accelerometer.", ge=0, le=10
    )


class ContourParameters(Schema):
    approach_speed: Number = quantity(0.4, "m/s", "Toward a surface not yet found.", ge=0.05, le=1)
    search_distance: Number = quantity(
        5.0, "m", "How far `explore` and `push` look where there is no fence.", ge=0.1, le=100
    )
    slide_speed: Number = quantity(1.0, "m/s", "Along a long, straight face.", ge=0.2, le=1)
    slide_press: Number = quantity(
        1.25, "m/s²", "Force on a surface while sliding, for each kilogram.", ge=0.5, le=2
    )
    push_approach_speed: Number = quantity(0.15, "m/s", "Of `push`.", ge=0.05, le=1)
    survey_speed: Number = quantity(
        1.3, "m/s", "Along a survey's passes; at most 70% of the impact rating.", ge=0.1, le=1.3
    )
    survey_gap: Number = quantity(
        0.0, "m", "Left between passes: a survey can miss anything narrower.", ge=0, le=5
    )


class AxisParameters(Schema):
    """XPLORER's Table II and the gains of its Eq. 7."""

    axis_step: Number = quantity(0.25, "m", "How far ahead the reference is set.", ge=0.02, le=1)
    axis_speed: Number = quantity(0.24, "m/s", "What PX4's gains make of that step.", ge=0.05, le=1)
    axis_contact_force: Number = quantity(1.5, "N", "Starts tactile traversal.", ge=0.2, le=20)
    axis_turn_end_force: Number = quantity(1.6, "N", "Ends tactile turning.", ge=0.2, le=20)
    axis_press_force: Number = quantity(1.25, "N", "Asked for in traversal.", ge=0.2, le=20)
    axis_turn_trigger: Number = quantity(0.4, "rad/s", "Starts tactile turning.", ge=0.05, le=5)
    axis_turn_rate: Number = quantity(0.26, "rad/s", "Of tactile turning.", ge=0.05, le=2)
    axis_recovery_gain: Number = quantity(
        0.1, "m/N", "How far collision recovery gives way to a force.", ge=0, le=1
    )
    admittance_gain: Number = quantity(
        24.5, "N/m", "The virtual spring, and its damper in N·s/m.", ge=1, le=200
    )


class TouchParameters(AxisParameters, ContourParameters, ForceParameters):
    pass
