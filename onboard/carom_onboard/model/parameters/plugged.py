"""Parameters of plug-in estimators, named `ESTIMATOR.FIELD` among the built-in ones.

A stored flight or an airframe file may hold those of a plug-in that is not loaded. They are kept.
"""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import ConfigDict, Field, ValidationError, create_model, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from ..plugins import LOADED
from ..schema import Schema
from ..wording import did_you_mean, problem_text

_MOST_TYPOS = 10
_DOTTED = re.compile(r"[a-z][a-z0-9_]*\.\w+")


def schema_of(estimator: Any) -> type[Schema]:
    """Its own parameters, and `shadow`."""
    return _with_shadow(estimator.name, estimator.Parameters)


@cache
def _with_shadow(name: str, own: type[Schema]) -> type[Schema]:
    shadow = Field(True, description=f"`{name}` is recorded, and not flown.")
    return create_model(name, __base__=own, shadow=(bool, shadow))


def values_of(name: str, dotted: Mapping[str, Any]) -> dict[str, Any]:
    prefix = f"{name}."
    return {k.removeprefix(prefix): v for k, v in dotted.items() if k.startswith(prefix)}


def plugin_defaults() -> dict[str, Any]:
    return {
        f"{name}.{field}": value
        for name, estimator in LOADED.estimators.items()
        for field, value in schema_of(estimator)().model_dump(mode="json").items()
    }


def _problem(name: str, text: str) -> InitErrorDetails:
    error = PydanticCustomError("parameter", "{text}", {"text": text})
    return {"type": error, "loc": (name.encode(errors="replace").decode(),), "input": None}


class PluggedParameters(Schema):
    model_config = ConfigDict(extra="allow", json_schema_extra={"additionalProperties": False})

    @classmethod
    def knows(cls, name: str) -> bool:
        """Whether it is built in, or belongs to an estimator that is loaded."""
        return name in cls.model_fields or name in plugin_defaults()

    @model_validator(mode="before")
    @classmethod
    def _check_plugged(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.keys() <= cls.model_fields.keys():
            return given
        fields: dict[str, Any] = {}
        for name, value in given.items():
            if isinstance(value, dict) and value and name not in cls.model_fields:
                fields |= {f"{name}.{k}": v for k, v in value.items()}  # as TOML reads a dotted key
            else:
                fields[name] = value
        unknown = [
            str(name)
            for name, value in fields.items()
            if name not in cls.model_fields
            and not (_DOTTED.fullmatch(str(name)) and isinstance(value, int | float | str | None))
        ]
        problems = [
            _problem(name, f"unknown field{did_you_mean(name, cls.model_fields)}")
            for name in unknown[:_MOST_TYPOS]
        ]
        for name, estimator in () if problems else LOADED.estimators.items():
            own = values_of(name, fields)
            try:
                checked = schema_of(estimator).model_validate(own).model_dump(mode="json")
                fields |= {f"{name}.{field}": checked[field] for field in own}
            except ValidationError as error:
                problems += [
                    _problem(".".join(map(str, (name, *each["loc"][:1]))), problem_text(each))
                    for each in error.errors()
                ]
        if problems:
            raise ValidationError.from_exception_data(cls.__name__, problems)
        return fields
