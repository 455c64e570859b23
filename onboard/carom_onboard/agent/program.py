"""Runs the steps of one command in order, each within its timeout."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from ..control.flight import Flight, Moves
from ..control.moves import stop, wait_for
from ..control.target import Target
from ..model.errors import InputError
from ..model.events import StepEnded, StepOutcome, StepStarted
from ..model.port import Setpoint
from ..model.readings import Hit
from ..steps.checking import clear_steps
from ..steps.commands import Command
from ..steps.plugins import PluginStep
from ..steps.registry import BUILT_IN, STEP_TYPES
from ..steps.step import AfterHit, Step, StepFailedError, StepFields


class Program:
    """`outcome` is None until its last step has ended, or one has not completed."""

    def __init__(
        self,
        flight: Flight,
        command: Command | None,
        steps: Iterable[StepFields | Step[Any]],
        unchecked: Iterable[int] = (),
    ) -> None:
        """The steps at the indices `unchecked` are checked when their turn comes."""
        self._unchecked, self._index = set(unchecked), -1
        self.command = command
        self.step: Step[Any] | None = None
        self.outcome: StepOutcome | None = None
        self.reason: str | None = None
        self.paused = False
        self._flight = flight
        self._waiting = deque(steps)
        self._moves: Moves | None = None
        self._timeout = self._elapsed = 0.0

    def advance(self) -> Target | Setpoint | None:
        """This tick's move, or None when the program is over."""
        while self.outcome is None:
            try:
                step = self.step or self._begin_step()
            except StepFailedError as error:
                self.end("failed", str(error))
                break
            except Exception as error:  # as below
                self.end("failed", f"the next step could not begin: {error!r}")
                break
            if self._elapsed > self._timeout:
                self.end("timeout", f"{step.fields.type} did not end within {self._timeout:.0f} s")
                break
            self._elapsed += self._flight.state.dt
            self._moves = self._moves or self._run(step)
            try:
                return next(self._moves)
            except StopIteration as finish:
                self._complete_step(finish.value)
                # A step that takes no time must not let thousands more run in one tick.
                if self._elapsed <= self._flight.state.dt:
                    break
            except (StepFailedError, InputError) as error:
                self.end("failed", str(error))
            except Exception as error:  # a fault in one step must not stop the control loop
                self.end("failed", f"{step.fields.type} broke down: {error!r}")
        return None

    @property
    def landing(self) -> bool:
        step = self.step or (self._waiting[0] if self._waiting else None)
        fields = step.fields if isinstance(step, Step) else step
        return fields is not None and fields.type == "land"

    def remaining(self) -> tuple[StepFields, ...]:
        """The running step and those after it, of the types that missions have."""
        steps = [*([self.step] if self.step else []), *self._waiting]
        serialized = (step if isinstance(step, StepFields) else step.fields for step in steps)
        return tuple(fields for fields in serialized if fields.type in STEP_TYPES)

    def judge(self, hit: Hit) -> AfterHit:
        """What the running step makes of a hit."""
        if self.step is None or self._moves is None:
            return AfterHit.RESUME
        return self.step.on_hit(hit)

    def suspend(self) -> None:
        """Drops the step's behaviour; `advance` starts it anew from wherever the vehicle is."""
        if self._moves is not None:
            self._moves.close()
            self._flight.cancel_requests()
            self._moves = None

    def recovered(self, verdict: AfterHit, hit: Hit) -> None:
        what = f"hit something at {hit.speed:.1f} m/s and recovered"
        if verdict is AfterHit.COMPLETE:
            self._complete_step(what)
        elif verdict is AfterHit.FAIL:
            self.end("interrupted", what)

    def end(self, outcome: StepOutcome, reason: str | None) -> None:
        self._end_step(outcome, reason)
        self.outcome, self.reason = outcome, reason

    def _run(self, step: Step[Any]) -> Moves:
        flight = self._flight
        if self._index in self._unchecked:
            yield from stop(flight)
            yield from wait_for(
                flight, flight.request(clear_steps, (step.fields,), flight.situation())
            )
            self._unchecked.remove(self._index)
        return (yield from step.run())

    def _begin_step(self) -> Step[Any]:
        self._index += 1
        step = self._waiting.popleft()
        if isinstance(step, StepFields):
            kind = STEP_TYPES[step.type] if step.type in BUILT_IN else PluginStep
            step = kind(step, self._flight)
        self.step, self._elapsed = step, 0.0
        self._timeout = step.fields.timeout or step.default_timeout()
        serialized = step.fields.model_dump(mode="json", exclude_none=True)
        self._flight.report(StepStarted(step.fields.type, serialized))
        return step

    def _complete_step(self, remark: str | None) -> None:
        self._end_step("completed", remark)
        if not self._waiting:
            self.outcome, self.reason = "completed", remark

    def _end_step(self, outcome: StepOutcome, reason: str | None) -> None:
        self.suspend()
        if self.step is not None:
            self._flight.report(StepEnded(self.step.fields.type, outcome, reason), reason or "")
            self.step = None
