"""What tells a simulated vehicle where it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, get_args

from carom_onboard.model.errors import InputError

Positioning = Literal["mocap", "vio"]
POSITIONINGS: tuple[Positioning, ...] = get_args(Positioning)

_default = ContextVar[Positioning]("positioning", default="mocap")


def load_positioning(choice: str | None = None) -> Positioning:
    """None is the default."""
    if choice is None:
        return _default.get()
    for name in POSITIONINGS:
        if str(choice).strip().lower() == name:
            return name
    raise InputError(f"no positioning '{choice}': choose from {', '.join(POSITIONINGS)}")


@contextmanager
def default_positioning(choice: str | None) -> Iterator[None]:
    """Within it, a simulation that names no positioning has this one."""
    token = _default.set(load_positioning(choice))
    try:
        yield
    finally:
        _default.reset(token)
