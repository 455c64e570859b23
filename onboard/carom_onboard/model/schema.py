"""The base of everything that users write in a file or send to the API."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    model_validator,
)

from .errors import InputError

FARTHEST = 100_000.0  # m from the origin; beyond it float32 samples lose their centimetres
_PROBLEMS_SHOWN = 5
_MOST_FIELDS = 300
_CHUNK = 50  # items
_Parsed = TypeVar("_Parsed")


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Coordinate = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST), BeforeValidator(_not_boolean)]
Length = Annotated[float, Field(gt=0, le=FARTHEST), BeforeValidator(_not_boolean)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_not_boolean)]
Degrees = Annotated[float, Field(ge=-3600, le=3600), BeforeValidator(_not_boolean)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
Point2 = tuple[Coordinate, Coordinate]
Point3 = tuple[Coordinate, Coordinate, Coordinate]


class Schema(BaseModel):
    """Immutable and finite. A misspelt field is an error, so it can't be silently ignored."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _has_few_fields(cls, fields: Any) -> Any:
        """Each unknown field would be an error of its own."""
        if isinstance(fields, dict) and len(fields) > _MOST_FIELDS:
            raise ValueError(f"it has over {_MOST_FIELDS} fields")
        return fields


def long_list(most: int) -> WrapValidator:
    """Stops at the first few bad items of a tuple, as listing a million errors takes gigabytes."""

    def validate(items: Any, handler: Callable[[Any], tuple[Any, ...]]) -> tuple[Any, ...]:
        if not isinstance(items, list | tuple) or len(items) <= _CHUNK:
            return handler(items)
        if len(items) > most:
            raise ValueError(f"it has {len(items):,} items, and may have at most {most:,}")
        done: list[Any] = []
        for start in range(0, len(items), _CHUNK):
            chunk = items[start : start + _CHUNK]
            try:
                done += handler(chunk)
            except ValidationError:
                handler([*done, *chunk])  # raises again, with each item's true place
        return tuple(done)

    return WrapValidator(validate)


def quantity(default: Any, unit: str, description: str, **limits: Any) -> Any:
    """A field with the unit that forms and docs show. A default of `...` makes it required."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **limits)


def describe_problems(problems: Iterable[Mapping[str, Any]]) -> str:
    """Pydantic's errors on one line, each after the path of its field."""
    lines = []
    for problem in problems:
        path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in problem["loc"])
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            message = "unknown field"
        elif problem["type"] == "string_pattern_mismatch" and r"[^\x00" in message:
            message = "holds a control character, such as a tab or a line break"
        lines.append(f"{path.lstrip('.')}: {message}" if path else message)
    hidden = len(lines) - _PROBLEMS_SHOWN
    return "; ".join(lines[:_PROBLEMS_SHOWN]) + (f"; and {hidden} more" if hidden > 0 else "")


def parse(schema: type[_Parsed], data: object, origin: str) -> _Parsed:
    """Validates `data`, or raises an InputError that names `origin` and the field."""
    try:
        return TypeAdapter(schema).validate_python(data)
    except ValidationError as error:
        raise InputError(f"{origin}: {describe_problems(error.errors())}") from None


def _readable_version(version: object) -> object:
    if isinstance(version, int) and version > 1:
        raise ValueError(f"version {version} needs a newer Carom; this one reads version 1")
    return version


FormatVersion = Annotated[int, Field(ge=1, le=1), BeforeValidator(_readable_version)]
