"""ArduPilot's JSON simulator link: it sends its outputs by UDP, and waits for the next state."""

import json
from struct import Struct

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Setpoint
from carom_onboard.model.vectors import GRAVITY, ZERO, Vec3
from carom_onboard.vehicle.mavlink.ardupilot import LOCK_CHANNEL
from carom_onboard.vehicle.mavlink.firmware import MotorOutput
from carom_onboard.vehicle.mavlink.frames import swap_attitude, swap_body, swap_world
from carom_onboard.vehicle.transports import Transport

from ..plant import Plant
from .mavlink.outlets import Outlets
from .mavlink.serving import Clock

PORT = 9002
_OUTPUTS = Struct("<HHI16H")
_MAGIC = 18458
_FRAMES_A_TICK = 2  # with coarser frames its 400 Hz loop runs slow, and it refuses to arm
_LONGEST_WAIT = 0.1  # s
# A motor that answers as ArduPilot's default MOT_SPIN_MIN, MOT_SPIN_MAX and MOT_THST_EXPO expect.
_MOTOR = MotorOutput(channel=0, low=1150, high=1950, curve=0.65)


class ArduPilotPhysics:
    def __init__(
        self,
        airframe: Airframe,
        plant: Plant,
        transport: Transport,
        outlets: Outlets,
        speed: float,
    ) -> None:
        self.plant = plant
        self._transport, self._outlets = transport, outlets
        self._speed, self._clock = speed, Clock()
        self._full = airframe.rotors.max_thrust
        self._frame, self._frames = -1, 0
        self._accel: Vec3 = (0.0, 0.0, GRAVITY)
        self._gyro = ZERO

    def step(self) -> None:
        packet = self._transport.read(_LONGEST_WAIT)[-_OUTPUTS.size :]
        if len(packet) < _OUTPUTS.size:
            return
        magic, _, frame, *pulses = _OUTPUTS.unpack(packet)
        if magic != _MAGIC:
            return
        if frame < self._frame:  # it has restarted, and its clock with it
            self._frames = 0
        if frame != self._frame:  # or else it missed the answer, and asks again
            self._frame, self._frames = frame, self._frames + 1
            if self._frames % _FRAMES_A_TICK == 0:
                self._advance(pulses)
        self._transport.write(self._state())

    def _advance(self, pulses: list[int]) -> None:
        plant, servo = self.plant, pulses[LOCK_CHANNEL - 1]
        plant.actuate(Setpoint(locked=servo > 1500 if servo else None))
        plant.step([self._full * _MOTOR.share(pulse) for pulse in pulses[:4]])
        readings = plant.sense()
        self._outlets.publish(readings, plant.time)
        self._accel, self._gyro = readings.accel or self._accel, readings.gyro or self._gyro
        self._clock.pass_time(TICK, self._speed)

    def _state(self) -> bytes:
        """ArduPilot makes its own GPS, compass and barometer from the true state."""
        truth = self.plant.truth
        state = {
            "timestamp": self._frames * TICK / _FRAMES_A_TICK,
            "imu": {"gyro": swap_body(self._gyro), "accel_body": swap_body(self._accel)},
            "position": swap_world(truth.position),
            "velocity": swap_world(truth.velocity),
            "quaternion": swap_attitude(truth.attitude),
        }
        return b"\n%s\n" % json.dumps(state, separators=(",", ":")).encode()
