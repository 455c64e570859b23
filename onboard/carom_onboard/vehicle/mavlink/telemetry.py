"""Turns the autopilot's messages into one set of readings for each IMU sample."""

from collections import deque
from dataclasses import fields
from math import inf, isfinite

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import (
    ZERO,
    Quat,
    Vec3,
    add,
    add_scaled,
    body_up,
    norm,
    normalised,
    subtract,
)

from ..tactile import TactileDecoder
from .connection import Message, mavlink
from .frames import swap_attitude, swap_body, swap_world
from .thrust import MotorReader, ThrustCurve

_REBOOT = 1.0  # s that the clock must go back; less is a reordered packet
_REBOOT_GAP = 1.0  # s that a reboot is taken to have lasted
_LONGEST_BACKLOG = 0.06  # s of samples that are worked through; more are merged
_OLDEST_POSITION = 0.2  # s
_CLEAR_OF_FLOOR = 0.04  # m
_UNKNOWN_VOLTAGE = (0, 0xFFFF)
_LANDED_STATES = {1: False, 2: True, 4: True}
# ESTIMATOR_STATUS: the horizontal position is valid, and a sensor still aids it.
_POSITION_VALID = mavlink.ESTIMATOR_POS_HORIZ_REL | mavlink.ESTIMATOR_PRED_POS_HORIZ_REL
_VALIDITY_TIMEOUT = 1.0  # s
_ACCURACY_LOSS = 0.15  # m of standard deviation, gained faster than:
_ACCURACY_DRIFT = 0.03  # m/s
_SMALLEST_RESET = 0.08  # m that the velocity does not explain
_LARGEST_SHIFT = 1.0  # m; beyond it the fence is no longer where the agent believes


