"""Finds the step types: each module of `builtin` that has a `STEP`."""

from functools import reduce
from importlib import import_module
from operator import or_
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from . import builtin
from .step import Step, StepFields

STEP_TYPES: dict[str, type[Step[Any]]] = {
    module.name: import_module(f"{builtin.__name__}.{module.name}").STEP
    for module in iter_modules(builtin.__path__)
}

if TYPE_CHECKING:
    StepUnion = StepFields
else:
    StepUnion = reduce(or_, (step.schema for step in STEP_TYPES.values()))
AnyStep = Annotated[StepUnion, Field(discriminator="type")]
