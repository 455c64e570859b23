"""The real-time loop: read the vehicle, tick the agent, write the setpoint, hand the rest over."""

import gc
import logging
import signal
import sys
import threading
import time
from dataclasses import replace
from typing import Protocol, Self

from ..agent.agent import Agent
from ..model.events import Event, EventKind
from ..model.port import TICK, VehiclePort
from ..model.recording import FlightHeader, Sample
from .budget import Budget
from .link.link import Link, Opening, Snapshot
from .link.settings import LinkSettings
from .pacer import Pacer
from .plugins import describe_plugins
from .worker import JobWorker

_SNAPSHOT_PERIOD = 0.1  # s
_COLLECTION_PERIOD = 600.0  # s between full garbage collections
_LONGEST_PLUGIN_CALL = 0.1  # s; the autopilot flies the last setpoint meanwhile
_SWITCH_INTERVAL = 0.0002  # s that another thread may keep the interpreter from the loop


class Wreck(Protocol):
    """A simulator's verdict, which ends the record and never reaches the agent."""

    @property
    def crash(self) -> str | None: ...


class Host:
    """One link and one job worker. `header` holds what all of the vehicle's flights share."""

    def __init__(self, settings: LinkSettings, header: FlightHeader) -> None:
        self.stopping = False
        self.pacer = Pacer()
        self._link = Link(settings, replace(header, plugins=describe_plugins()))
        self._worker = JobWorker()
        self._unfinished: set[str] = set()  # ids of commands that the agent has

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.close()
        self._link.close()
        if self._link.losses:
            sys.exit("\n".join(f"Error: {loss}." for loss in self._link.losses))

    def own_the_process(self) -> None:
        """Stops on SIGINT and SIGTERM, and tunes the interpreter for the loop."""
        logging.basicConfig(level=logging.INFO, format="%(message)s")
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: setattr(self, "stopping", True))
        sys.setswitchinterval(_SWITCH_INTERVAL)
        Budget.longest_call = _LONGEST_PLUGIN_CALL
        # A full collection over the imported modules would take many ticks.
        gc.collect()
        gc.freeze()
        # So would one over a large mission, so those wait until the vehicle is disarmed.
        gc.set_threshold(*gc.get_threshold()[:2], 2**30)

    def run(
        self,
        port: VehiclePort,
        agent: Agent,
        speed: float | None = None,
        wreck: Wreck | None = None,
    ) -> None:
        """Ticks until `stopping` is set, or `wreck` tells of a crash.

        With no `speed` the port sets the pace, by blocking in `read`.
        """
        link, worker, pacer = self._link, self._worker, Pacer()
        self.pacer, snapshot_due, cause = pacer, 0.0, None
        collection_due = time.monotonic() + _COLLECTION_PERIOD
        try:
            while not self.stopping and cause is None:
                if speed is None:
                    now = pacer.observe(1 / pacer.health.rate if pacer.health.rate else 1.0)
                elif speed > 1 and (worker.pending or not (agent.armed or agent.busy)):
                    now = pacer.wait(TICK)  # jobs take real time, and idling is not worth a core
                elif speed > 1 and agent.step == "steer":
                    now = pacer.wait(TICK)  # as does the operator
                else:
                    now = pacer.wait(TICK / speed)
                vehicle_time, readings = port.read()
                while link.commands:
                    agent.submit(command := link.commands.popleft())
                    self._unfinished.add(command.id)
                if link.steering:
                    agent.steer(link.steering.pop())
                worker.deliver()
                agent.station_connected = link.connected
                setpoint, sample, events = agent.tick(vehicle_time, readings)
                if sample is not None:
                    sample += port.extra_values()
                port.write(setpoint)
                for job in agent.take_jobs():
                    worker.submit(job)
                if events or now >= snapshot_due:
                    snapshot_due = now + _SNAPSHOT_PERIOD
                    self._hand_over(agent, events, sample)
                elif sample is not None:
                    link.outgoing.append(sample)
                if now >= collection_due and not (agent.armed or agent.busy):
                    collection_due = now + _COLLECTION_PERIOD
                    gc.collect()
                if wreck is not None:
                    cause = wreck.crash
        finally:
            events = (
                [Event(agent.flight.t, EventKind.WARNING, f"crashed: {cause}")] if cause else []
            )
            self._hand_over(agent, events + agent.finish("crashed" if cause else "interrupted"))
            failure = {"state": "failed", "reason": cause or "the agent stopped"}
            left = [
                Event(0.0, EventKind.COMMAND, "", {"id": i, **failure}) for i in self._unfinished
            ]
            self._hand_over(agent, left)

    def _hand_over(self, agent: Agent, events: list[Event], sample: Sample | None = None) -> None:
        """In one piece, so that no receipt leaves without the state that it speaks of."""
        state = agent.flight.state
        items: list[Sample | Event | Snapshot | Opening] = []
        for event in events:
            items += [Opening(time.time()), event] if event.kind == EventKind.ARMED else [event]
            if event.kind == EventKind.COMMAND and event.data["state"] != "accepted":
                self._unfinished.discard(event.data["id"])
        if sample is not None:
            items.append(sample)
        items.append(Snapshot(agent.status(), state.velocity, state.attitude, self.pacer.health))
        self._link.outgoing.extend(items)


def run_agent(port: VehiclePort, agent: Agent, settings: LinkSettings) -> None:
    """Runs the agent on a real vehicle, at its port's pace, until SIGINT or SIGTERM."""
    channels, airframe = agent.channels + port.extra_channels, agent.airframe.document()
    header = FlightHeader("live", channels, vehicle=settings.name, airframe=airframe)
    with Host(settings, header) as host:
        host.own_the_process()
        host.run(port, agent)
