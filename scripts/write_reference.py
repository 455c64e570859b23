"""Writes the manual's reference tables from the schemas. `make reference` runs it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.channels.table import CHANNELS
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.steps.registry import STEP_TYPES

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_SHORT_LIMITS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
Json = dict[str, Any]


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join("| " + " | ".join(" ".join(c.split()) for c in row) + " |" for row in lines)


def allowed(field: Json) -> str:
    field = {**field.get("anyOf", [{}])[0], **field}
    if "enum" in field:
        return ", ".join(f"`{choice}`" for choice in field["enum"])
    signs = _LIMITS | _SHORT_LIMITS
    return ", ".join(f"{sign} {field[key]:g}" for key, sign in signs.items() if key in field)


def fields(schema: Json, skip: Sequence[str] = ()) -> str:
    def default(name: str, field: Json) -> str:
        if name in schema.get("required", ()):
            return "required"
        value = field.get("default")
        return "" if value is None or isinstance(value, dict) else f"`{json.dumps(value)}`"

    rows = [
        (f"`{name}`", f.get("unit", ""), default(name, f), allowed(f), f.get("description", ""))
        for name, f in schema["properties"].items()
        if name not in skip
    ]
    return table(("Field", "Unit", "Default", "Allowed", "Meaning"), rows) if rows else ""


def steps() -> Iterator[str]:
    airframes = [load_airframe(name) for name in airframe_names()]
    for name, step in STEP_TYPES.items():
        schema = step.schema.model_json_schema()
        able = [f"`{airframe.name}`" for airframe in airframes if not step.unsupported(airframe)]
        yield f"### `{name}`"
        yield schema.get("description", "")
        yield "" if len(able) == len(airframes) else f"Built-in airframes: {', '.join(able)}."
        yield fields(schema, ("type", "timeout"))


def airframe_sections(schema: Json, definitions: Json, prefix: str = "") -> Iterator[str]:
    sections = {
        name: definitions[reference.rpartition("/")[2]]
        for name, field in schema["properties"].items()
        if (reference := field.get("anyOf", [field])[0].get("$ref"))
    }
    yield fields(schema, list(sections))
    for name, section in sections.items():
        if name != "parameters":
            yield f"### `[{prefix}{name}]`"
            yield section.get("description", "")
            yield from airframe_sections(section, definitions, f"{prefix}{name}.")


def channels() -> Iterator[Sequence[str]]:
    for about, alike in groupby(CHANNELS.values(), lambda c: (c.unit, c.frame, c.description)):
        first, *others = (channel.name for channel in alike)
        yield (" ".join([f"`{first}`", *(f"`.{n.rpartition('.')[2]}`" for n in others)]), *about)


def page() -> str:
    airframe = Airframe.model_json_schema()
    parts = [
        "# Reference",
        "`make reference` writes this page from the schemas.",
        "## Steps",
        "Each also has `type`, and an optional `timeout` in seconds. See [missions](missions.md).",
        *steps(),
        "## Parameters",
        "An airframe's `[parameters]` changes these defaults; `set_parameters` tunes them live.",
        fields(Parameters.model_json_schema()),
        "## Airframe files",
        "See [airframes](airframes.md).",
        *airframe_sections(airframe, airframe["$defs"]),
        "## Channels",
        "A flight has those that its airframe and source give.",
        table(("Channel", "Unit", "Frame", "Meaning"), channels()),
    ]
    return "\n\n".join(part for part in parts if part) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
