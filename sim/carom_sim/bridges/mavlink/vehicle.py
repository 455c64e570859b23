"""A simulated vehicle that is flown only through MAVLink."""

from math import isfinite
from random import Random
from struct import pack, unpack, unpack_from

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Setpoint
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import clamp, from_euler, from_yaw, multiply, yaw_of
from carom_onboard.vehicle.mavlink.connection import ONBOARD_COMPUTER, Connection, Message, mavlink
from carom_onboard.vehicle.mavlink.frames import swap_attitude, swap_world
from carom_onboard.vehicle.transports import Transport
from carom_sim.plant import Plant
from carom_sim.vehicle import navigator_for

from .commander import Commander
from .outlets import Outlets
from .personalities import Personality
from .reports import Reports

STEP = 2 * TICK  # s between bursts of telemetry
_SYSTEM = _COMPONENT = 1
_SYNC_PERIOD = 2  # steps
_OLDEST_VISION = 0.1  # s
_ACCEPTED, _DENIED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_DENIED


class MavlinkVehicle:
    """`loss` is the share of messages that is lost, each way.

    It asks for time sync as an autopilot does. An agent answers when it has dealt with everything
    sent before, so `answered` is how far the agent has got.
    """

    def __init__(
        self,
        airframe: Airframe,
        plant: Plant,
        transport: Transport,
        personality: Personality,
        outlets: Outlets | None = None,
        loss: float = 0.0,
    ) -> None:
        self.plant, self.personality = plant, personality
        self.connection = Connection(transport, _SYSTEM, _COMPONENT)
        self.answered: float | None = None
        self.last_text = ""  # the latest STATUSTEXT that it was sent
        self._airframe, self._outlets = airframe, outlets or Outlets()
        self._loss, self._chance = loss, Random(0)
        self._steps = 0
        personality.indoors = self._outlets.poses is not None or plant.positioning != "mocap"
        self._vision: Message | None = None
        self._servo, self._captured_attitude = Setpoint(), plant.truth.attitude
        self.boot()

    def boot(self) -> None:
        """Starts the autopilot afresh: disarmed, with its clock at zero and its default streams."""
        flaws, navigator = self.plant.flaws, navigator_for(self.plant)
        self.commander = Commander(self._airframe, self.personality, flaws, navigator)
        self._reports = Reports(
            self.connection.send, self._airframe, self.personality, self.commander
        )
        self._booted_at = self.plant.time

    @property
    def time(self) -> float:
        """On the autopilot's clock."""
        return self.plant.time - self._booted_at

    def step(self) -> None:
        plant, commander = self.plant, self.commander
        for _ in range(round(STEP / TICK)):
            readings = plant.sense()
            self._outlets.publish(readings, plant.time)
            if self._outlets.poses is not None:
                self._captured_attitude = readings.pose_attitude or self._captured_attitude
                readings.position = readings.pose_attitude = None
                if self._vision is not None:
                    self._take_vision(self._vision, readings)
            commander.autopilot.observe(readings)
            self._reports.take(readings, with_tactile=self._outlets.tactile is None)
            plant.actuate(self._servo)
            plant.step(commander.control(self.time))
        self._reports.send_due(self.time)
        self._steps += 1
        if self._steps % _SYNC_PERIOD == 0:
            self.ask_time()
        self._flush()

    def _take_vision(self, vision: Message, readings: Readings) -> None:
        """As in both firmwares, vision gives position and heading, and gravity gives the tilt."""
        readings.position, self._vision = swap_world((vision.x, vision.y, vision.z)), None
        readings.pose_age = clamp(self.time - vision.usec * 1e-6, 0.0, _OLDEST_VISION)
        heading = yaw_of(swap_attitude(from_euler(vision.roll, vision.pitch, vision.yaw)))
        own = self._captured_attitude
        readings.pose_attitude = multiply(from_yaw(heading - yaw_of(own)), own)

    def beat(self) -> None:
        self._reports.send_now(mavlink.MAVLINK_MSG_ID_HEARTBEAT)

    def ask_time(self) -> None:
        self.connection.send.timesync_send(0, round(self.time * 1e9))
        self._flush()

    def listen(self, timeout: float = 0.0) -> None:
        for message in self.connection.receive(timeout):
            if self._arrives() and getattr(message, "target_system", 0) in (0, _SYSTEM):
                self._take(message)

    def _arrives(self) -> bool:
        return not self._loss or self._chance.random() >= self._loss

    def _flush(self) -> None:
        connection = self.connection
        if self._loss:
            connection.queued = [frame for frame in connection.queued if self._arrives()]
        connection.flush()

    def _take(self, message: Message) -> None:
        kind, send = message.get_type(), self.connection.send
        if kind == "SET_ATTITUDE_TARGET":
            self.commander.take_setpoint(message, self.time)
        elif kind == "TIMESYNC" and not message.tc1:
            send.timesync_send(round(self.time * 1e9) or 1, message.ts1)
        elif kind == "TIMESYNC" and message.get_srcComponent() == ONBOARD_COMPUTER:
            self.answered = min(message.ts1 * 1e-9, self.time)
        elif kind == "VISION_POSITION_ESTIMATE":
            if isfinite(sum(getattr(message, n) for n in ("x", "y", "z", "roll", "pitch", "yaw"))):
                self._vision = message
        elif kind == "COMMAND_LONG":
            values = [getattr(message, f"param{n}") for n in range(1, 8)]
            sender = (message.get_srcSystem(), message.get_srcComponent())
            send.command_ack_send(
                message.command, self._obey(message.command, values), 0, 0, *sender
            )
        elif kind == "STATUSTEXT":
            self.last_text = message.text
        elif kind.startswith("PARAM_"):
            self._serve_parameters(kind, message)

    def _obey(self, command: int, values: list[float]) -> int:
        commander, reports = self.commander, self._reports
        if (locked := self.personality.lock_of(command, values)) is not None:
            self._servo = Setpoint(locked=locked)
            return int(_ACCEPTED)
        first, second, third = (int(value) if isfinite(value) else 0 for value in values[:3])
        if command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            result, warning = commander.arm(first == 1, second, self.time)
            if warning is not None:
                self.connection.send.statustext_send(
                    mavlink.MAV_SEVERITY_CRITICAL, warning.encode()
                )
            return result
        if command == mavlink.MAV_CMD_DO_SET_MODE:
            mode = self.personality.mode_of(second, third)
            if done := mode is not None:
                commander.choose_mode(mode)
        elif command == mavlink.MAV_CMD_NAV_LAND:
            done = True
            commander.choose_mode("Land")
        elif command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            done = reports.set_interval(first, second)
        elif command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            done = reports.send_now(first)
        elif command == mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN:
            if done := first == 1 and not commander.armed:
                self.boot()
        else:
            return int(mavlink.MAV_RESULT_UNSUPPORTED)
        return int(_ACCEPTED if done else _DENIED)

    def _serve_parameters(self, kind: str, message: Message) -> None:
        personality = self.personality
        names = list(personality.parameters)
        if kind == "PARAM_REQUEST_LIST":
            asked = names
        elif kind == "PARAM_REQUEST_READ" and message.param_index >= 0:
            asked = names[message.param_index :][:1]
        elif kind in ("PARAM_REQUEST_READ", "PARAM_SET") and message.param_id in names:
            asked = [message.param_id]
        else:
            return
        if kind == "PARAM_SET":
            value = message.param_value
            if personality.bytewise and message.param_type != mavlink.MAV_PARAM_TYPE_REAL32:
                value = unpack_from("<i", pack("<f", value))[0]
            if isfinite(value):
                personality.set(message.param_id, value)
        for name in asked:
            value, form = personality.parameters[name], mavlink.MAV_PARAM_TYPE_REAL32
            if isinstance(value, int):
                form = mavlink.MAV_PARAM_TYPE_INT32
                value = unpack("<f", pack("<i", value))[0] if personality.bytewise else value
            self.connection.send.param_value_send(
                name.encode(), value, form, len(names), names.index(name)
            )
