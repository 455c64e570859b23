"""Flies a plug-in's step: it sees a read-only flight, and its targets are kept within limits."""

from collections.abc import Callable
from dataclasses import replace
from math import isfinite
from typing import Any, cast

from ..control.flight import Flight, Moves
from ..control.limiting import within_limits
from ..control.target import Target
from ..model.errors import InputError
from ..model.plugins import LOADED, Dropped, read_only
from ..model.readings import Hit
from .registry import STEP_TYPES
from .step import AfterHit, Step, StepFailedError, StepFields
from .touching import HARDEST_TOUCH

_FORCE_SHARE = 0.9  # of `max_force`, so that the limit's own alarm stays quiet
_SHOWN = frozenset({"airframe", "parameters", "arena", "home", "real", "t", "enter", "warn"})


class _FlightView:
    __slots__ = ("_flight", "_state")

    def __init__(self, flight: Flight) -> None:
        self._flight, self._state = flight, read_only(flight.state)

    @property
    def state(self) -> Any:
        return self._state

    @property
    def target(self) -> Target | None:
        return self._flight.target and replace(self._flight.target)

    def enter(self, primitive: object) -> None:
        self._flight.enter(str(primitive))

    def warn(self, text: object) -> None:
        self._flight.warn(str(text))

    def __getattr__(self, name: str) -> Any:
        if name not in _SHOWN:
            raise AttributeError(f"a plug-in's flight has no '{name}'")
        return getattr(self._flight, name)


class PluginStep(Step[Any]):
    def __init__(self, fields: StepFields, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._budget = LOADED.new_budget()
        view = cast(Flight, _FlightView(flight))
        self._step: Step[Any] = self._call(STEP_TYPES[fields.type], fields, view)

    def default_timeout(self) -> float:
        return cast(float, self._call(lambda: float(self._step.default_timeout())))

    def on_hit(self, hit: Hit) -> AfterHit:
        try:
            verdict = self._call(lambda: AfterHit(self._step.on_hit(hit)))
        except (StepFailedError, InputError):
            return AfterHit.FAIL
        too_hard = verdict is AfterHit.CARRY_ON and hit.speed >= HARDEST_TOUCH
        return AfterHit.RESUME if too_hard else cast(AfterHit, verdict)

    def run(self) -> Moves:
        flight, moves = self.flight, self._call(lambda: iter(self._step.run()))
        try:
            while isinstance(move := self._call(_next_target, moves), Target):
                limits = flight.parameters
                yield within_limits(flight, move, limits.max_speed, _FORCE_SHARE * limits.max_force)
        finally:
            try:  # its own clean-up must not reach the command that ends it
                self._call(getattr(moves, "close", lambda: None))
            except (StepFailedError, InputError) as error:
                flight.warn(str(error))
        return cast(str | None, move)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._budget(function, *arguments)
        except (StepFailedError, InputError):
            raise
        except (Exception, SystemExit) as error:
            dropped = Dropped.because(self.fields.type, error)
            self.flight.dropped.append(dropped)
            raise StepFailedError(dropped.text) from None


def _next_target(moves: Moves) -> Target | str | None:
    """In plain floats; or the step's closing remark."""
    try:
        target = next(moves)
    except StopIteration as finish:
        return None if finish.value is None else str(finish.value)
    if not isinstance(target, Target):
        raise TypeError(f"run must yield a Target, not {type(target).__name__}")
    given = (target.position, target.velocity, target.acceleration, target.force)
    vectors = [(float(x), float(y), float(z)) for x, y, z in given]
    yaw, yaw_rate = float(target.yaw), float(target.yaw_rate)
    if not isfinite(sum(map(sum, vectors)) + yaw + yaw_rate):
        raise ArithmeticError("its target is not a number")
    position, velocity, acceleration, force = vectors
    trimming = bool(target.trimming)
    return Target(position, yaw, velocity, acceleration, yaw_rate, force, trimming=trimming)
