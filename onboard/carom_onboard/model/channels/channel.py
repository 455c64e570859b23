"""One row of the channel table."""

from dataclasses import dataclass
from typing import Literal

Frame = Literal["world", "body", ""]


@dataclass(frozen=True, slots=True)
class Channel:
    name: str
    unit: str
    frame: Frame
    description: str


def group(
    name: str, unit: str, frame: Frame, description: str, parts: str | int = "xyz"
) -> tuple[Channel, ...]:
    """`name.x`, `name.y`, …, or `name.1` to `name.N` when `parts` is a count."""
    suffixes = parts if isinstance(parts, str) else range(1, parts + 1)
    return tuple(Channel(f"{name}.{part}", unit, frame, description) for part in suffixes)
