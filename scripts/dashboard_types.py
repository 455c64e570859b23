"""Writes the dashboard's TypeScript types from the station's OpenAPI schema.

Only the models that the dashboard imports are written, with those they refer to. Steps and
parameters stay open records, because the dashboard builds their forms from the running station.
"""

import json
import re
from pathlib import Path
from typing import Any

from carom.station.api.app import openapi_schema

SOURCE = Path(__file__).parent.parent / "frontend" / "src"
TYPES = SOURCE / "api" / "schema.ts"
_HEADER = "// Written by scripts/dashboard_types.py from the station's OpenAPI schema.\n"
_IMPORT = re.compile(r'import type \{([^}]*)\} from "[./]*(?:api/)?schema"')
_PLAIN = {"integer": "number", "number": "number", "string": "string", "boolean": "boolean"}
_OPEN_RECORD = "Record<string, unknown>"
_OPEN_MODELS = {"Parameters", "ContactModels", "Lock", "ProbeSpring", "SensorRates"}

JsonSchema = dict[str, Any]


class Writer:
    def __init__(self, models: dict[str, JsonSchema]) -> None:
        self._models = models
        self.written: dict[str, str] = {}

    def model(self, reference: str) -> str:
        name = reference.rsplit("/", 1)[-1].removesuffix("-Input").removesuffix("-Output")
        if name in _OPEN_MODELS:
            return _OPEN_RECORD
        if name not in self.written:
            self.written[name] = ""
            schema = self._models.get(name) or self._models[f"{name}-Output"]
            self.written[name] = f"export type {name} = {self._type(schema)};\n"
        return name

    def _type(self, schema: JsonSchema) -> str:
        if "$ref" in schema:
            return self.model(schema["$ref"])
        if "takeoff" in schema.get("discriminator", {}).get("mapping", {}):
            return f"({{ type: string }} & {_OPEN_RECORD})"
        if members := schema.get("anyOf") or schema.get("oneOf"):
            return " | ".join(dict.fromkeys(self._type(member) for member in members))
        if "const" in schema or "enum" in schema:
            return " | ".join(map(json.dumps, schema.get("enum") or [schema["const"]]))
        if "prefixItems" in schema:
            return f"[{', '.join(map(self._type, schema['prefixItems']))}]"
        match schema.get("type"):
            case "array":
                item = self._type(schema.get("items", {}))
                return f"({item})[]" if "|" in item else f"{item}[]"
            case "object":
                return self._object(schema)
            case "null":
                return "null"
            case kind:
                return _PLAIN.get(str(kind), "unknown")

    def _object(self, schema: JsonSchema) -> str:
        if "properties" not in schema:
            values = schema.get("additionalProperties")
            return f"Record<string, {self._type(values if isinstance(values, dict) else {})}>"
        # What users write forbids unknown fields, and may leave out those with defaults.
        # The station's own models always come whole.
        whole = schema.get("additionalProperties") is not False
        lines = []
        for name, field in schema["properties"].items():
            present = whole or name == "type" or name in schema.get("required", ())
            lines.append(f"  {name}{'' if present else '?'}: {self._type(field)};\n")
        return f"{{\n{''.join(lines)}}}"


def typescript() -> str:
    writer = Writer(openapi_schema()["components"]["schemas"])
    for path in SOURCE.rglob("*.ts*"):
        for names in _IMPORT.findall(path.read_text(encoding="utf-8")):
            for name in filter(str.strip, names.split(",")):
                writer.model(name.split()[0])
    return "\n".join([_HEADER, *(text for _, text in sorted(writer.written.items()))])


if __name__ == "__main__":
    TYPES.write_text(typescript(), encoding="utf-8")
