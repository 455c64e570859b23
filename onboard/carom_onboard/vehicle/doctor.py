"""Listens to a vehicle for a while, and says what is right and what to change."""

from collections.abc import Iterator
from math import degrees, nan
from statistics import fmean, pstdev

from ..agent.agent import Agent
from ..agent.safety.preflight import NO_FENCE
from ..model.airframes.airframe import Airframe
from ..model.port import Setpoint
from ..model.readings import Readings
from ..model.vectors import GRAVITY, norm
from .mavlink.connection import mavlink
from .mavlink.port import MavlinkPort
from .mavlink.session import Session
from .mavlink.streams import MOTORS, TACTILE
from .setup.state import Check

_REQUEST_MESSAGE = 512
_MEASURING_TIME = 2.0  # s of the vehicle's time, once it is set up
_SLOW_ROUND_TRIP = 0.01  # s; PX4's time sync accepts no slower answer
_GRAVITY_SLACK = 0.5  # m/s²
_SLOWEST_POSES = 30.0  # Hz
_SLOWEST_TACTILE = 20.0  # Hz
_ARM_OFF_CENTRE_DEG = 5.0


class Examination:
    def __init__(self, airframe: Airframe, port: MavlinkPort, agent: Agent | None = None) -> None:
        self._airframe, self._port = airframe, port
        self._agent = agent or Agent(airframe, real=True, observe=True)
        self._time = self._known_since = 0.0
        self.restart()

    def restart(self) -> None:
        self._start: float | None = None
        self._gravity: list[float] = []
        self._counts_at_start: dict[str, int] = {}

    @property
    def done(self) -> bool:
        return self._start is not None and self._time - self._start >= _MEASURING_TIME

    def tick(self) -> None:
        """For an examination that has the port to itself."""
        time, readings = self._port.read()
        self._agent.tick(time, readings)
        self._port.write(Setpoint())
        self.observe(time, readings)

    def observe(self, time: float, readings: Readings) -> None:
        self._time, session = time, self._port.session
        if session is None or readings.accel is None:
            return
        self._known_since = self._known_since or self._time
        settled = session.parameters.complete and self._time - self._known_since > _MEASURING_TIME
        if self._start is None and settled:
            if session.version is None:
                session.commands.replace(_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
            self._start, self._counts_at_start = self._time, self._counts()
        if self._start is not None:
            self._gravity.append(norm(readings.accel))

    def checks(self) -> list[Check]:
        port, session = self._port, self._port.session
        if session is None or not self._gravity:
            return [Check("link", "fail", problem) for problem in port.problems()] or [
                Check("link", "fail", "there was no time to measure; give a longer --timeout")
            ]
        checks = [*self._link(session), *self._rates(session), *self._parameters(session)]
        checks += [*self._imu(), *self._tactile(), *self._poses()]
        said = {check.text for check in checks} | {NO_FENCE}
        left = [problem for problem in self._agent.status().preflight if problem not in said]
        checks += [Check("pre-flight", "fail", problem) for problem in left]
        return checks if left else [*checks, Check("pre-flight", "ok", self._standing())]

    def _standing(self) -> str:
        state = self._agent.flight.state
        place = ", ".join(f"{value:.2f}" for value in state.position)
        return f"at ({place}) m, heading {degrees(state.yaw):.0f}°, {state.battery_voltage:.1f} V"

    def _counts(self) -> dict[str, int]:
        port = self._port
        poses = port.vision.source.accepted if port.vision else 0
        refused = port.vision.source.refused if port.vision else 0
        line = {"bytes": port.connection.received_bytes, "damaged": port.connection.damaged}
        return port.telemetry.tactile.counts | line | {"poses": poses, "refused": refused}

    def _rate(self, name: str) -> float:
        span = self._time - (self._start or 0.0)
        return (self._counts()[name] - self._counts_at_start[name]) / span if span else nan

    def _link(self, session: Session) -> Iterator[Check]:
        port, name = self._port, f"{session.firmware.name} {session.version or ''}".strip()
        traffic = f"{self._rate('bytes') / 1000:.1f} kB/s"
        yield Check("link", "ok", f"{name}, system {session.target[0]}, {session.mode}, {traffic}")
        if damaged := self._rate("damaged"):
            text = f"{damaged:.1f} frames a second are damaged; check the wiring and its ground"
            yield Check("link", "advice", text)
        if port.round_trip is None:
            yield Check("time sync", "advice", "the autopilot does not answer TIMESYNC")
        elif port.round_trip > _SLOW_ROUND_TRIP:
            text = f"the round trip takes {port.round_trip * 1000:.0f} ms; use a wired, direct link"
            yield Check("time sync", "advice", text)
        else:
            yield Check("time sync", "ok", f"round trip {port.round_trip * 1000:.1f} ms")

    def _rates(self, session: Session) -> Iterator[Check]:
        streams = session.streams
        for problem in streams.problems(self._port.connection.transport.baud):
            yield Check("rates", "fail", problem)
        for stream in streams.wanted:
            rate = streams.rate(stream)
            if not (stream.least or stream.name == MOTORS.name) or rate < stream.least:
                continue
            text = f"{stream.name} at {rate:.0f} Hz, of {stream.rate:.0f} asked for"
            if rate < 0.7 * stream.rate:
                yield Check("rates", "advice", f"{text}; {session.firmware.rate_advice}")
            else:
                yield Check("rates", "ok", text)

    def _parameters(self, session: Session) -> Iterator[Check]:
        for finding in session.findings:
            yield Check(
                finding.subject, "fail" if finding.blocks else "advice", finding.text, finding.value
            )
        faulted = {finding.subject for finding in session.findings}
        values = session.parameters.values
        for name in (rule.parameter for rule in session.firmware.rules):
            if name in values and name not in faulted:
                yield Check(name, "ok", f"{values[name]:g}")

    def _imu(self) -> Iterator[Check]:
        mean, noise = fmean(self._gravity), pstdev(self._gravity)
        text = f"the accelerometer reads {mean:.2f} m/s², with {noise:.2f} of noise"
        if abs(mean - GRAVITY) < _GRAVITY_SLACK:
            yield Check("imu", "ok", text)
        else:
            yield Check("imu", "fail", f"{text}; keep the vehicle still, or calibrate it")

    def _tactile(self) -> Iterator[Check]:
        port, decoder = self._port, self._port.telemetry.tactile
        rates = {name: self._rate(name) for name in decoder.kinds if name != "lock"}
        if "hall" in rates:
            rates["switches"] += rates.pop("hall")
        line = port.tactile_line
        silence = f"send {TACTILE.name} messages, or name a serial port with --tactile"
        if line is not None:
            silence = line.fault or "check the wiring and the baud rate of --tactile"
        for name, rate in rates.items():
            if rate >= _SLOWEST_TACTILE:
                yield Check(name, "ok", f"{rate:.0f} Hz")
            else:
                cure = decoder.complaint or silence
                text = f"{rate:.0f} Hz, so contact is judged from the IMU alone: {cure}"
                yield Check(name, "advice", text)
        if self._airframe.hinged_arms:
            for number, angle in enumerate(self._agent.flight.state.arms, 1):
                if abs(degrees(angle)) > _ARM_OFF_CENTRE_DEG:
                    text = f"arm {number} reads {degrees(angle):.0f}° at rest; zero its sensor"
                    yield Check("arms", "advice", text)

    def _poses(self) -> Iterator[Check]:
        if self._port.vision is None or not (rate := self._rate("poses")):
            return
        source = self._port.vision.source
        if rate < _SLOWEST_POSES:
            yield Check("pose", "fail", f"{rate:.0f} Hz; publish at {_SLOWEST_POSES:g} Hz or more")
        elif refused := self._rate("refused"):
            yield Check("pose", "advice", f"{refused:.1f} a second are refused: {source.complaint}")
        else:
            yield Check("pose", "ok", f"{rate:.0f} Hz")
