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
from ..model.positioning import Positioning
from ..model.recording import FlightHeader, Sample
from ..steps.commands import Command
from ..vehicle.mavlink.port import MavlinkPort
from ..vehicle.pose_frame import PoseFrame
from .assistant import SetupAssistant
from .budget import Budget
from .link.link import Link, Opening, Snapshot
from .link.settings import LinkSettings
from .memory import Memory
from .pacer import Pacer
from .plugins import describe_plugins
from .priority import raise_priority
from .worker import JobWorker

_SNAPSHOT_PERIOD = 0.1  # s
_COLLECTION_PERIOD = 600.0  # s between full garbage collections
_LONGEST_PLUGIN_CALL = 0.1  # s; the autopilot flies the last setpoint meanwhile
_SWITCH_INTERVAL = 0.0002  # s that another thread may keep the interpreter from the loop
_log = logging.getLogger("carom.agent")


class Wreck(Protocol):
    """A simulator's verdict, which ends the record and never reaches the agent."""

    @property
    def crash(self) -> str | None: ...


class Host:
    """One link and one job worker. `header` holds what all of the vehicle's flights share."""

    def __init__(
        self, settings: LinkSettings, header: FlightHeader, memory: Memory | None = None
    ) -> None:
        self.stopping = False
        self.pacer = Pacer()
        self._link = Link(settings, replace(header, plugins=describe_plugins()))
        self._worker = JobWorker()
        self._memory = memory
        self._assistant: SetupAssistant | None = None
        self._unfinished: dict[str, Command] = {}  # those that the agent has, by id

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._worker.close()
        if self._memory is not None:
            self._memory.close()
        self._link.close()
        if self._link.losses:
            sys.exit("\n".join(f"Error: {loss}." for loss in self._link.losses))

    def describe(self, header: FlightHeader) -> None:
        self._link.describe(replace(header, plugins=describe_plugins()))

    def own_the_process(self, real_time: bool = True) -> None:
        """Stops on SIGINT and SIGTERM, and tunes the interpreter for the loop."""
        logging.basicConfig(level=logging.INFO, format="%(message)s")
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: setattr(self, "stopping", True))
        if self._memory is not None and self._memory.summary:
            _log.info("Remembered: %s. --forget starts afresh.", "; ".join(self._memory.summary))
        sys.setswitchinterval(_SWITCH_INTERVAL)
        if real_time:
            raise_priority()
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
        assistant: SetupAssistant | None = None,
    ) -> None:
        """Ticks until `stopping` is set, `wreck` tells of a crash, or the set-up has changed.

        With no `speed` the port sets the pace, by blocking in `read`.
        """
        link, worker, pacer = self._link, self._worker, Pacer()
        self.pacer, snapshot_due, cause = pacer, 0.0, None
        collection_due = time.monotonic() + _COLLECTION_PERIOD
        self._assistant = assistant
        for command in self._memory.commands() if self._memory else ():
            agent.submit(command)
        try:
            while not (self.stopping or cause or (assistant and assistant.outdated)):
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
                    command = link.commands.popleft()
                    self._unfinished[command.id] = command
                    if not (assistant and assistant.take(command)):
                        agent.submit(command)
                if link.steering:
                    agent.steer(link.steering.pop())
                worker.deliver()
                agent.station_connected = link.connected
                setpoint, sample, events = agent.tick(vehicle_time, readings)
                if sample is not None:
                    sample += port.extra_values()
                if assistant is not None:
                    events += assistant.observe(vehicle_time, readings)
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
                command = self._unfinished.pop(event.data["id"], None)
                if command and self._memory and event.data["state"] == "done":
                    self._memory.note(command.order)
        if sample is not None:
            items.append(sample)
        remembered = self._memory.summary if self._memory else ()
        setup = self._assistant.state() if self._assistant else None
        motion = (state.velocity, state.attitude)
        items.append(Snapshot(agent.status(), *motion, self.pacer.health, remembered, setup))
        self._link.outgoing.extend(items)


def run_agent(
    port: MavlinkPort,
    memory: Memory,
    frame: PoseFrame,
    observe: bool,
    settings: LinkSettings,
    positioning: Positioning = "mocap",
) -> None:
    """Runs the agent on a real vehicle, at its port's pace, until SIGINT or SIGTERM."""

    def build() -> tuple[Agent, FlightHeader]:
        port.refit(memory.airframe, memory.kept.pose_frame or frame)
        agent = Agent(memory.airframe, real=True, observe=observe, positioning=positioning)
        channels, airframe = agent.channels + port.extra_channels, agent.airframe.document()
        return agent, FlightHeader("live", channels, vehicle=settings.name, airframe=airframe)

    agent, header = build()
    with Host(settings, header, memory) as host:
        host.own_the_process()
        while True:
            host.run(port, agent, assistant=SetupAssistant(port, agent, memory))
            if host.stopping:
                return
            agent, header = build()
            host.describe(header)
