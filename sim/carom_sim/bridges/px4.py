"""PX4's simulator link: it connects by TCP, takes its clock from HIL_SENSOR, and answers each."""

import time
from math import atan2, degrees, hypot

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Setpoint
from carom_onboard.model.vectors import ZERO, Vec3, add, clamp, rotate_back, scale
from carom_onboard.vehicle.mavlink.connection import Connection, mavlink
from carom_onboard.vehicle.mavlink.frames import swap_body, swap_world
from carom_onboard.vehicle.transports import Transport

from ..noise import gaussian
from ..plant import Plant
from ..sensors import optical_flow
from ..sensors.optical_flow import OpticalFlow
from .earth import MAGNETIC_FIELD, place_on_earth, pressure_at
from .mavlink.outlets import Outlets
from .mavlink.serving import Clock

PORT = 4560
_TICKS = 2  # for each HIL_SENSOR
_COMPASS_PERIOD, _GPS_PERIOD = 5, 25  # steps
_IMU_ONLY, _ALL_SENSORS, _NO_COMPASS = 0x3F, 0x1BFF, 0x1A3F
_LONGEST_WAIT = 0.1  # s. PX4 does not answer while it starts, nor in some modes.
# Its first IMU is turned into 16 bits with no clamp, so full scale would wrap round.
_MOST_ACCEL, _MOST_RATE = 15.99 * 9.80665, 34.8
_LOCK_OUTPUT = 4  # PWM_MAIN_FUNC5
_RTK_FIX, _GPS_ERROR, _SATELLITES = 6, 10, 16  # the error is in centimetres


class Px4Physics:
    def __init__(
        self,
        airframe: Airframe,
        plant: Plant,
        transport: Transport,
        outlets: Outlets,
        speed: float,
        seed: int,
    ) -> None:
        self.plant = plant
        self._connection = Connection(transport, 1, mavlink.MAV_COMP_ID_USER1)
        self._outlets, self._speed, self._clock = outlets, speed, Clock()
        self._full = airframe.rotors.max_thrust
        self._thrusts, self._servo = [0.0] * 4, Setpoint()
        self._steps, self._answering, self._gyro = 0, False, ZERO
        self._compass_noise = gaussian(seed, "compass", 0.002)
        self._height_noise = gaussian(seed, "barometer", 0.05)
        self._gps_noise = gaussian(seed, "gps", 0.005)

    def step(self) -> None:
        self._listen(0.0)
        if self._connection.transport.fault is not None:
            self._thrusts, self._answering = [0.0] * 4, False
            return self._listen(_LONGEST_WAIT)
        plant, accels = self.plant, []
        for _ in range(_TICKS):
            readings = plant.sense()
            self._outlets.publish(readings, plant.time)
            if isinstance(plant.pose_source, OpticalFlow):
                self._send_flow(plant.pose_source)
            if readings.accel is not None and readings.gyro is not None:
                accels.append(readings.accel)
                self._gyro = readings.gyro
            plant.actuate(self._servo)
            plant.step(self._thrusts)
        if accels:
            self._send_sensors(scale(add(accels[0], accels[-1]), 0.5))
            self._await_outputs()
        return self._clock.pass_time(_TICKS * TICK, self._speed if self._answering else 1.0)

    def _send_sensors(self, accel: Vec3) -> None:
        truth, send, stamp = self.plant.truth, self._connection.send, round(self.plant.time * 1e6)
        field = swap_body(rotate_back(truth.attitude, MAGNETIC_FIELD))
        height = truth.position[2] + self._height_noise()
        outdoors = self.plant.positioning == "mocap"
        slow_sensors = _ALL_SENSORS if outdoors else _NO_COMPASS
        send.hil_sensor_send(
            stamp,
            *(clamp(value, -_MOST_ACCEL, _MOST_ACCEL) for value in swap_body(accel)),
            *(clamp(value, -_MOST_RATE, _MOST_RATE) for value in swap_body(self._gyro)),
            *(value + self._compass_noise() for value in field),
            *(pressure_at(height), 0.0, height, 20.0),
            _IMU_ONLY if self._steps % _COMPASS_PERIOD else slow_sensors,
        )
        if outdoors and self._steps % _GPS_PERIOD == 0:
            self._send_gps(stamp)
        self._steps += 1
        self._connection.flush()

    def _send_flow(self, sensor: OpticalFlow) -> None:
        send, time, period = self._connection.send, self.plant.time, 1.0 / optical_flow.RATE
        if sensor.range is not None:
            send.distance_sensor_send(
                *(round(time * 1e3), 1, round(100 * optical_flow.FARTHEST)),
                *(round(100 * sensor.range), mavlink.MAV_DISTANCE_SENSOR_LASER, 0),
                *(mavlink.MAV_SENSOR_ROTATION_PITCH_270, 0),
            )
        if (flow := sensor.flow) is not None:
            send.hil_optical_flow_send(
                *(round(time * 1e6), 0, round(period * 1e6)),
                *swap_body(scale((*flow.rate, 0.0), period))[:2],
                *swap_body(scale(flow.gyro, period)),
                *(2000, 255 * flow.valid, 0, -1.0),  # 20 °C, and no range of its own
            )

    def _send_gps(self, stamp: int) -> None:
        truth, noise = self.plant.truth, self._gps_noise
        place = place_on_earth(add(truth.position, (noise(), noise(), noise())))
        north, east, down = (round(clamp(100 * v, -32e3, 32e3)) for v in swap_world(truth.velocity))
        course = round(100 * degrees(atan2(east, north))) % 36_000
        self._connection.send.hil_gps_send(
            *(stamp, _RTK_FIX, *place, _GPS_ERROR, _GPS_ERROR, round(hypot(north, east))),
            *(north, east, down, course, _SATELLITES),
        )

    def _await_outputs(self) -> None:
        deadline = time.monotonic() + _LONGEST_WAIT * self._answering
        self._answering = False
        while not self._answering and (left := deadline - time.monotonic()) > 0.0:
            self._listen(left)

    def _listen(self, timeout: float) -> None:
        for message in self._connection.receive(timeout):
            if message.get_type() == "HIL_ACTUATOR_CONTROLS":
                controls, self._answering = message.controls, True
                self._thrusts = [self._full * min(c, 1.0) if c > 0 else 0.0 for c in controls[:4]]
                if abs(controls[_LOCK_OUTPUT]) > 0.5:
                    self._servo = Setpoint(locked=controls[_LOCK_OUTPUT] > 0.0)
