"""What a step expects to do, shown before it flies and stored beside what it did."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from .vectors import Vec3

Stiffness = Literal["rigid", "flexible"]


class PredictedImpact(BaseModel):
    t: float = Field(description="Seconds from the step's start.")
    position: Vec3 = Field(description="Of the vehicle's centre.")
    normal: Vec3 = Field(description="Out of the surface.")
    speed: float = Field(description="Into the surface, m/s.")
    obstacle: str | None = None
    mode: Stiffness | None = None
    peak_force: float | None = Field(None, description="Mass times peak acceleration, N.")
    edge: bool = Field(False, description="On a corner or a pipe, not a face.")
    slip: float | None = Field(None, description="Along the surface, left of the normal, m/s.")
    rebound: float | None = Field(None, description="Away from the surface afterwards, m/s.")
    slip_after: float | None = None
    contact_time: float | None = None


class Prediction(BaseModel):
    """An empty path or a null duration means that it depends on what the vehicle finds."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    path: list[Vec3] = []
    duration: float | None = None
    estimate: float | None = Field(None, description="A rough duration, s, where that is null.")
    impacts: list[PredictedImpact] = []
    reason: str = Field("", description="Why this plan was chosen.")
