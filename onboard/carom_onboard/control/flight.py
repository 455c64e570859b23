"""The flight as a step sees it: the state, what is known, and ways to speak and ask."""

from collections.abc import Callable, Generator
from math import inf, isnan
from typing import Any

from ..mapping.memory import TouchMemory
from ..model.airframes.airframe import Airframe
from ..model.arena import Arena
from ..model.events import Event, EventKind, Facts, PrimitiveEntered
from ..model.jobs import Job, Result
from ..model.parameters.table import Parameters
from ..model.plugins import Dropped
from ..model.port import Setpoint
from ..model.readings import Hit
from ..model.vectors import ZERO, Vec3
from ..perception.estimate import Estimate, Stance
from ..planning.situation import Situation
from .position import PositionController
from .steering import Steering
from .target import Target

# A behaviour yields one Target on each tick, or a Setpoint to go past the position loop.
# It may return a remark for its step's record.
Moves = Generator[Target | Setpoint, None, str | None]


class Flight:
    def __init__(self, airframe: Airframe, state: Estimate, real: bool) -> None:
        self.airframe = airframe
        self.parameters: Parameters = airframe.parameters
        self.state = state
        self.real = real
        # These outlast a flight, however it ends, as do the parameters.
        self.arena = Arena()
        self.wants_lock = False
        self.touched = TouchMemory(airframe)
        self.reset()
        self.events: list[Event] = []
        self.jobs: list[Job[Any]] = []
        self._step_jobs: list[Job[Any]] = []

    def reset(self) -> None:
        """All that a flight's end wipes."""
        self.controller = PositionController(self.airframe)
        self.hits: list[Hit] = []
        self.home: Vec3 = ZERO  # where the vehicle stood when it was armed
        self.target: Target | None = None  # the last one flown
        self.stance = Stance.GROUNDED  # while the agent flies it
        self.wants_disarm = False
        self.start_time: float | None = None  # None outside a flight
        self.primitive = ""
        self.steering = (-inf, Steering())  # the operator's latest, and when it came
        self.dropped: list[Dropped] = []  # plug-in steps that have no alarm yet

    @property
    def t(self) -> float:
        """Seconds from the flight's first sample."""
        return 0.0 if self.start_time is None else self.state.time - self.start_time

    def report(self, facts: Facts, text: str = "") -> None:
        self.events.append(Event.of(self.t, facts, text))

    def warn(self, text: str) -> None:
        self.events.append(Event(self.t, EventKind.WARNING, text))

    def enter(self, primitive: str) -> None:
        """Names the behaviour that runs from now on. The dashboard shows these as bands."""
        if primitive != self.primitive:
            self.primitive = primitive
            self.report(PrimitiveEntered(primitive))

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Job[Result]:
        job = Job(function, arguments)
        self.jobs.append(job)
        return job

    def request(self, function: Callable[..., Result], *arguments: Any) -> Job[Result]:
        """A job of the running step, which is cancelled when that ends."""
        job = self.submit(function, *arguments)
        self._step_jobs = [*(each for each in self._step_jobs if not each.done), job]
        return job

    def cancel_requests(self) -> None:
        for job in self._step_jobs:
            job.cancelled = True
        self._step_jobs = []

    def situation(self) -> Situation:
        state, arena = self.state, self.arena.with_obstacles(self.touched.obstacles)
        bends = [abs(angle) for angle in state.arms if not isnan(angle)]
        return Situation(
            self.airframe,
            self.parameters,
            arena,
            state.position,
            state.velocity,
            state.yaw,
            state.airborne,
            self.wants_lock,
            self.real,
            arm_deflection=max(bends, default=0.0) if self.airframe.hinged_arms else 0.0,
            hits=tuple(self.hits),
        )
