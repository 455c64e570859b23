"""A real vehicle behind the agent's port. The autopilot's IMU sets the pace and the clock."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from math import inf

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import Setpoint
from carom_onboard.model.readings import AutopilotStatus, Readings
from carom_onboard.model.vectors import Quat, conjugate, multiply, rotate_back

from ..pose_frame import PoseFrame
from ..poses import PoseSource
from ..transports import Transport
from ..watchdog import Watchdog
from .connection import ONBOARD_COMPUTER, Connection, Message, mavlink
from .controls import Controls
from .firmware import Fitting
from .session import FIRMWARES, Session
from .telemetry import Telemetry
from .vision import Vision

_log = logging.getLogger(__name__)
_LONGEST_WAIT = 0.02  # s for one sample
_SILENCE = 3.0  # s on the computer's clock
_HEARTBEAT_PERIOD = 1.0  # s
_REVIEW_PERIOD = 0.1  # s


class MavlinkPort:
    """With `observe` it sends only heartbeats, requests for data, time sync and relayed poses."""

    extra_channels: tuple[str, ...] = ()

    def __init__(
        self,
        airframe: Airframe,
        transport: Transport,
        *,
        tactile: Transport | None = None,
        poses: PoseSource | None = None,
        lock_output: int | None = None,
        observe: bool = False,
        watchdog: Watchdog | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.connection = Connection(transport, 1, ONBOARD_COMPUTER)
        self._poses, self._lock_output = poses, lock_output
        self._fit(airframe, poses.frame if poses else PoseFrame())
        self.session: Session | None = None
        self.round_trip: float | None = None  # s
        self.tactile_line = tactile
        self._watchdog = watchdog
        self._observe, self._clock = observe, clock
        self._controls: Controls | None = None
        self._heartbeat: Message | None = None
        self._stranger: int | None = None  # the kind of an autopilot that is neither of ours
        self._readings, self._time, self._fresh = Readings(), 0.0, False
        # Retries run on the vehicle's time, and on the computer's while the vehicle is silent.
        self._now, self._heard_at = 0.0, -inf
        self._heartbeat_due = self._review_due = 0.0
        self._problems: tuple[str, ...] = ()
        self._sync_requests: list[int] = []
        self._reboots = 0

    def refit(self, airframe: Airframe, frame: PoseFrame) -> None:
        """Begins anew on the same link and clock. The vehicle must be disarmed."""
        old = self.telemetry
        self._fit(airframe, frame)
        self.telemetry.time, self.telemetry.boot_time, self._reboots = old.time, old.boot_time, 0
        if self._heartbeat is not None:
            self._begin_session(self._heartbeat)

    def _fit(self, airframe: Airframe, frame: PoseFrame) -> None:
        poses, calibration = self._poses, airframe.calibration
        self.telemetry = Telemetry(airframe)
        self.vision = Vision(poses, self.telemetry) if poses else None
        if poses is not None:
            poses.reframe(frame, calibration)
        self._fitting = Fitting(
            poses is not None,
            airframe.lock is not None,
            self._lock_output,
            airframe.rotors.reversed,
        )
        self._thrust_frame = calibration.thrust_frame if calibration else None

    def read(self) -> tuple[float, Readings]:
        telemetry, begun = self.telemetry, self._clock()
        self._receive(0.0 if telemetry.frames else _LONGEST_WAIT)
        while not telemetry.frames and (waited := self._clock() - begun) < _LONGEST_WAIT:
            self._answer_time_sync()
            self.connection.flush()
            self._receive(_LONGEST_WAIT - waited)
        self._fresh = bool(telemetry.frames)
        if self._fresh:
            then, (self._time, readings) = self._time, telemetry.next_frame()
            self._now, self._heard_at = self._now + min(self._time - then, 1.0), self._clock()
            if self.tactile_line is not None:
                telemetry.tactile.take_bytes(self.tactile_line.read(0.0), readings)
            if self.vision is not None:
                self.vision.substitute(self._time, readings)
            if self._thrust_frame is not None:
                _turn_readings(readings, self._thrust_frame)
        else:
            self._now, readings = self._now + self._clock() - begun, Readings()
        readings.status, self._readings = self._status(), readings
        return self._time, readings

    def write(self, setpoint: Setpoint) -> None:
        session, now, caught_up = self.session, self._now, not self.telemetry.frames
        if now >= self._heartbeat_due:
            self._heartbeat_due = now + _HEARTBEAT_PERIOD
            self._greet()
        if session is not None:
            if self._controls is not None:
                if self._thrust_frame is not None:
                    attitude = multiply(setpoint.attitude, conjugate(self._thrust_frame))
                    setpoint = replace(setpoint, attitude=attitude)
                self._controls.apply(setpoint, now, self._fresh and caught_up)
            if self.vision is not None:
                self.vision.relay(self._time, self._readings, session)
            session.advance(now, self.silent)
            session.commands.advance(now)
        if caught_up:
            self._answer_time_sync()
        self.connection.flush()

    def extra_values(self) -> tuple[float, ...]:
        return ()

    def close(self) -> None:
        if self._controls is not None:
            self._controls.hand_back(self._now)
        self.connection.flush()
        if self._watchdog is not None:
            self._watchdog.close()
        self.connection.transport.close()
        if self.tactile_line is not None:
            self.tactile_line.close()
        if self.vision is not None:
            self.vision.source.close()

    def problems(self) -> tuple[str, ...]:
        """Why the vehicle must not be armed, as far as the link and the autopilot go."""
        fault = f" ({self.connection.transport.fault})" if self.connection.transport.fault else ""
        if self.session is None and self._stranger is not None:
            return (f"the autopilot is of kind {self._stranger}, neither PX4 nor ArduPilot",)
        if self.session is None:
            garbled = "; bytes arrive damaged, so check the baud rate" * (
                self.connection.damaged > 0
            )
            return (f"no heartbeat from an autopilot{fault}{garbled}",)
        if self.silent:
            return (f"no HIGHRES_IMU from the autopilot{fault or self.session.silence_advice()}",)
        return (*self.session.problems(), *(self.vision.problems() if self.vision else ()))

    @property
    def silent(self) -> bool:
        return self._clock() - self._heard_at > _SILENCE

    def _status(self) -> AutopilotStatus:
        if self._now >= self._review_due:
            self._review_due, self._problems = self._now + _REVIEW_PERIOD, self.problems()
        if self.session is None:
            return AutopilotStatus(obeying=False, problems=self._problems, silent=True)
        refusal = self._controls.refusal if self._controls else ""
        return self.session.status(self._problems, self.silent, refusal)

    def _receive(self, timeout: float) -> None:
        telemetry = self.telemetry
        for message in self.connection.receive(timeout):
            number, session = message.get_msgId(), self.session
            source = (message.get_srcSystem(), message.get_srcComponent())
            if number == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
                session = self._take_heartbeat(message, source)
            if session is None or source[0] != session.target[0]:
                continue
            if number == mavlink.MAVLINK_MSG_ID_DEBUG_FLOAT_ARRAY:
                telemetry.take_debug_array(message)  # any component of the vehicle may send these
            elif source != session.target:
                continue
            elif handler := telemetry.handlers.get(number):
                handler(message)
            elif number == mavlink.MAVLINK_MSG_ID_TIMESYNC:
                self._take_time_sync(message)
            else:
                session.take(message, self._now)
            session.streams.counts[number] += 1
            if number == mavlink.MAVLINK_MSG_ID_HIGHRES_IMU:
                session.streams.clock(telemetry.time)
                if telemetry.reboots != self._reboots:
                    self._reboots = telemetry.reboots
                    _log.warning("The autopilot has rebooted.")
                    self._begin_session(self._heartbeat)

    def _take_heartbeat(self, heartbeat: Message, source: tuple[int, int]) -> Session | None:
        if heartbeat.autopilot not in FIRMWARES:
            if heartbeat.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
                self._stranger = heartbeat.autopilot
        elif self.session is None:
            self._heartbeat = heartbeat
            session = self._begin_session(heartbeat)
            _log.info("Found %s as system %d.", session.firmware.name, source[0])
        return self.session

    def _begin_session(self, heartbeat: Message) -> Session:
        """After a reboot the vehicle is disarmed, and everything is asked for and read again."""
        arrays = self.tactile_line is None and bool(self.telemetry.tactile.kinds)
        self.session = Session(self.connection, heartbeat, self._fitting, self.telemetry, arrays)
        self._controls = None if self._observe else Controls(self.session, self._watchdog)
        self.telemetry.armed, self._review_due = False, self._now
        return self.session

    def _greet(self) -> None:
        send = self.connection.send
        kind, state = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_STATE_ACTIVE
        send.heartbeat_send(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state)
        send.timesync_send(0, round(self._clock() * 1e9))

    def _take_time_sync(self, message: Message) -> None:
        if not message.tc1:
            self._sync_requests = [*self._sync_requests[-1:], message.ts1]
        elif 0.0 <= (elapsed := self._clock() - message.ts1 * 1e-9) < _SILENCE:
            self.round_trip = min(elapsed, self.round_trip or inf)

    def _answer_time_sync(self) -> None:
        """Answers go out after the samples before them are dealt with, which lockstep relies on.

        They carry the clock that stamps relayed poses: the autopilot's, as it reaches us.
        """
        for asked_at in self._sync_requests:
            self.connection.send.timesync_send(round(self.telemetry.boot_time * 1e9) or 1, asked_at)
        self._sync_requests = []


def _turn_readings(readings: Readings, frame: Quat) -> None:
    """The agent's body frame has the thrust along its z, wherever the IMU's points."""
    readings.accel = readings.accel and rotate_back(frame, readings.accel)
    readings.gyro = readings.gyro and rotate_back(frame, readings.gyro)
    readings.attitude = readings.attitude and multiply(readings.attitude, frame)
    readings.pose_attitude = readings.pose_attitude and multiply(readings.pose_attitude, frame)
