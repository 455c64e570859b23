"""One autopilot, from its first heartbeat to its next reboot: its mode, set-up and faults."""

from collections import deque
from math import inf

from carom_onboard.model.readings import AutopilotStatus
from carom_onboard.model.vectors import norm

from .ardupilot import ArduPilot
from .commands import CommandSender
from .connection import Connection, Message, mavlink
from .firmware import Finding, Firmware, Fitting
from .parameters import ParameterReader
from .px4 import Px4
from .streams import (
    ATTITUDE,
    IMU,
    MOTORS,
    POSITION,
    STATUS,
    TACTILE,
    THRUST,
    Streams,
    within_budget,
)
from .telemetry import Telemetry

FIRMWARES: dict[int, type[Firmware]] = {
    mavlink.MAV_AUTOPILOT_PX4: Px4,
    mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ArduPilot,
}
_REMARK_LIFE = 6.0  # s
_HEARTBEAT_TIMEOUT = 5.0  # s of the autopilot's time
_UNAIDED = "needs GPS, optical flow or --pose"
_SIGNING = "the autopilot uses MAVLink signing, and so ignores the agent; turn it off, or use USB"


class Session:
    def __init__(
        self,
        connection: Connection,
        heartbeat: Message,
        fitting: Fitting,
        telemetry: Telemetry,
        tactile_arrays: bool,
    ) -> None:
        self.connection, self.telemetry = connection, telemetry
        self.firmware = firmware = FIRMWARES[heartbeat.autopilot](fitting)
        self.target = (heartbeat.get_srcSystem(), heartbeat.get_srcComponent())
        connection.send.srcSystem = self.target[0]
        self.commands = CommandSender(connection)
        self.commands.target = self.target
        self.parameters = ParameterReader(
            connection, firmware.parameter_names, firmware.bytewise_parameters
        )
        wanted = [IMU, ATTITUDE, POSITION, MOTORS, THRUST, *STATUS, *firmware.extra_streams]
        wanted += [TACTILE] if tactile_arrays else []
        budgeted = within_budget(wanted, connection.transport.baud)
        self.streams = Streams(self.commands, budgeted, firmware.unwanted_streams)
        self.findings: list[Finding] = []
        self.armed, self.mode = False, ""
        self.tilt_time = self.coast_time = 0.0  # s
        self._terminated = self._signs = False
        telemetry.flags_position = firmware.flags_position
        self.version: str | None = None
        self._remarks: deque[tuple[float, str]] = deque(maxlen=3)
        self._revision, self._heartbeat_at = -1, -inf

    @property
    def obeying(self) -> bool:
        return self.mode == self.firmware.obeying_mode

    def take(self, message: Message, now: float) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT":
            armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            self.armed = self.telemetry.armed = armed
            self.mode = self.firmware.mode_name(message.custom_mode)
            self._heartbeat_at = self.telemetry.time
            self._terminated = message.system_status == mavlink.MAV_STATE_FLIGHT_TERMINATION
            self._signs = bool(message.get_header().incompat_flags & mavlink.MAVLINK_IFLAG_SIGNED)
        elif kind == "COMMAND_ACK":
            self.commands.acknowledge(message, now)
        elif kind == "PARAM_VALUE":
            self.parameters.take(message)
        elif kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self._remarks.append((now, message.text.strip()))
        elif kind == "AUTOPILOT_VERSION":
            self.version = ".".join(str(b) for b in message.flight_sw_version.to_bytes(4)[:3])

    def advance(self, now: float, silent: bool) -> None:
        self.streams.advance(now, silent, self.armed)
        self.parameters.advance(now, self.target, self.armed)
        if self._revision != self.parameters.revision:
            self._revision = self.parameters.revision
            self._apply_parameters()

    def remarks(self, now: float) -> list[str]:
        """The autopilot's latest warnings, which say why it refuses to arm."""
        return list(dict.fromkeys(text for at, text in self._remarks if now - at < _REMARK_LIFE))

    def silence_advice(self) -> str:
        """Why an autopilot that sends heartbeats may send no IMU."""
        return f"; {_SIGNING}" if self._locked_out else self.firmware.imu_advice

    @property
    def _locked_out(self) -> bool:
        return self._signs and not self.parameters.values

    def problems(self) -> list[str]:
        if self._locked_out:
            return [_SIGNING]
        problems = list(self.streams.problems(self.connection.transport.baud))
        if self._terminated:
            problems.append("the kill switch is on, or the flight has been terminated")
        if not self.telemetry.position_valid:
            cure = "has not taken up the poses" if self.firmware.fitting.relays_poses else _UNAIDED
            problems.append(f"the autopilot has no valid position: it {cure}")
        if self.telemetry.time - self._heartbeat_at > _HEARTBEAT_TIMEOUT:
            problems.append("no heartbeat from the autopilot")
        if not self.parameters.complete:
            return [*problems, "reading the autopilot's parameters"]
        return problems + [finding.text for finding in self.findings if finding.blocks]

    def status(self, problems: tuple[str, ...], silent: bool, refusal: str) -> AutopilotStatus:
        airborne = self.armed and self.telemetry.airborne
        return AutopilotStatus(
            *(self.armed, self.obeying, self.mode, airborne, problems, silent, refusal),
            killed=self._terminated or self.telemetry.motors.cut,
            coast_time=self.coast_time,
            position_shift=0.0
            if self.firmware.fitting.relays_poses
            else norm(self.telemetry.shift),
        )

    def _apply_parameters(self) -> None:
        firmware, values, telemetry = self.firmware, self.parameters.values, self.telemetry
        if not self.parameters.complete:
            return
        self.findings, self.tilt_time = firmware.findings(values), firmware.tilt_time(values)
        self.coast_time = values.get(firmware.loss_timeout, 1.0)
        telemetry.motors.outputs = firmware.motor_outputs(values)
        telemetry.motors.any_port = firmware.motors_on_any_port
        telemetry.boosts_tilt = firmware.boosts_tilt(values)
        telemetry.levels_floor = not firmware.uses_vision(values)
