"""The step types: each module of `builtin` that has a `STEP`, and those of loaded plug-ins."""

from collections.abc import Callable, Iterable
from functools import reduce
from importlib import import_module
from operator import or_
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import ConfigDict, Field, SerializeAsAny, WrapValidator

from ..model.prediction import Prediction
from ..planning.situation import Situation
from . import builtin
from .step import Step, StepFields

STEP_TYPES: dict[str, type[Step[Any]]] = {
    module.name: import_module(f"{builtin.__name__}.{module.name}").STEP
    for module in iter_modules(builtin.__path__)
}
BUILT_IN = frozenset(STEP_TYPES)
_elsewhere: set[str] = set()


class RemoteFields(StepFields):
    """A step of a plug-in that only a vehicle has. That vehicle checks its fields."""

    model_config = ConfigDict(extra="allow")


class RemoteStep(Step[RemoteFields]):
    """What a station can say of such a step."""

    schema = RemoteFields

    @classmethod
    def check(cls, fields: RemoteFields, situation: Situation) -> Situation:
        return situation.somewhere()

    @classmethod
    def predict(cls, fields: RemoteFields, situation: Situation) -> Prediction:
        return Prediction(reason="the vehicle's plug-in checks this step when it is sent")


def accept_remote_steps(types: Iterable[str]) -> None:
    """Lets missions and commands in this process name steps that it has no code for."""
    _elsewhere.update(types)


def step_type(name: str) -> type[Step[Any]]:
    return STEP_TYPES.get(name, RemoteStep)


def plugin_type(given: object) -> str | None:
    """The `type` of a document or of fields, if it is a plug-in's."""
    name = given.get("type") if isinstance(given, dict) else getattr(given, "type", None)
    known = isinstance(name, str) and (name in STEP_TYPES or name in _elsewhere)
    return name if known and name not in BUILT_IN else None


def _validate(given: object, built_in: Callable[[object], object]) -> object:
    if (name := plugin_type(given)) is None:
        return built_in(given)
    return step_type(name).schema.model_validate(given)


OR_A_PLUGINS = WrapValidator(_validate)

if TYPE_CHECKING:
    StepUnion = StepFields
else:
    StepUnion = reduce(or_, (step.schema for step in STEP_TYPES.values()))
AnyStep = Annotated[StepUnion, Field(discriminator="type"), OR_A_PLUGINS, SerializeAsAny()]
