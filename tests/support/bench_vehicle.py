"""The agent's MAVLink port and a simulated autopilot in one thread, joined by bytes alone.

Nothing here reads a clock, so a flight is the same however busy the machine is.
"""

from copy import copy
from itertools import count

from pydantic import TypeAdapter

from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.recording import Block, FlightHeader, Recording
from carom_onboard.model.world import World
from carom_onboard.steps.commands import Command, Order
from carom_onboard.vehicle.mavlink.connection import mavlink
from carom_onboard.vehicle.mavlink.port import MavlinkPort
from carom_onboard.vehicle.poses import PoseSource
from carom_sim.bridges.mavlink.outlets import Outlets
from carom_sim.bridges.mavlink.personalities import PERSONALITIES
from carom_sim.bridges.mavlink.pilot import Pilot
from carom_sim.bridges.mavlink.vehicle import MavlinkVehicle
from carom_sim.plant import Plant

FENCE = {"min": [-3, -3, 0], "max": [5, 3, 2.5]}
ORDERS = TypeAdapter(Order)


class Wire:
    """One direction of a link. `tamper` may change or drop what is written."""

    fault = None

    def __init__(self):
        self.parts = []
        self.tamper = lambda data: data

    def write(self, data):
        if data := self.tamper(data):
            self.parts.append(data)

    def datagrams(self):
        parts, self.parts = self.parts, []
        return parts

    def messages(self):
        return [part if isinstance(part, tuple) else (part, "first") for part in self.datagrams()]

    def entrust(self, frames):
        self.last_words = frames

    def read(self, timeout):
        return b"".join(self.datagrams())

    def close(self):
        pass


class End:
    fault = None

    def __init__(self, incoming, outgoing, baud=None, idle=lambda seconds: None):
        self._incoming, self._idle = incoming, idle
        self.write, self.close, self.baud = outgoing.write, outgoing.close, baud

    def read(self, timeout):
        if not self._incoming.parts:
            self._idle(timeout)
        return self._incoming.read(0)


class BenchVehicle:
    def __init__(
        self,
        airframe="xplorer",
        world=None,
        like="px4",
        *,
        parameters=None,
        believed=None,
        observe=False,
        pose=False,
        lines=False,
        loss=0.0,
        baud=None,
        seed=1,
        body_heading=0.0,
        positioning="mocap",
    ):
        """`believed` is the agent's airframe, where that is to differ from the true one."""
        frame = load_airframe(airframe)
        self.airframe, self.positioning = believed or frame, positioning
        self.plant = Plant(frame, world or World(), seed, positioning=positioning)
        self.truth = self.plant.truth
        self.up, self.down = Wire(), Wire()
        self.poses, self.lines = Wire() if pose else None, Wire() if lines else None
        self.vehicle = MavlinkVehicle(
            frame,
            self.plant,
            End(self.up, self.down),
            PERSONALITIES[like](parameters or {}),
            Outlets(self.poses, self.lines, body_heading),
            loss,
        )
        self.pilot = Pilot(frame, self.vehicle, print)
        self.events, self.samples = [], []
        self._observe, self._baud, self._ids = observe, baud, count(1)
        self.start_agent()

    @property
    def mode(self):
        return self.vehicle.commander.mode

    @property
    def armed(self):
        return self.vehicle.commander.armed

    def start_agent(self):
        self.down.datagrams()
        self._waited = 0.0
        self.agent = Agent(
            self.airframe, real=True, observe=self._observe, positioning=self.positioning
        )
        self.port = MavlinkPort(
            self.airframe,
            End(self.down, self.up, self._baud, self._wait_for_bytes),
            tactile=self.lines,
            poses=PoseSource(self.poses) if self.poses else None,
            observe=self._observe,
            watchdog=self.up,
            clock=lambda: self.plant.time + self._waited,
        )

    def kill_agent(self):
        """Does what the watchdog's process would."""
        self.up.write(self.up.last_words)

    def _wait_for_bytes(self, timeout):
        if timeout > 0:
            self.run_vehicle(0.004)

    def run_vehicle(self, seconds):
        """The vehicle alone, as while the agent is stalled or dead."""
        for _ in range(round(seconds / 0.004)):
            self.vehicle.listen()
            self.pilot.step()
            self.vehicle.step()

    def tick(self):
        setpoint, sample, events = self.agent.tick(*self.port.read())
        self.port.write(setpoint)
        self.events += events
        if sample is not None:
            self.samples.append(sample + self.port.extra_values())
        for job in self.agent.take_jobs():
            job.run()

    def wait(self, seconds):
        end = self.plant.time + seconds
        while self.plant.time < end:
            self.tick()

    def until(self, condition, seconds=30):
        end = self.plant.time + seconds
        while not condition():
            assert self.plant.time < end, (self.agent.status().preflight, self.events[-5:])
            self.tick()

    def send(self, kind, **fields):
        identity = f"command-{next(self._ids)}"
        self.agent.submit(Command(identity, ORDERS.validate_python({"type": kind, **fields})))
        return identity

    def receipt(self, identity):
        """The command's latest state and reason."""
        seen = [e.data for e in self.events if e.kind == "command" and e.data["id"] == identity]
        return (seen[-1]["state"], seen[-1]["reason"]) if seen else ("sent", None)

    def answer(self, kind, **fields):
        """Sends a command, and gives its final state and reason."""
        identity, checked = self.send(kind, **fields), len(self.events)

        def settled():
            nonlocal checked
            fresh, checked = checked < len(self.events), len(self.events)
            return fresh and self.receipt(identity)[0] not in ("sent", "accepted")

        self.until(settled, 200)
        return self.receipt(identity)

    def do(self, kind, **fields):
        state, reason = self.answer(kind, **fields)
        assert state == "done", (kind, state, reason)

    def get_ready(self):
        self.do("set_arena", fence=FENCE)
        end = self.plant.time + 20
        while self.agent.status().preflight:
            assert self.plant.time < end, self.agent.status().preflight
            self.wait(0.2)

    def take_off(self):
        self.get_ready()
        self.do("arm")
        self.do("takeoff", height=0.7)
        return self

    def as_pilot(self, command, *values):
        """A command from another MAVLink client."""
        client = mavlink.MAVLink(self.up, 255, 190)
        client.command_long_send(1, 1, command, 0, *values, *(0,) * (7 - len(values)))

    def record_uplink(self):
        """A list that from now on collects what is sent to the autopilot."""
        messages, parser = [], mavlink.MAVLink(None)

        def note(data):
            messages.extend(parser.parse_buffer(data) or [])
            return data

        self.up.tamper = note
        return messages

    def add_observer(self):
        """A second agent, with --observe, that hears the same autopilot. It has its own `sent`."""
        observer, tick = copy(self), self.tick
        observer.up, observer.down, observer._observe = Wire(), Wire(), True
        observer.events, observer.samples = [], []
        observer.start_agent()
        observer.sent, observe = observer.record_uplink(), observer.tick
        self.down.tamper = lambda data: observer.down.write(data) or data

        def tick_both():
            tick()
            while observer.down.parts:
                observe()

        self.tick = observer.tick = tick_both
        return observer

    def recording(self):
        channels = self.agent.channels + self.port.extra_channels
        header = FlightHeader("live", channels, airframe=self.agent.airframe.document())
        return Recording(header, [Block.from_samples(channels, self.samples)], self.events)

    def alarms(self):
        return [e.data["name"] for e in self.events if e.kind == "alarm" and e.data["active"]]

    def outcome(self):
        self.until(lambda: not self.agent.armed)
        return [e.data["outcome"] for e in self.events if e.kind == "disarmed"][-1]
