"""Finds and reads airframe files."""

from pathlib import Path

from ..documents import builtin_names, locate, read_document
from ..schema import parse
from .airframe import Airframe
from .bounce_parts import with_net_read
from .plausibility import require_plausible

_BUILTIN = Path(__file__).parent / "builtin"


def airframe_names() -> list[str]:
    return builtin_names(_BUILTIN, ".toml")


def airframe_path(name_or_path: str | Path) -> Path:
    return locate(name_or_path, _BUILTIN, ".toml", "airframe")


def load_airframe(name_or_path: str | Path) -> Airframe:
    path = airframe_path(name_or_path)
    airframe = parse(Airframe, with_net_read(read_document(path), path.parent), str(path))
    return require_plausible(airframe, str(path))
