"""What a vehicle can be told: any step, or one of these."""

from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from pydantic import Field

from ..model.airframes.airframe import Airframe
from ..model.arena import Arena
from ..model.schema import Name, Number, Schema
from .mission import Mission
from .registry import OR_A_PLUGINS, StepUnion

STOPS = frozenset({"kill", "abort", "land"})  # they overtake, and cancel waiting flight commands
UNCANCELLED = STOPS | {"disarm", "set_arena", "set_parameters"}
LARGEST_ORDER = 1_000_000  # bytes of JSON; reading a larger one would hold up the control loop


class RunMission(Schema):
    """As the agent gets it: the station has replaced `mission_id` with the mission."""

    type: Literal["run_mission"] = "run_mission"
    mission: Mission


class Signal(Schema):
    """A command with no fields."""

    type: Literal["arm", "disarm", "pause", "resume", "abort", "return", "kill"]


class SetArena(Arena):
    """Replace the fence and the known obstacles."""

    type: Literal["set_arena"] = "set_arena"
    forget_map: bool = Field(False, description="Also forget all that the vehicle has touched.")


class SetParameters(Schema):
    """Change parameters, all or none."""

    type: Literal["set_parameters"] = "set_parameters"
    parameters: dict[Name, bool | float | Name] = Field(min_length=1, max_length=300)


class SetAirframe(Schema):
    """Give a disarmed real vehicle's agent another airframe, which it remembers."""

    type: Literal["set_airframe"] = "set_airframe"
    airframe: Airframe


class SetUp(Schema):
    """Start a guided test on a real vehicle, or write parameters to its autopilot."""

    type: Literal["set_up"] = "set_up"
    action: Literal["carry_test", "guard_test", "cancel", "write_parameters", "restore_parameters"]
    parameters: dict[Name, Number] = Field(
        {}, max_length=50, description="To write: each as one of the vehicle's checks advises."
    )


Order = Annotated[
    StepUnion | RunMission | Signal | SetArena | SetParameters | SetAirframe | SetUp,
    Field(discriminator="type"),
    OR_A_PLUGINS,
]
NOT_STEPS = frozenset(
    name
    for order in (RunMission, Signal, SetArena, SetParameters, SetAirframe, SetUp)
    for name in get_args(order.model_fields["type"].annotation)
)


@dataclass(frozen=True, slots=True)
class Command:
    """The agent reports on it with COMMAND events that carry `id`."""

    id: str
    order: Order
