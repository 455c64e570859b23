"""The campaign file, and the variants of a flight that its sweep spans."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from carom.client.documents import usual_setting
from carom.examples import load_mission, load_world
from carom.formats.meshes.reading import with_meshes
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.plugins import LOADED
from carom_onboard.model.positioning import Positioning, positioning_named
from carom_onboard.model.schema import FormatVersion, Name, Schema, parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.realism import DEFAULT, Realism, load_realism

MOST_TRIALS = 200_000
_FILES = ("airframe", "world", "mission", "realism")
_Loaded = TypeVar("_Loaded")
Setting = dict[str, Any]  # one value for each swept name


class Campaign(Schema):
    version: FormatVersion = 1
    name: Name | None = None
    mission: str | dict[str, Any] | None = Field(None, description="A name, a path, or in place.")
    world: str | dict[str, Any] | None = Field(None, description="By default, the mission's own.")
    airframe: str = "xplorer"
    realism: str | dict[str, Any] = Field(DEFAULT, description="lab, field, a path, or in place.")
    positioning: str = Field("mocap", description="mocap, flow or vio.")
    seeds: int = Field(20, ge=1, strict=True, description="Trials of each setting.")
    first_seed: int = Field(0, ge=0, strict=True)
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict, description="For every trial.")
    compare: str | None = Field(None, description="A swept name. Its first value is the baseline.")
    keep: Literal["failed", "all", "none"] = Field("failed", description="The flights to store.")

    @model_validator(mode="after")
    def _is_flyable(self) -> Self:
        if self.mission is None and "mission" not in self.sweep:
            raise ValueError("mission: name the mission to fly")
        trials = self.seeds * prod(map(len, self.sweep.values()))
        if trials > MOST_TRIALS:
            raise ValueError(f"its {trials} trials are over the limit of {MOST_TRIALS}")
        for name, values in self.sweep.items():
            if any(value in values[:index] for index, value in enumerate(values)):
                raise ValueError(f"sweep.{name} holds a value twice")
        if self.compare is not None and len(self.sweep.get(self.compare, ())) < 2:
            raise ValueError(f"compare: '{self.compare}' must be swept over two or more values")
        return self


@dataclass(frozen=True, slots=True)
class Variant:
    """One point of the sweep, ready to fly."""

    setting: Setting
    airframe: Airframe
    world: World
    mission: Mission
    realism: Realism
    positioning: Positioning


def describe_setting(setting: Setting) -> str:
    return ", ".join(f"{name}={value}" for name, value in setting.items()) or "as given"


def variants_of(campaign: Campaign, folder: Path) -> list[Variant]:
    """Every combination of the swept values. Paths in the file start from `folder`."""
    variants = []
    for values in product(*campaign.sweep.values()):
        setting = dict(zip(campaign.sweep, values, strict=True))
        try:
            variants.append(_variant(campaign, setting, folder))
        except InputError as error:
            where = f"with {describe_setting(setting)}: " if setting else ""
            raise InputError(f"{where}{error}") from None
    return variants


def _variant(campaign: Campaign, setting: Setting, folder: Path) -> Variant:
    given = {name: setting.get(name, getattr(campaign, name)) for name in _FILES}
    steps = _load(given["mission"], Mission, load_mission, folder)
    if given["world"] is None:
        truth = usual_setting(given["mission"], steps)[1]
    else:
        truth = _load(given["world"], World, load_world, folder)
    world, mission = truth.model_dump(mode="json"), steps.model_dump(mode="json")
    airframe = _load(given["airframe"], Airframe, load_airframe, folder).document()
    realism = dict(_load(given["realism"], Realism, load_realism, folder))
    parameters = dict(campaign.parameters)
    for name, value in setting.items():
        kind, _, field = name.partition(".")
        if kind == "airframe" and field:
            _set_airframe_field(airframe, field, value)
        elif kind == "realism" and field:
            realism[field] = value
        elif kind == "steps" and field:
            _set_step_field(mission["steps"], name, value)
        elif name in Parameters.model_fields or (field and kind in LOADED.estimators):
            parameters[name] = value
        elif name == "friction":
            _set_all(world["obstacles"], name, value, "the world has no obstacle")
        elif name == "speed":
            _set_all(mission["steps"], name, value, "no step of the mission takes a speed")
        elif name not in (*_FILES, "positioning"):
            raise InputError(
                f"'{name}' can't be swept: use {', '.join(_FILES)}, positioning, speed, friction,"
                " steps.NUMBER.FIELD, airframe.FIELD, realism.EFFECT or a parameter's name"
            )
    return Variant(
        setting,
        parse(Airframe, airframe, "airframe").with_parameters(parameters),
        parse(World, world, "world"),
        parse(Mission, mission, "mission"),
        parse(Realism, realism, "realism"),
        positioning_named(setting.get("positioning", campaign.positioning)),
    )


def _load(
    given: object, schema: type[_Loaded], load: Callable[[Any], _Loaded], folder: Path
) -> _Loaded:
    if schema is Realism and isinstance(given, dict):
        return load(given)
    if not isinstance(given, str):
        return parse(schema, with_meshes(given, folder), schema.__name__.lower())
    return load(folder / given if (folder / given).is_file() else given)


def _set_all(items: list[dict[str, Any]], field: str, value: object, otherwise: str) -> None:
    having = [item for item in items if field in item]
    if not having:
        raise InputError(otherwise)
    for item in having:
        item[field] = value


def _set_step_field(steps: list[dict[str, Any]], name: str, value: object) -> None:
    number, _, field = name.removeprefix("steps.").partition(".")
    if not (field and number.isdecimal() and 1 <= int(number) <= len(steps)):
        raise InputError(f"'{name}' must be steps.NUMBER.FIELD, with NUMBER from 1 to {len(steps)}")
    steps[int(number) - 1][field] = value


def _set_airframe_field(airframe: dict[str, Any], path: str, value: object) -> None:
    *sections, field = path.split(".")
    part = airframe
    for section in sections:
        if not isinstance(part := part.get(section), dict):  # type: ignore[assignment]
            raise InputError(f"airframe.{path}: {airframe['name']} has no section [{section}]")
    part[field] = value
