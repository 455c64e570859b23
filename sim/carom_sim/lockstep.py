"""Runs the agent and a simulated vehicle tick for tick, as fast as they go, and repeatably."""

from collections import deque
from collections.abc import Callable, Iterator
from enum import StrEnum
from math import inf
from time import process_time
from typing import Any

from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Event, EventKind, Outcome
from carom_onboard.model.jobs import Job
from carom_onboard.model.port import TICK
from carom_onboard.model.recording import Block, FlightHeader, Recording, sample_packer
from carom_onboard.model.world import World
from carom_onboard.runtime.plugins import describe_plugins
from carom_onboard.steps.commands import Command, Order, RunMission
from carom_onboard.steps.mission import Mission

from .physics.start import Start
from .realism import RealismChoice
from .vehicle import SimulatedVehicle

_BLOCK_SAMPLES = 500
_LONGEST_START = 30.0  # s from a mission's arrival to arming


class Ending(StrEnum):
    """Why `Simulation.run` returned."""

    DISARMED = "disarmed"
    IDLE = "idle"  # the agent has nothing left to do
    CRASHED = "crashed"
    CONDITION = "condition"
    TIME_LIMIT = "time_limit"


class Simulation:
    """One agent in one world. A job's answer takes `job_delay` seconds of simulated time."""

    def __init__(
        self,
        airframe: Airframe,
        world: World,
        seed: int = 0,
        start: Start | None = None,
        *,
        record: bool = True,
        job_delay: float = 0.05,
        agent: Agent | None = None,
        realism: RealismChoice = None,
        positioning: str | None = None,
    ) -> None:
        self.airframe, self.world, self.seed = airframe, world, seed
        self.vehicle = SimulatedVehicle(
            airframe, world, seed, start, realism=realism, positioning=positioning
        )
        self.truth = self.vehicle.truth
        flying, source = start is not None and start.armed, self.vehicle.plant.positioning
        self.agent = agent or Agent(airframe, airborne=flying, positioning=source)
        self.channels = self.agent.channels + self.vehicle.extra_channels
        self.events: list[Event] = []
        self.job_times: list[tuple[str, float]] = []  # each job's function, and its CPU seconds
        self.time = 0.0
        self._record, self._job_delay = record, job_delay
        self._jobs: deque[tuple[float, Job[Any]]] = deque()
        self._pack = sample_packer(self.channels)
        self._samples: list[bytes] = []  # as floats they would crowd the processor's cache
        self._blocks: list[Block] = []
        self._mission: Mission | None = None
        self._commands = 0

    def submit(self, order: Order | Mission) -> str:
        """Gives the agent a mission, a step or another order. Returns the command's id."""
        if isinstance(order, Mission):
            self._mission, order = order, RunMission(mission=order)
        self._commands += 1
        self.agent.submit(Command(f"sim-{self._commands}", order))
        return f"sim-{self._commands}"

    def tick(self) -> None:
        vehicle, agent = self.vehicle, self.agent
        self.time, readings = vehicle.read()
        setpoint, sample, events = agent.tick(self.time, readings)
        if events:
            self.events += events
        if sample is not None and self._record:
            self._samples.append(self._pack(*sample, *vehicle.extra_values()))
            if len(self._samples) == _BLOCK_SAMPLES:
                self._close_block()
        vehicle.write(setpoint)
        for job in agent.take_jobs():
            self._jobs.append((self.time + self._job_delay, job))
        while self._jobs and self._jobs[0][0] <= self.time:
            job, begun = self._jobs.popleft()[1], process_time()
            if job.cancelled:
                continue
            job.run()
            self.job_times.append((job.function.__name__, process_time() - begun))

    def run(self, seconds: float = inf, until: Callable[[], object] | None = None) -> Ending:
        """Ticks for at most `seconds`, or to a crash or disarming.

        It stops when `until()` holds after a tick, or, with no `until`, when the agent is idle.
        """
        agent, truth, end = self.agent, self.truth, self.vehicle.plant.time + seconds - 1.5 * TICK
        while True:
            was_armed = agent.armed
            self.tick()
            if truth.crash is not None:
                return Ending.CRASHED
            if until is not None and until():
                return Ending.CONDITION
            if was_armed and not agent.armed:
                return Ending.DISARMED
            if until is None and not agent.busy:
                return Ending.IDLE
            if self.time > end:
                return Ending.TIME_LIMIT

    def wait(self, seconds: float) -> Ending:
        """Ticks for this long, even while the agent is idle."""
        return self.run(seconds, lambda: False)

    def finish(self, outcome: Outcome | None = None) -> Recording:
        """Closes the flight, as `crashed` if it has, and gives its record."""
        if self.truth.crash is not None and self.agent.armed:
            self.events.append(
                Event(self.agent.flight.t, EventKind.WARNING, f"crashed: {self.truth.crash}")
            )
            outcome = "crashed"
        self.events += self.agent.finish(outcome)
        self._close_block()
        return Recording(self.header(), self._blocks, self.events)

    def take_blocks(self) -> list[Block]:
        """The full blocks so far, which `finish` then leaves out."""
        blocks, self._blocks = self._blocks, []
        return blocks

    def header(self) -> FlightHeader:
        mission = self._mission
        return FlightHeader(
            "sim",
            self.channels,
            name=(mission.name if mission else None) or "",
            airframe=self.airframe.document(),
            world=self.world.model_dump(mode="json", exclude_none=True),
            mission=mission.model_dump(mode="json", exclude_none=True) if mission else None,
            seed=self.seed,
            realism=self.vehicle.plant.document(),
            plugins=describe_plugins(),
        )

    def _close_block(self) -> None:
        if self._samples:
            self._blocks.append(Block.from_packed(self.channels, b"".join(self._samples)))
            self._samples = []


def fly(
    airframe: Airframe,
    world: World,
    mission: Mission,
    seed: int = 0,
    *,
    time_limit: float = inf,
    realism: RealismChoice = None,
    positioning: str | None = None,
) -> Recording:
    """Flies a mission from the ground. A mission that the agent refuses raises RefusalError here.

    The flight goes on as its blocks are read, so its events are whole only after the last block.
    """
    simulation = Simulation(airframe, world, seed, realism=realism, positioning=positioning)
    command, agent = simulation.submit(mission), simulation.agent
    simulation.run(_LONGEST_START, lambda: agent.armed or not agent.busy)
    if not agent.armed:
        reasons = [e.text for e in simulation.events if e.data.get("id") == command and e.text]
        raise RefusalError(reasons[-1] if reasons else "the vehicle did not arm")

    def blocks() -> Iterator[Block]:
        ending = Ending.TIME_LIMIT
        while ending is Ending.TIME_LIMIT and (left := time_limit - agent.flight.t) > TICK / 2:
            ending = simulation.run(min(left, _BLOCK_SAMPLES * TICK))
            yield from simulation.take_blocks()
        yield from simulation.finish("timeout" if ending is Ending.TIME_LIMIT else None).blocks

    return Recording(simulation.header(), blocks(), simulation.events)
