"""Carries out the agent's setpoints and requests. Nothing else sends a flight command."""

from math import acos, inf

from carom_onboard.control.last_setpoint import steepest_tilt
from carom_onboard.model.port import Mode, Request, Setpoint
from carom_onboard.model.vectors import (
    Quat,
    body_up,
    clamp,
    cross,
    from_rotation_vector,
    from_yaw,
    limited,
    multiply,
    scale,
    yaw_of,
)

from ..watchdog import Watchdog
from .commands import LongCommand
from .connection import mavlink
from .frames import swap_attitude, swap_body
from .session import Session

_SET_MODE, _ARM_DISARM, _REQUEST_MESSAGE = 176, 400, 512
_FORCE = 21196  # never with arming: ArduPilot would skip its checks
_IGNORE_RATES = 7
_REPEAT_PERIOD = 0.4  # s
_KILL_PERIOD = 0.05  # s
_HEARTBEAT_DELAY = 0.1  # s that an autopilot is given to act, before it is asked for its state
_TILT_TIME = 0.09  # s, that the position loop is tuned for
_MOST_HASTE = 1.5
_LONGEST_LEAD = 0.25  # rad
_STREAMING = 0.5  # s since the last setpoint
_BRIEFING_PERIOD = 0.1  # s


class Controls:
    def __init__(self, session: Session, watchdog: Watchdog | None) -> None:
        self._watchdog, self._briefed_at = watchdog, -inf
        self.refusal = ""
        self._session = session
        self._request: Request | None = None
        self._asked_at = self._sent_at = self._setpoint_at = self._lock_at = -inf
        self._confirm_at = inf
        self._command: LongCommand | None = None
        self._lock: tuple[bool, LongCommand] | None = None

    def apply(self, setpoint: Setpoint, now: float, fresh: bool) -> None:
        """Setpoints need fresh readings, so a deaf agent trips the autopilot's failsafe."""
        session = self._session
        if setpoint.request is not self._request:
            self._begin(setpoint.request, now)
        if self._watchdog is not None:
            self._brief(self._watchdog, now)
        if setpoint.request is Request.ARM and setpoint.mode is Mode.NONE:
            if session.armed and not session.obeying and session.telemetry.airborne is not False:
                self.refusal = "it may be flying, and the agent is not ready to hover"
                return
            setpoint = Setpoint(Mode.IDLE, locked=setpoint.locked)
        if fresh and setpoint.mode is not Mode.NONE:
            self._send_setpoint(setpoint, now)
        if self._request is not None:
            self._pursue(self._request, now)
        self._move_lock(setpoint.locked, now)

    def hand_back(self, now: float) -> None:
        """An agent that is stopped in flight leaves the autopilot landing."""
        session = self._session
        if session.armed and session.obeying and now - self._setpoint_at < _STREAMING:
            for _ in range(3):  # there is no time left to wait for an answer
                session.commands.replace(_SET_MODE, *session.firmware.landing_command)
                session.commands.advance(now)

    def _brief(self, watchdog: Watchdog, now: float) -> None:
        """Leaves it the messages that level and land the vehicle, while the agent is flying it."""
        session, telemetry = self._session, self._session.telemetry
        flying = session.armed and session.obeying and now - self._setpoint_at < _STREAMING
        if not flying:
            if self._briefed_at > -inf:
                self._briefed_at = -inf
                watchdog.entrust(b"")
        elif now - self._briefed_at >= _BRIEFING_PERIOD:
            self._briefed_at, send = now, session.connection.send
            level = swap_attitude(from_yaw(yaw_of(telemetry.attitude or from_yaw(0.0))))
            # A vehicle on the ground must not be given the thrust to leave it.
            share = telemetry.curve.hover_share() if telemetry.airborne else 0.0
            landing = (*session.firmware.landing_command, *(0,) * 7)[:7]
            messages = (
                send.set_attitude_target_encode(
                    0, *session.target, _IGNORE_RATES, level, 0, 0, 0, share
                ),
                send.command_long_encode(*session.target, _SET_MODE, 0, *landing),
            )
            watchdog.entrust(b"".join(message.pack(send) for message in messages))

    def _begin(self, request: Request | None, now: float) -> None:
        self._request, self._asked_at, self._sent_at = request, now, -inf
        self._command, self.refusal = None, ""
        self._session.commands.cancel(_SET_MODE)
        self._session.commands.cancel(_ARM_DISARM)

    def _pursue(self, request: Request, now: float) -> None:
        session, firmware, command = self._session, self._session.firmware, self._command
        if now >= self._confirm_at:
            # PX4 accepts every change of mode at once, so only its heartbeat tells the truth.
            self._confirm_at = inf
            session.commands.replace(_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        if request is Request.KILL:
            if now - self._sent_at >= _KILL_PERIOD:
                self._send(now, _ARM_DISARM, 0, _FORCE)
            return
        if now - self._sent_at < _REPEAT_PERIOD or (command is not None and not command.result):
            return
        if command is not None:
            self._explain(command, now)
        # ArduPilot refuses to disarm until it has seen itself land, and in Guided it never does.
        unnoticed = session.obeying and session.telemetry.airborne and not firmware.notices_landing
        if request is Request.DISARM and not unnoticed:
            self._send(now, _ARM_DISARM, 0)
        elif request is not Request.ARM:
            self._send(now, _SET_MODE, *firmware.landing_command)
        elif now - self._asked_at < firmware.lead_time:
            return
        elif not session.obeying:
            self._send(now, _SET_MODE, *firmware.obeying_command)
        else:
            self._send(now, _ARM_DISARM, 1)

    def _explain(self, command: LongCommand, now: float) -> None:
        session = self._session
        if command.number == _SET_MODE and not session.obeying:
            summary = f"it stays in mode {session.mode}"
        else:
            summary = f"its answer is '{command.result}'"
        self.refusal = "; ".join([summary, *session.remarks(now)])

    def _send(self, now: float, number: int, *parameters: float) -> None:
        self._command, self._sent_at = self._session.commands.replace(number, *parameters), now
        self._confirm_at = min(self._confirm_at, now + _HEARTBEAT_DELAY)

    def _send_setpoint(self, setpoint: Setpoint, now: float) -> None:
        """Always as an attitude: the last rates of a dead agent would flip the vehicle."""
        session, telemetry = self._session, self._session.telemetry
        share, attitude = telemetry.curve.share(setpoint.thrust), setpoint.attitude
        if setpoint.mode is Mode.IDLE:
            share, attitude = 0.0, from_yaw(yaw_of(telemetry.attitude or attitude))
        elif telemetry.attitude is not None:
            attitude = _hastened(attitude, telemetry.attitude, session)
        telemetry.motors.take_collective(share, telemetry.time, telemetry.pending)
        session.connection.send.set_attitude_target_send(
            int(telemetry.boot_time * 1000) & 0xFFFF_FFFF,
            *session.target,
            session.firmware.attitude_mask,
            swap_attitude(attitude),
            *swap_body((0.0, 0.0, setpoint.rates[2])),
            share * telemetry.upright if telemetry.boosts_tilt else share,
        )
        self._setpoint_at = now

    def _move_lock(self, locked: bool | None, now: float) -> None:
        session = self._session
        if locked is None:
            self._lock = None
            return
        if self._lock is not None and self._lock[0] == locked:
            failed = self._lock[1].result not in (None, "accepted")
            if not failed or now - self._lock_at < _REPEAT_PERIOD:
                return
        number, parameters = session.firmware.lock_command(locked, session.parameters.values)
        self._lock, self._lock_at = (locked, session.commands.replace(number, *parameters)), now


def _hastened(wanted: Quat, present: Quat, session: Session) -> Quat:
    """Overstates the tilt still to go, so that a gently tuned autopilot follows in time."""
    haste = clamp(session.tilt_time / _TILT_TIME - 1.0, 0.0, _MOST_HASTE)
    room = steepest_tilt(session.coast_time) - acos(clamp(body_up(wanted)[2], -1.0, 1.0))
    lead = scale(cross(body_up(present), body_up(wanted)), haste)
    return multiply(from_rotation_vector(limited(lead, clamp(room, 0.0, _LONGEST_LEAD))), wanted)
