"""The mission file."""

from pydantic import Field

from .._vocabulary.arena import Arena
from .._vocabulary.schema import FormatVersion, Name
from .step_types import AnyStep

MOST_STEPS = 5000


class Mission(Arena):
    """Steps to fly in order, with a fence and obstacles that add to the vehicle's arena."""

    version: FormatVersion = 1
    name: Name | None = None
    description: str | None = Field(None, max_length=2000, pattern=r"^[^\x00]*$")
    steps: tuple[AnyStep, ...] = Field(min_length=1, max_length=MOST_STEPS)
