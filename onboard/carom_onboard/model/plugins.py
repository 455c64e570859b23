"""What the agent's core knows of plug-ins. `runtime/plugins.py` loads them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from traceback import extract_tb
from typing import Any, Protocol, TypeVar, cast

_Value = TypeVar("_Value")
_Function = TypeVar("_Function", bound=Callable[..., Any])


class OverrunError(Exception):
    """A plug-in has taken more of the control loop's time than it may."""


class TimedCall(Protocol):
    def __call__(self, function: Callable[..., _Value], *arguments: Any) -> _Value:
        """Calls it, or raises OverrunError."""


@dataclass(slots=True)
class Loaded:
    estimators: dict[str, Any] = field(default_factory=dict)  # classes, by name
    metrics: dict[str, Callable[[Any], Any]] = field(default_factory=dict)
    # Gives one plug-in its own time budget. The loader supplies it, as the core reads no clock.
    new_budget: Callable[[], TimedCall] = field(init=False, repr=False)


LOADED = Loaded()


@dataclass(frozen=True, slots=True)
class Dropped:
    """A plug-in that the agent has stopped calling."""

    name: str
    text: str
    flown: bool  # the vehicle's control depended on it

    @classmethod
    def because(cls, name: str, error: BaseException, flown: bool = True) -> "Dropped":
        cause = str(error) if isinstance(error, OverrunError) else describe_error(error)
        return cls(name, f"the plug-in {name} was dropped: {cause}", flown)


def describe_error(error: BaseException) -> str:
    """Its type and text, and the last line outside Carom that it passed through."""
    lines = [
        f" ({frame.filename}, line {frame.lineno})"
        for frame in extract_tb(error.__traceback__)
        if not any(part in frame.filename for part in ("carom_onboard", "<frozen", "importlib"))
    ]
    return f"{type(error).__name__}: {str(error)[:500]}{lines[-1] if lines else ''}"


def metric(function: _Function) -> _Function:
    """Marks a function from a `carom.Flight` to a number, or None, as a campaign metric."""
    function.is_metric = True  # type: ignore[attr-defined]
    return function


class _ReadOnly:
    __slots__ = ("_viewed",)

    def __init__(self, viewed: object) -> None:
        object.__setattr__(self, "_viewed", viewed)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._viewed, name)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"'{name}' is read-only in a plug-in")


def read_only(viewed: _Value) -> _Value:
    """A live view whose attributes can't be set."""
    return cast(_Value, _ReadOnly(viewed))
