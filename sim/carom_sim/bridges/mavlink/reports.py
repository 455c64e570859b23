"""The simulated autopilot's telemetry, each message at the rate that was asked for."""

from collections.abc import Callable, Sequence
from math import degrees, inf, nan
from typing import Any

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import ZERO, add, scale
from carom_onboard.vehicle.mavlink.connection import mavlink
from carom_onboard.vehicle.mavlink.frames import euler_angles, swap_attitude, swap_body, swap_world
from carom_onboard.vehicle.tactile import readings_of

from ..earth import place_on_earth
from .commander import Commander
from .personalities import Personality

_SHORTEST_INTERVAL = 0.004  # s; like PX4, it accepts less and sends no more
_ROUNDING = 1e-6  # s
_ARRAY_LENGTH = 58
_ACCEL_AND_GYRO = 0x3F
_AIDED, _UNAIDED = 303, 37  # PX4's estimator flags in the air
_NO_AID_TIMEOUT = 5.0  # s for which PX4's flags outlast its GPS
_UNAIDED_DRIFT = 0.086  # m/s², from half a degree of tilt error
_HEALTHY_SENSORS = 0x1000_002F  # gyro, accelerometer, compass, barometer, GPS, pre-arm checks
_CAPABILITIES = 0x2050  # MAVLink 2, attitude targets, parameters as bytes
_CAPABILITIES_CAST = 0x22040  # the same, with parameters cast to floats


