"""One step flown from a hover or a cruise, and scored against the simulator's truth."""

from dataclasses import dataclass
from math import inf

import numpy as np

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.target import Target
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.port import TICK
from carom_onboard.model.shapes import Obstacle
from carom_onboard.model.vectors import ZERO, Vec3, add_scaled, from_yaw, norm
from carom_onboard.model.world import World
from carom_onboard.planning.impacts.contact_model import Floats
from carom_onboard.steps.commands import SetArena
from carom_onboard.steps.step import Step, StepFields
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start

_LEAD_IN = 1.5  # s of steady flight, in which estimates and trims settle
_CARRIED = 0.2  # s
_CHECKING = 0.05  # s between a command and the start of its step


@dataclass(frozen=True)
class Flown:
    """From the start of the step."""

    t: Floats
    positions: Floats  # true
    events: list[Event]
    completed: bool
    fastest_touch: float  # m/s as it first touched anything; 0 if it never did
    planning_time: float  # CPU seconds, of the slowest job

    def error(self, goal: Vec3) -> float:
        return float(np.linalg.norm(self.positions[-1] - goal))

    def settling_time(self, goal: Vec3, band: float) -> float:
        """After which it stays within `band` of the goal."""
        outside = np.flatnonzero(np.linalg.norm(self.positions - goal, axis=1) > band)
        if len(outside) and outside[-1] == len(self.t) - 1:
            return inf
        return float(self.t[outside[-1]]) if len(outside) else 0.0

    def of_kind(self, kind: EventKind) -> list[Event]:
        return [event for event in self.events if event.kind is kind]


class _Cruise(Step[StepFields]):
    def __init__(self, flight: Flight, start: Start, yaw: float) -> None:
        super().__init__(StepFields.model_validate({"type": "cruise"}), flight)
        self._start, self._yaw = start, yaw

    def run(self) -> Moves:
        start = self._start
        while True:
            place = add_scaled(start.position, start.velocity, self.flight.state.time - _CARRIED)
            yield Target(place, self._yaw, start.velocity)


def cruise_to(
    airframe: Airframe,
    obstacles: tuple[Obstacle, ...],
    seed: int,
    position: Vec3,
    velocity: Vec3 = ZERO,
    yaw: float = 0.0,
    known: tuple[Obstacle, ...] | None = None,
) -> Simulation:
    """A vehicle that will be in this state when the next step it is given starts."""
    origin = add_scaled(position, velocity, -_LEAD_IN)
    start = Start(origin, velocity, from_yaw(yaw), carried=_CARRIED)
    world = World.model_validate({"obstacles": obstacles})
    simulation = Simulation(airframe, world, seed, start, record=False)
    simulation.submit(SetArena.model_validate({"obstacles": obstacles if known is None else known}))
    simulation.wait(_CARRIED / 2)
    simulation.agent.run_unchecked(_Cruise(simulation.agent.flight, start, yaw))
    simulation.wait(_CARRIED / 2 + _LEAD_IN - _CHECKING)
    return simulation


def fly_step(simulation: Simulation, step: StepFields, longest: float = 30.0) -> Flown:
    earlier = len(simulation.events)
    command = simulation.submit(step)
    simulation.run(1.0, lambda: any(e.data.get("id") == command for e in simulation.events))
    return watch(simulation, longest, earlier)


def watch(simulation: Simulation, longest: float, earlier: int) -> Flown:
    """Until the agent is idle. `earlier` events belong to the lead-in."""
    truth, positions, fastest = simulation.truth, [simulation.truth.position], 0.0
    while simulation.agent.busy and truth.crash is None and len(positions) * TICK < longest:
        speed, free = norm(truth.velocity), not truth.touching
        simulation.tick()
        positions.append(truth.position)
        fastest = max(fastest, speed * (free and truth.touching))
    events = simulation.events[earlier:]
    ended = [event.data["outcome"] for event in events if event.kind is EventKind.STEP_ENDED]
    return Flown(
        TICK * np.arange(len(positions), dtype=np.float64),
        np.array(positions),
        events,
        ended[-1:] == ["completed"],
        fastest,
        max((seconds for _, seconds in simulation.job_times), default=0.0),
    )
