"""What tells a simulated vehicle where it is."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from carom_onboard.model.positioning import Positioning, positioning_named

_default = ContextVar[Positioning]("positioning", default="mocap")


def load_positioning(choice: str | None = None) -> Positioning:
    """None is the default."""
    return _default.get() if choice is None else positioning_named(choice)


@contextmanager
def default_positioning(choice: str | None) -> Iterator[None]:
    """Within it, a simulation that names no positioning has this one."""
    token = _default.set(load_positioning(choice))
    try:
        yield
    finally:
        _default.reset(token)