class Reports:
    def __init__(
        self, send: Any, airframe: Airframe, personality: Personality, commander: Commander
    ) -> None:
        self._send, self._airframe = send, airframe
        self._personality, self._commander = personality, commander
        self._navigator = commander.autopilot.navigator
        # The IMU comes last: the agent takes it as the end of a set of readings.
        senders: dict[str, Callable[[], None]] = {
            "HEARTBEAT": self._heartbeat,
            "AUTOPILOT_VERSION": self._version,
            "SYS_STATUS": self._system_status,
            "BATTERY_STATUS": self._battery,
            "EXTENDED_SYS_STATE": self._landed_state,
            "ESTIMATOR_STATUS": self._validity,
            "GLOBAL_POSITION_INT": self._global_position,
            "LOCAL_POSITION_NED": self._local_position,
            "ATTITUDE": self._euler,
            "ATTITUDE_QUATERNION": self._attitude,
            "ATTITUDE_TARGET": self._attitude_target,
            "SERVO_OUTPUT_RAW": self._outputs,
            "DEBUG_FLOAT_ARRAY": self._tactile,
            "HIGHRES_IMU": self._imu,
        }
        rates = {"HEARTBEAT": 1.0, **personality.default_rates}
        numbers = {name: getattr(mavlink, f"MAVLINK_MSG_ID_{name}") for name in senders}
        self._senders = {numbers[name]: sender for name, sender in senders.items()}
        self._defaults = {numbers[name]: 1 / rate for name, rate in rates.items()}
        self._intervals = dict(self._defaults)
        self._due = dict.fromkeys(self._senders, 0.0)
        self._time, self._volts, self._rates = 0.0, 0.0, ZERO
        self._accel_sum, self._accel_count = ZERO, 0
        self._touch: dict[str, Sequence[float]] = {}
        self._aided_at = 0.0

    def set_interval(self, number: int, microseconds: float) -> bool:
        if number not in self._senders or not abs(microseconds) < inf:
            return False
        asked = max(microseconds * 1e-6, _SHORTEST_INTERVAL)
        self._intervals[number] = self._defaults.get(number, inf) if not microseconds else asked
        if microseconds < 0:
            self._intervals[number] = inf
        self._due[number] = self._time
        return True

    def send_now(self, number: int) -> bool:
        if number in self._senders:
            self._senders[number]()
        return number in self._senders

    def take(self, readings: Readings, with_tactile: bool) -> None:
        """Call on each tick."""
        if readings.accel is not None and readings.gyro is not None:
            self._accel_sum, self._rates = add(self._accel_sum, readings.accel), readings.gyro
            self._accel_count += 1
        self._volts = readings.battery_voltage or self._volts
        if with_tactile:
            self._touch.update(readings_of(readings))

    def send_due(self, time: float) -> None:
        self._time = time
        for number, due in self._due.items():
            if due <= time + _ROUNDING:
                interval = self._intervals.get(number, inf)
                self._due[number] = max(due + interval, time)
                if interval < inf:
                    self._senders[number]()
        # As on PX4, a slow stream skips samples.
        self._accel_sum, self._accel_count = ZERO, 0

    @property
    def _milliseconds(self) -> int:
        return round(self._time * 1e3) & 0xFFFF_FFFF

    def _heartbeat(self) -> None:
        personality, armed = self._personality, self._commander.armed
        state = mavlink.MAV_STATE_ACTIVE if armed else mavlink.MAV_STATE_STANDBY
        terminated = (
            self._commander.kill_switch and personality.autopilot == mavlink.MAV_AUTOPILOT_PX4
        )
        self._send.heartbeat_send(
            mavlink.MAV_TYPE_QUADROTOR,
            personality.autopilot,
            mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | armed * mavlink.MAV_MODE_FLAG_SAFETY_ARMED,
            personality.custom_mode(self._commander.mode),
            mavlink.MAV_STATE_FLIGHT_TERMINATION if terminated else state,
        )

    def _version(self) -> None:
        personality, blank = self._personality, bytes(8)
        version = int.from_bytes((*personality.version, mavlink.FIRMWARE_VERSION_TYPE_DEV))
        abilities = _CAPABILITIES if personality.bytewise else _CAPABILITIES_CAST
        self._send.autopilot_version_send(abilities, version, 0, 0, 0, blank, blank, blank, 0, 0, 1)

    def _system_status(self) -> None:
        healthy, millivolts = _HEALTHY_SENSORS, round(self._volts * 1000)
        self._send.sys_status_send(healthy, healthy, healthy, 0, millivolts, -1, -1, *(0,) * 6)

    def _battery(self) -> None:
        cells = [round(self._volts * 1000), *(0xFFFF,) * 9]
        self._send.battery_status_send(0, 1, 1, 0x7FFF, cells, -1, -1, -1, -1)

    def _landed_state(self) -> None:
        self._send.extended_sys_state_send(0, 2 if self._commander.flying else 1)

    def _global_position(self) -> None:
        navigator = self._navigator
        if navigator.located:
            speeds = (round(min(max(100 * v, -32e3), 32e3)) for v in swap_world(navigator.velocity))
            heading = round(100 * degrees(euler_angles(swap_attitude(navigator.attitude))[2]))
            place, height = place_on_earth(navigator.position), round(navigator.position[2] * 1000)
            self._send.global_position_int_send(
                self._milliseconds, *place, height, *speeds, heading % 36_000
            )

    def _local_position(self) -> None:
        navigator, commander = self._navigator, self._commander
        if commander.has_position or not commander.armed:
            self._aided_at = self._time
        if commander.has_position or self._personality.streams_invalid_position:
            adrift = self._time - self._aided_at
            position = add(navigator.position, (_UNAIDED_DRIFT * adrift**2 / 2, 0.0, 0.0))
            velocity = add(navigator.velocity, (_UNAIDED_DRIFT * adrift, 0.0, 0.0))
            self._send.local_position_ned_send(
                self._milliseconds, *swap_world(position), *swap_world(velocity)
            )

    def _validity(self) -> None:
        commander, adrift = self._commander, self._time - self._aided_at
        flags = (
            _AIDED
            if commander.has_position or (0.0 < adrift < _NO_AID_TIMEOUT and commander.armed)
            else _UNAIDED
        )
        accuracy = 0.1 + 0.05 * adrift**2
        self._send.estimator_status_send(round(self._time * 1e6), flags, *(0.0,) * 6, accuracy, 0.1)

    def _euler(self) -> None:
        angles = euler_angles(swap_attitude(self._navigator.attitude))
        self._send.attitude_send(self._milliseconds, *angles, *swap_body(self._rates))

    def _attitude(self) -> None:
        attitude = swap_attitude(self._navigator.attitude)
        self._send.attitude_quaternion_send(self._milliseconds, *attitude, *swap_body(self._rates))

    def _attitude_target(self) -> None:
        attitude, share = swap_attitude(self._navigator.attitude), self._commander.share
        self._send.attitude_target_send(self._milliseconds, 0, attitude, 0.0, 0.0, 0.0, share)

    def _outputs(self) -> None:
        commander, most = self._commander, self._airframe.rotors.max_thrust
        shares = [thrust / most for thrust in commander.autopilot.thrusts]
        running = commander.armed and not commander.kill_switch
        for port, raw in self._personality.outputs(shares, running).items():
            values = [min(max(value, 0), 0xFFFF) for value in raw]
            self._send.servo_output_raw_send(round(self._time * 1e6) & 0xFFFF_FFFF, port, *values)

    def _tactile(self) -> None:
        for name, values in self._touch.items():
            padded = [*values, *(0.0,) * (_ARRAY_LENGTH - len(values))]
            self._send.debug_float_array_send(round(self._time * 1e6), name.encode(), 0, padded)
        self._touch = {}

    def _imu(self) -> None:
        if self._accel_count:
            accel = swap_body(scale(self._accel_sum, 1.0 / self._accel_count))
            unknown = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, nan)
            self._send.highres_imu_send(
                round(self._time * 1e6), *accel, *swap_body(self._rates), *unknown, _ACCEL_AND_GYRO
            )
