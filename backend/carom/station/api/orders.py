"""Commands as clients send them, and what the agent gets instead."""

import time
from collections.abc import Callable
from functools import cache, reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, cast

from pydantic import Discriminator, Field, WrapValidator, create_model, model_validator

from carom.store.errors import NotFoundError
from carom.store.known_map import with_known_map
from carom.store.store import Store
from carom_onboard.model.airframes.plausibility import require_plausible
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import Name, Number, Schema, quantity
from carom_onboard.steps.commands import (
    RunMission,
    SetAirframe,
    SetArena,
    SetParameters,
    SetUp,
    Signal,
)
from carom_onboard.steps.mission import Mission
from carom_onboard.steps.registry import BUILT_IN, STEP_TYPES, plugin_type, step_type

from ..ingest.dispatch import CommandRequest

DEFAULT_EXPIRY = 5.0  # s
_DELIVERY = {"id", "expires_in", "issued_at"}


class Delivery(Schema):
    id: str | None = Field(
        None,
        pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.:-]{0,127}$",
        description="Chosen by the caller, it makes sending the command again harmless.",
    )
    expires_in: Number = quantity(
        DEFAULT_EXPIRY, "s", "The vehicle does not start it later than this.", ge=0.1, le=60
    )
    issued_at: Number | None = quantity(
        None, "s", "When it was given, on the station's clock (`time` in /health and in frames)."
    )


class RunMissionCommand(Delivery):
    """Fly an uploaded mission, or one that is given here."""

    type: Literal["run_mission"]
    mission_id: Name | None = None
    mission: Mission | None = None

    @model_validator(mode="after")
    def _has_one_mission(self) -> Self:
        if (self.mission_id is None) == (self.mission is None):
            raise ValueError("give either mission_id or mission")
        return self


@cache
def _deliverable(order: type[Schema]) -> type[Delivery]:
    name = f"{order.__name__.removesuffix('Fields')}Command"
    bases: Any = (Delivery, order)
    return cast(type[Delivery], create_model(name, __base__=bases, __doc__=order.__doc__))


def _or_a_plugins(given: object, built_in: Callable[[object], object]) -> object:
    if (name := plugin_type(given)) is None:
        return built_in(given)
    return _deliverable(step_type(name).schema).model_validate(given)


if TYPE_CHECKING:
    _Union = Delivery
else:
    _STEPS = (step.schema for name, step in STEP_TYPES.items() if name in BUILT_IN)
    _ORDERS = (*_STEPS, Signal, SetArena, SetParameters, SetAirframe, SetUp)
    _Union = reduce(or_, map(_deliverable, _ORDERS), RunMissionCommand)
AnyCommand = Annotated[_Union, Discriminator("type"), WrapValidator(_or_a_plugins)]


def as_given(command: Delivery) -> dict[str, Any]:
    return command.model_dump(mode="json", exclude=_DELIVERY, exclude_none=True)


def resolve(command: Delivery, store: Store, sender: str, arrived_at: float) -> CommandRequest:
    """Puts the mission in place of its id, and a map's outlines in place of `map_from`."""
    order: Schema = command
    if isinstance(command, RunMissionCommand):
        try:
            mission = command.mission or store.missions.plain(command.mission_id or "")
        except NotFoundError as error:
            raise InputError(f"mission_id: {error}") from None
        order = RunMission(mission=with_known_map(mission, store.flights))
    elif isinstance(command, SetArena):
        order = with_known_map(command, store.flights)
    elif isinstance(command, SetAirframe):
        require_plausible(command.airframe, "airframe")
    serialized = order.model_dump(mode="json", exclude=_DELIVERY, exclude_none=True)
    age = time.time() - min(command.issued_at or arrived_at, arrived_at)
    return CommandRequest(
        serialized, as_given(command), sender, command.expires_in - age, command.id
    )
