"""What a calibration gives."""

from pydantic import Field

from carom.store.summary import Reply
from carom_onboard.model.airframes.airframe import Airframe


class Figure(Reply):
    field: str = Field(description="Its path in the airframe.")
    unit: str
    guess: list[float]
    value: list[float] | None = Field(description="None where the flight could not show it.")
    interval: list[float] | None = Field(description="95%, to each side.")
    remark: str = Field(description="Why it could not be shown, or what it rests on.")


class HeldOut(Reply):
    """One equation on the quarter of the flight that was not fitted."""

    name: str
    unit: str
    error: float = Field(description="Root mean square.")
    spread: float = Field(description="Of the measurement about its mean: the error of no model.")
    measured: list[float]
    predicted: list[float]


class Identification(Reply):
    airframe: Airframe = Field(description="The guess, with what was shown.")
    seconds: float = Field(description="Of free flight that were used.")
    figures: list[Figure]
    step: float = Field(description="Seconds between the held-out samples.")
    held_out: list[HeldOut]
    notes: list[str]