class Telemetry:
    """`time` runs from the first sample, and never back. `boot_time` is the autopilot's own."""

    def __init__(self, airframe: Airframe) -> None:
        self.frames: deque[tuple[float, Readings]] = deque()
        self.pending = Readings()  # what the next IMU sample will carry
        self.time = self.boot_time = 0.0
        self.reboots = 0
        self.armed = self.boosts_tilt = False
        self.levels_floor = False  # its origin is where it stood, and not the room's floor
        self.airborne: bool | None = None
        self.attitude: Quat | None = None
        self.position: Vec3 | None = None
        self.position_at = -inf
        self.flags_position = False  # a position counts only while ESTIMATOR_STATUS vouches for it
        self.shift = ZERO  # the sum of the estimator's resets in this flight
        self._vouched_at, self._judged_at, self._usual_accuracy = -inf, 0.0, inf
        self._reported: Vec3 | None = None
        self.curve = ThrustCurve(airframe)
        self.motors = MotorReader(self.curve)
        self.tactile = TactileDecoder(airframe)
        self._standing_height = self._floor = airframe.standing_height
        self._armed_height, self._velocity = inf, ZERO
        self._position_stamp = 0.0
        self.handlers = {
            mavlink.MAVLINK_MSG_ID_HIGHRES_IMU: self._imu,
            mavlink.MAVLINK_MSG_ID_ATTITUDE_QUATERNION: self._attitude,
            mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: self._position,
            mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW: self._outputs,
            mavlink.MAVLINK_MSG_ID_ATTITUDE_TARGET: self._collective,
            mavlink.MAVLINK_MSG_ID_SYS_STATUS: self._battery,
            mavlink.MAVLINK_MSG_ID_ESTIMATOR_STATUS: self._validity,
            mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self._landed_state,
        }

    @property
    def upright(self) -> float:
        """The cosine of the tilt, as far as an autopilot's boost follows it."""
        return max(body_up(self.attitude)[2], 0.1) if self.attitude else 1.0

    @property
    def position_valid(self) -> bool:
        return not self.flags_position or self.time - self._vouched_at < _VALIDITY_TIMEOUT

    def next_frame(self) -> tuple[float, Readings]:
        """The oldest set of readings; or, when the agent is far behind, all of them as one."""
        frames = self.frames
        if self.time - frames[0][0] <= _LONGEST_BACKLOG:
            return frames.popleft()
        merged, accel, gyro = Readings(), ZERO, ZERO
        for time, readings in frames:
            for field in fields(readings):
                if (
                    value := getattr(readings, field.name)
                ) is not None and field.name != "pose_age":
                    setattr(merged, field.name, value)
            if readings.position is not None:
                merged.pose_age = readings.pose_age + self.time - time
            # One noisy sample, held over the whole gap, would be taken for a push.
            accel = add_scaled(accel, readings.accel or ZERO, 1.0 / len(frames))
            gyro = add_scaled(gyro, readings.gyro or ZERO, 1.0 / len(frames))
        merged.accel, merged.gyro = accel, gyro
        frames.clear()
        return self.time, merged

    def take_debug_array(self, message: Message) -> None:
        name = message.name.lower()
        if kind := self.tactile.kinds.get(name):
            self.tactile.take(name, message.data[: kind.width], self.pending)

    def _imu(self, m: Message) -> None:
        stamp = m.time_usec * 1e-6
        dt = stamp - self.boot_time if self.time else TICK
        if dt < -_REBOOT:
            self.reboots, dt, self.airborne = self.reboots + 1, _REBOOT_GAP, None
        elif dt <= 0.0:
            return
        self.boot_time, self.time = stamp, self.time + dt
        readings, self.pending = self.pending, Readings()
        readings.full_thrust = self.curve.full_thrust
        readings.accel = accel = swap_body((m.xacc, m.yacc, m.zacc))
        readings.gyro = swap_body((m.xgyro, m.ygyro, m.zgyro))
        if readings.position is not None:
            readings.pose_age = min(max(stamp - self._position_stamp, 0.0), _OLDEST_POSITION)
        if not self.armed:
            self.motors.stop(readings)
            self.curve.restart()
        elif self._in_free_flight() and isfinite(sum(accel)) and dt < _LONGEST_BACKLOG:
            self.curve.calibrate(dt, self.motors.share, accel, self._velocity[2])
        self.frames.append((self.time, readings))

    def _in_free_flight(self) -> bool:
        if self.position is None or not self.motors.share > 0.0:
            return False
        if self._armed_height == inf:  # it was already armed when the agent started
            return bool(self.airborne)
        return self.position[2] > self._armed_height + _CLEAR_OF_FLOOR

    def _attitude(self, m: Message) -> None:
        attitude = swap_attitude((m.q1, m.q2, m.q3, m.q4))
        if not isfinite(sum(attitude)):
            self.pending.attitude = attitude  # for the agent to raise its alarm
        elif any(attitude):
            self.pending.attitude = self.attitude = normalised(attitude)

    def _position(self, m: Message) -> None:
        if not self.position_valid:
            self.position = self._reported = None
            return
        reported, velocity = swap_world((m.x, m.y, m.z)), swap_world((m.vx, m.vy, m.vz))
        if valid := isfinite(sum(reported) + sum(velocity)):
            self._follow_resets(reported, velocity, m.time_boot_ms * 1e-3 - self._position_stamp)
        if norm(self.shift) > _LARGEST_SHIFT:
            return
        x, y, z = subtract(reported, self.shift)
        if valid and self.levels_floor and not self.armed:
            self._floor = self._standing_height - z
        position = (x, y, z + self._floor if self.levels_floor else z)
        self.pending.position, self.pending.velocity = position, velocity
        self._position_stamp = m.time_boot_ms * 1e-3
        if valid:
            self.position, self._velocity, self.position_at = position, velocity, self.time
            if not self.armed:
                self._armed_height = position[2]

    def _follow_resets(self, position: Vec3, velocity: Vec3, dt: float) -> None:
        """In flight a reset moves the frame and not the vehicle, as in PX4's own controller."""
        before, self._reported = self._reported, position
        if not self.armed:
            self.shift = ZERO
        elif before is not None and 0.0 < dt < _OLDEST_POSITION:
            step = subtract(position, add_scaled(before, add(velocity, self._velocity), dt / 2))
            if norm(step) > _SMALLEST_RESET + norm(subtract(velocity, self._velocity)) * dt:
                self.shift = add(self.shift, step)

    def _validity(self, m: Message) -> None:
        """PX4's flags stand for 5 s after its GPS has gone, but its variance grows at once."""
        accuracy = m.pos_horiz_accuracy
        usual = self._usual_accuracy + _ACCURACY_DRIFT * (self.time - self._judged_at)
        self._usual_accuracy, self._judged_at = (
            min(usual, accuracy) if self.armed else accuracy,
            self.time,
        )
        steady = not accuracy > self._usual_accuracy + _ACCURACY_LOSS
        valid = steady and m.flags & _POSITION_VALID == _POSITION_VALID
        self._vouched_at = self.time if valid else -inf

    def _outputs(self, m: Message) -> None:
        self.motors.take_outputs(m, self.time, self.pending)

    def _collective(self, m: Message) -> None:
        if 0.0 < m.thrust <= 1.0:  # PX4 reports none while it is given rates
            share = m.thrust / self.upright if self.boosts_tilt else m.thrust
            self.motors.take_collective(min(share, 1.0), self.time, self.pending)

    def _battery(self, m: Message) -> None:
        if m.voltage_battery not in _UNKNOWN_VOLTAGE:
            self.pending.battery_voltage = m.voltage_battery / 1000

    def _landed_state(self, m: Message) -> None:
        self.airborne = _LANDED_STATES.get(m.landed_state)
