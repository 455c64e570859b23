"""The flight as a step sees it: the state, what is known, and ways to speak and ask."""

from collections.abc import Callable, Generator
from math import inf, isnan
from typing import Any

from ..mapping.localisation.localiser import Localiser, Solution
from ..mapping.localisation.memory import CorrectedMemory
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

_FENCE_DEVIATIONS = 2.0  # of a drifting position, by which the fence is drawn in
_MARGIN_STEP, _WIDEST_MARGIN = 0.04, 0.5  # m


class Flight:
    def __init__(
        self, airframe: Airframe, state: Estimate, real: bool, localiser: Localiser | None = None
    ) -> None:
        self.airframe = airframe
        self.parameters: Parameters = airframe.parameters
        self.state = state
        self.real = real
        # These outlast a flight, however it ends, as do the parameters.
        self.mapped_arena = Arena()  # as it was given
        self.arena = self.mapped_arena  # as it is flown: see `enter_arena`
        self.localiser = localiser  # where the position drifts
        self.wants_lock = False
        self.forget_map()
        self.reset()
        self.events: list[Event] = []
        self.jobs: list[Job[Any]] = []
        self._step_jobs: list[Job[Any]] = []

    def forget_map(self) -> None:
        self.touched = TouchMemory(self.airframe)
        if self.localiser is not None:
            self.touched = CorrectedMemory(self.airframe, self.localiser)
            self.localiser.forget_surfaces()

    def reset(self) -> None:
        """All that a flight's end wipes."""
        self.controller = PositionController(self.airframe)
        self.hits: list[Hit] = []
        self.home: Vec3 = ZERO  # where the vehicle stood when it was armed
        self.target: Target | None = None  # the last one flown
        self.stance = Stance.GROUNDED  # while the agent flies it
        self.wants_disarm = False
        self.placed = True  # False until `localize` has found where in the arena it is
        self._margin = 0.0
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

    def enter_arena(self, arena: Arena) -> None:
        """The fence allows for drift. A vehicle that is not yet placed knows only its size."""
        self.mapped_arena = self.arena = arena
        if not self.placed:
            self.arena = Arena(fence=arena.fence and arena.fence.around(self.state.position))
        elif arena.fence and self._margin:
            self.arena = arena.model_copy(update={"fence": arena.fence.narrowed(self._margin)})
        self.controller.fence.enter(self.arena)

    def allow_for_drift(self) -> None:
        wanted = min(_FENCE_DEVIATIONS * self.state.position_sigma, _WIDEST_MARGIN)
        if self.placed and abs(wanted - self._margin) > _MARGIN_STEP:
            self._margin = wanted
            self.enter_arena(self.mapped_arena)

    def lose_place(self) -> None:
        if self.localiser is not None and self.placed:
            self.placed = False
            self.enter_arena(self.mapped_arena)

    def take_place(self, solution: Solution) -> Moves:
        """Moves the frame under a hovering vehicle. It takes one tick."""
        assert self.localiser is not None
        self.localiser.place(solution)
        yield Target(self.state.position, self.state.yaw)
        self.home = solution.warp.point(0.0, self.home)
        self.placed, self.target, self.hits, self._margin = True, None, [], 0.0
        self.enter_arena(self.mapped_arena)
        return None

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
