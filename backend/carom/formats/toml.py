"""Writes an airframe's document as TOML."""

import json
from collections.abc import Iterator, Mapping
from typing import Any


def toml_lines(
    table: Mapping[str, Any], path: str = "", comments: Mapping[str, str] | None = None
) -> Iterator[str]:
    """`comments` go after the values whose dotted paths they are under."""
    plain = {key: value for key, value in table.items() if not isinstance(value, dict)}
    prefix = f"{path}." if path else ""
    if path and (plain or not table):
        yield f"\n[{path}]"
    for key, value in plain.items():
        comment = (comments or {}).get(prefix + key)
        yield f"{key} = {_inline(value)}" + (f" # {comment}" if comment else "")
    for key, value in table.items():
        if key not in plain:
            yield from toml_lines(value, prefix + key, comments)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
