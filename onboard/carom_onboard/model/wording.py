"""Says in plain words what a validator found wrong, and where."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

_PROBLEMS_SHOWN = 5
_LONGEST_QUOTE = 60  # characters of the user's own text
_LONGEST_NAME = 300
_NUMBERED = {"steps": "step", "obstacles": "obstacle"}  # counted from 1 wherever people read them
_UNION_MEMBER = re.compile(r"bool|float|int|str|constrained-\w+|[\w-]+\[.*\]")
_FIELDS, _LIST = "must hold named fields", "must be a list"
_SENTENCES = {
    "missing": "is missing",
    "extra_forbidden": "unknown field",
    "invalid_key": "a field's name must be text",
    "greater_than": "must be greater than {gt:.10g}",
    "greater_than_equal": "must be at least {ge:.10g}",
    "less_than": "must be less than {lt:.10g}",
    "less_than_equal": "must be at most {le:.10g}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "float_parsing": "must be a number, with a point for decimals and no unit, not {input}",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number, not {input}",
    "int_from_float": "must be a whole number, not {input}",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false, not {input}",
    "string_type": "must be text; put it in quotes",
    "string_unicode": "holds a character that is not Unicode",
    "string_too_short": "must not be empty",
    "string_too_long": "may have at most {max_length} characters",
    "string_pattern_mismatch": "holds a character that is not allowed there, or is too long",
    "too_short": "must have {min_length} or more items, not {actual_length}",
    "too_long": "may have at most {max_length} items",
    "union_tag_not_found": "needs a type",
    "json_invalid": "is not JSON: {error}",
    **dict.fromkeys(("model_type", "model_attributes_type", "dict_type"), _FIELDS),
    **dict.fromkeys(("tuple_type", "list_type", "set_type"), _LIST),
}


def did_you_mean(typed: object, known: Iterable[str]) -> str:
    """A clause to append to a message, or nothing where no name is near."""
    names, word = {name.lower(): name for name in known}, str(typed)[:_LONGEST_NAME].lower()
    near = get_close_matches(word, names, 1, 0.7)
    near = near or [name for name in names if name.startswith(f"{word}_")]
    return f"; did you mean '{names[near[0]]}'?" if near else ""


def problem_text(problem: Mapping[str, Any]) -> str:
    """One of pydantic's errors, without its place."""
    kind, facts = problem["type"], problem.get("ctx") or {}
    if kind in ("literal_error", "enum", "union_tag_invalid"):
        listed = facts.get("expected") or facts["expected_tags"]
        typed, known = facts.get("tag", problem.get("input")), re.findall(r"'([^']*)'", listed)
        what = "type " * (kind == "union_tag_invalid") + _quoted(typed)
        if hint := did_you_mean(typed, known):
            return f"unknown {what}{hint}"
        return f"{what} is not one of {', '.join(known) or listed}"
    if kind == "json_invalid" and not facts:
        return str(problem["msg"])
    if kind == "string_pattern_mismatch" and r"[^\x00" in facts["pattern"]:
        return "holds a control character, such as a tab or a line break"
    if kind in _SENTENCES:
        return _SENTENCES[kind].format_map({**facts, "input": _quoted(problem.get("input"))})
    message = str(problem["msg"]).removeprefix("Value error, ")
    return message.replace("Input should be", "must be")


def place_text(place: Sequence[str | int]) -> str:
    """A field's path, such as `step 2 (goto): position, item 3`."""
    text, parts = "", [p for p in place if not _UNION_MEMBER.fullmatch(str(p))]
    while parts:
        part = parts.pop(0)
        if isinstance(part, int):
            text += f", item {part + 1}" if text else f"item {part + 1}"
            continue
        text += "." if text and not text.endswith(": ") else ""
        if part in _NUMBERED and parts and isinstance(number := parts[0], int):
            tag, parts = (f" ({parts[1]})" if parts[1:] else ""), parts[2:]
            text += f"{_NUMBERED[part]} {number + 1}{tag}: "
        else:
            text += part[:_LONGEST_QUOTE]
    return text.removesuffix(": ")


def own_problems(problems: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Without the complaint that a list is too short once its bad items are left out."""
    found = list(problems)
    parents = {tuple(each["loc"][:n]) for each in found for n in range(len(each["loc"]))}
    return [p for p in found if p["type"] != "too_short" or tuple(p["loc"]) not in parents]


def describe_problems(problems: Iterable[Mapping[str, Any]]) -> str:
    """Pydantic's errors on one line, each after the path of its field."""
    found: dict[str, str] = {}
    for problem in own_problems(problems):
        found.setdefault(place_text(problem["loc"]), problem_text(problem))
    lines = [f"{place}: {text}" if place else text for place, text in found.items()]
    hidden = len(lines) - _PROBLEMS_SHOWN
    return "; ".join(lines[:_PROBLEMS_SHOWN]) + (f"; and {hidden} more" if hidden > 0 else "")


def _quoted(value: object) -> str:
    return repr(value[:_LONGEST_QUOTE] if isinstance(value, str) else value)[: 2 * _LONGEST_QUOTE]
