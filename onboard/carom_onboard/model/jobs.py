"""Slow work leaves a tick as a Job, and its answer comes back to a later tick."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .errors import InputError, RefusalError

Result = TypeVar("Result")
Answer = tuple[Any, str | None]  # a result, or the reason that there is none


def answer(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Answer:
    """Does a job's work, in whichever process, and never raises."""
    try:
        return function(*arguments), None
    except InputError as error:
        return None, str(error)
    except Exception as error:  # a planner's fault must fail its step, not the flight
        return None, f"{function.__name__} failed: {error!r}"


@dataclass(slots=True)
class Job(Generic[Result]):
    """`function` stands at module level, and its arguments and result can be pickled."""

    function: Callable[..., Result]
    arguments: tuple[Any, ...]
    cancelled: bool = False  # nobody waits for it any more, so its host may drop it
    _answer: Answer | None = None

    @property
    def done(self) -> bool:
        return self._answer is not None

    def deliver(self, outcome: Answer) -> None:
        """Called by the agent's host, between ticks."""
        self._answer = outcome

    def run(self) -> None:
        self.deliver(answer(self.function, self.arguments))

    def result(self) -> Result:
        """The function's value, or a RefusalError with its reason."""
        assert self._answer is not None
        value: Result
        value, problem = self._answer
        if problem is not None:
            raise RefusalError(problem)
        return value
