"""The base of everything that users write in a file or send to the API."""

from collections.abc import Callable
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
from pydantic_core import InitErrorDetails, PydanticCustomError

from .errors import InputError
from .wording import describe_problems, did_you_mean

FARTHEST = 100_000.0  # m from the origin; beyond it float32 samples lose their centimetres
_KINDS = {"Mission": "a mission", "World": "a world", "Airframe": "an airframe"}
_MOST_TYPOS = 10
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
    def _has_known_fields(cls, fields: Any) -> Any:
        """Names the field that a misspelt one is near. Hundreds would each be an error."""
        if not isinstance(fields, dict) or fields.keys() <= cls.model_fields.keys():
            return fields
        if len(fields) > _MOST_FIELDS:
            raise ValueError(f"it has over {_MOST_FIELDS} fields")
        names = [field.alias or name for name, field in cls.model_fields.items()]
        unknown = [key for key in fields if key not in names and key not in cls.model_fields]
        hints = {str(key): did_you_mean(key, names) for key in unknown[:_MOST_TYPOS]}
        if any(hints.values()) and cls.model_config.get("extra") == "forbid":
            typos = [_typo(key, hint) for key, hint in hints.items()]
            raise ValidationError.from_exception_data(cls.__name__, typos)
        return fields


def _typo(name: str, hint: str) -> InitErrorDetails:
    error = PydanticCustomError("unknown_field", "unknown field{hint}", {"hint": hint})
    return {"type": error, "loc": (name.encode(errors="replace").decode(),), "input": None}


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


def parse(schema: type[_Parsed], data: object, origin: str) -> _Parsed:
    """Validates `data`, or raises an InputError that names `origin` and the field."""
    try:
        return TypeAdapter(schema).validate_python(data)
    except ValidationError as error:
        wanted, found = _KINDS.get(getattr(schema, "__name__", "")), _kind_of(data)
        if wanted and found and found != wanted:
            lack = "; a mission has steps" * (wanted == "a mission")
            raise InputError(f"{origin} is {found}, not {wanted}{lack}") from None
        raise InputError(f"{origin}: {describe_problems(error.errors())}") from None


def _kind_of(document: object) -> str | None:
    """Which of the users' files it looks like."""
    names = set(document) if isinstance(document, dict) else set()
    if "mission" in names and names & {"seeds", "sweep"}:
        return "a campaign"
    if "steps" in names:
        return "a mission"
    if "rotors" in names:
        return "an airframe"
    is_world = names & {"start", "obstacles"} and names <= {"version", "name", "start", "obstacles"}
    return "a world" if is_world else None


def _readable_version(version: object) -> object:
    if isinstance(version, int) and version > 1:
        raise ValueError(f"version {version} needs a newer Carom; this one reads version 1")
    return version


FormatVersion = Annotated[int, Field(ge=1, le=1), BeforeValidator(_readable_version)]
