"""The mission file."""

from typing import Annotated

from pydantic import Field

from ..model.arena import Arena
from ..model.schema import FormatVersion, Name, long_list
from .registry import AnyStep

MOST_STEPS = 5000


class Mission(Arena):
    """Steps to fly in order, with a fence and obstacles that add to the vehicle's arena."""

    version: FormatVersion = 1
    name: Name | None = None
    description: str | None = Field(None, max_length=2000, pattern=r"^[^\x00]*$")
    steps: Annotated[
        tuple[AnyStep, ...], Field(min_length=1, max_length=MOST_STEPS), long_list(MOST_STEPS)
    ]
