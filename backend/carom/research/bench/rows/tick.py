"""The cost of one agent tick, in every step of every paper's signature flight."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from time import thread_time

import numpy as np

from carom.examples import load_demos, load_mission, load_world
from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import Event
from carom_onboard.model.port import TICK, Setpoint
from carom_onboard.model.readings import Readings
from carom_onboard.model.recording import Block, Sample
from carom_onboard.runtime.link.outbox import RECORD_PERIOD
from carom_onboard.runtime.link.records import pack_record
from carom_onboard.runtime.link.wire import Record, encode
from carom_sim.lockstep import Simulation

from ..row import Bench, Benchmark, Row

_TARGET = 200.0  # µs
_TICKS_IN_RECORD = round(RECORD_PERIOD / TICK)


class _TimedAgent(Agent):
    """Counts CPU time. It encodes records as the link does, and shares that among their ticks."""

    def __init__(self, airframe: Airframe) -> None:
        super().__init__(airframe)
        self.costs: dict[str, list[float]] = defaultdict(list)  # µs, by step
        self._batch: list[tuple[str | None, float, Sample, list[Event]]] = []

    def tick(self, time: float, readings: Readings) -> tuple[Setpoint, Sample | None, list[Event]]:
        start = thread_time()
        setpoint, sample, events = super().tick(time, readings)
        cost = thread_time() - start
        if sample is not None:
            self._batch.append((self.step, cost, sample, events))
        if len(self._batch) == _TICKS_IN_RECORD:
            self._encode_batch()
        return setpoint, sample, events

    def _encode_batch(self) -> None:
        steps, costs, samples, events = zip(*self._batch, strict=True)
        start = thread_time()
        body = pack_record(Block.from_samples(self.channels, samples), list(chain(*events)))
        encode(Record("0" * 16, 0, True, body))
        share = (thread_time() - start) / len(samples)
        for step, cost in zip(steps, costs, strict=True):
            if step is not None:
                self.costs[step].append(1e6 * (cost + share))
        self._batch = []


def _run(bench: Bench) -> Iterator[Row]:
    costs: dict[str, list[float]] = defaultdict(list)
    for demo in load_demos().values():
        agent = _TimedAgent(load_airframe(demo.airframe))
        simulation = Simulation(agent.airframe, load_world(demo.world), record=False, agent=agent)
        simulation.submit(load_mission(demo.mission))
        simulation.run(0.5 if bench.quick else 90)
        for step, its_costs in agent.costs.items():
            costs[f"{demo.airframe}, {step}"] += its_costs
    tails = {name: float(np.percentile(each, 99)) for name, each in costs.items()}
    worst = max(tails, key=tails.__getitem__)
    yield Row(
        "One agent tick with telemetry encoding, 99th percentile, worst airframe and step",
        "",
        f"{_TARGET:.0f} µs",
        f"{tails[worst]:.0f} µs ({worst}); its median {np.median(costs[worst]):.0f} µs",
        tails[worst] <= _TARGET,
        tails,
    )


BENCHMARKS = (Benchmark("tick", _run),)
