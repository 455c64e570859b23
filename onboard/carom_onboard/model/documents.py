"""Reads JSON, YAML and TOML as people save them, and finds built-in files by name."""

import codecs
import json
import re
import tomllib
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import charset_normalizer

from .errors import InputError
from .wording import did_you_mean

LARGEST_DOCUMENT = 8_000_000  # bytes
_MOST_NEIGHBOURS = 500  # files that a mistyped name is compared with
_MOST_ALIASED = 500_000  # characters that YAML aliases may add
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp1250", "cp1251"]


def text_encoding(head: bytes) -> str:
    """The encoding of a text file that starts with `head`."""
    # Valid UTF-8 is never chance, yet among numbers the library can rank it second.
    with suppress(UnicodeDecodeError):
        if "\0" not in codecs.utf_8_decode(head.rstrip(b"\0"), "strict", len(head) < 2**16)[0]:
            return "utf-8-sig"
    best = charset_normalizer.from_bytes(head, cp_isolation=_ENCODINGS).best()
    return "utf-8-sig" if best is None or best.encoding in ("ascii", "utf_8") else best.encoding


def decode_text(content: bytes, origin: str) -> str:
    """The text with plain line ends, whatever its encoding."""
    try:
        text = content.decode(text_encoding(content))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{origin} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def parse_document(content: bytes, origin: str) -> dict[str, Any]:
    """By the suffix of `origin`. Without one, JSON and YAML are told apart by content."""
    if len(content) > LARGEST_DOCUMENT:
        raise InputError(f"{origin} is larger than the limit of {LARGEST_DOCUMENT // 10**6} MB")
    text = decode_text(content, origin)
    if not text.strip():
        raise InputError(f"{origin} is empty")
    try:
        if (suffix := Path(origin).suffix.lower()) == ".toml":
            document = tomllib.loads(text)
        elif suffix == ".json" or (
            suffix not in (".yaml", ".yml") and text.lstrip().startswith(("{", "[", "//", "/*"))
        ):
            document = json.loads(text, object_pairs_hook=without_repeats)
        else:
            document = _parse_yaml(text)
    except RecursionError:
        raise InputError(f"{origin} is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{origin} can't be read: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{origin} must hold named fields at its top level")
    return document


def read_document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            return parse_document(file.read(LARGEST_DOCUMENT + 1), str(path))
    except OSError as error:
        raise InputError(f"{path} can't be read: {error.strerror}") from None


def builtin_names(folder: Path, suffix: str) -> list[str]:
    return sorted(path.stem for path in folder.glob(f"*{suffix}"))


def locate(name_or_path: str | Path, folder: Path, suffix: str, kind: str) -> Path:
    """The built-in file of that name in `folder`, or else the user's file at that path."""
    names = builtin_names(folder, suffix)
    if str(name_or_path).lower() in names:
        return folder / f"{str(name_or_path).lower()}{suffix}"
    path = Path(name_or_path).expanduser()
    if not path.exists():
        beside = [str(file) for file in islice(path.parent.glob("*"), _MOST_NEIGHBOURS)]
        hint = did_you_mean(name_or_path, [*names, *beside])
        hint = hint or f": give a file, or one of {', '.join(names)}"
        raise InputError(f"no {kind} '{name_or_path}'{hint}")
    return path


def without_repeats(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    fields = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the field '{key}' is given twice")
        fields[key] = value
    return fields


def _parse_yaml(text: str) -> Any:
    import yaml

    class Loader(yaml.SafeLoader):
        def construct_document(self, node: Any) -> Any:
            # Nested aliases can blow a small file up to gigabytes.
            if _expanded_size(node, {}) > len(text) + _MOST_ALIASED:
                raise ValueError("its aliases expand too far")
            return super().construct_document(node)

        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            without_repeats([(str(key.value), None) for key, _ in node.value])
            return super().construct_mapping(node, deep)

    # YAML 1.1 reads 045 as octal 37, and 1:30 as 90. Leave such words for the schema to judge.
    Loader.yaml_implicit_resolvers = {
        first: [(tag, _PLAIN_INTEGER if tag.endswith(":int") else form) for tag, form in forms]
        for first, forms in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    try:
        return yaml.load(text, Loader)
    except yaml.YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from None


_PLAIN_INTEGER = re.compile(r"^[-+]?(0|[1-9][0-9]*)$")


def _expanded_size(node: Any, sizes: dict[int, float]) -> float:
    """About its characters with every alias written out. Each node is measured once."""
    if id(node) not in sizes:
        sizes[id(node)] = float("inf")  # for an alias of something that it is inside
        if isinstance(node.value, str):
            sizes[id(node)] = max(len(node.value), 1)
        else:
            children = (
                n for item in node.value for n in (item if isinstance(item, tuple) else [item])
            )
            sizes[id(node)] = 1 + sum(_expanded_size(child, sizes) for child in children)
    return sizes[id(node)]
