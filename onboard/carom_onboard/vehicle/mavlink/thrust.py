"""Between newtons and the autopilot's shares of full thrust.

The firmware's own curve makes its shares linear in thrust, but for the exponent that a calibration
has found. Their scale starts from the airframe file, and is measured in the first moments of each
flight, where the accelerometer reads the thrust.
"""

from collections.abc import Sequence
from math import hypot, inf

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import GRAVITY, Vec3, clamp

from .connection import Message
from .firmware import MotorOutput

_CALIBRATION_TIME = 1.5  # s of free flight
_PRIOR_TIME = 0.03  # s of measurement that the last scale is worth
_SCALE_LIMITS = (0.4, 2.5)  # of the airframe file's
_FREE_FLIGHT = 0.5 * GRAVITY  # the most by which the accelerometer may stray from hover
_STALE = 0.1  # s
_COMPARED_ABOVE = 0.15  # share of thrust
_DISAGREEING = 0.15
_COMPARISON_SHARE = 0.05
_CUT_AFTER = 3  # reports in a row of stopped motors


class ThrustCurve:
    def __init__(self, airframe: Airframe) -> None:
        self.full_thrust = airframe.max_thrust  # N
        self._airframe = airframe
        self._exponent = airframe.calibration.thrust_exponent if airframe.calibration else 1.0
        self._newtons = self._shares = self._time = 0.0

    def share(self, thrust: float) -> float:
        weight = self._airframe.weight
        linear: float = weight * (max(thrust, 0.0) / weight) ** (1.0 / self._exponent)
        return min(linear / self.full_thrust, 1.0)

    def thrust(self, share: float) -> float:
        """Of all four rotors at this share."""
        weight = self._airframe.weight
        return float(weight * (share * self.full_thrust / weight) ** self._exponent)

    def hover_share(self) -> float:
        return self.share(self._airframe.weight)

    def restart(self) -> None:
        self._newtons = self._shares = self._time = 0.0

    def calibrate(self, dt: float, share: float, accel: Vec3, climb: float) -> None:
        """Call while the vehicle is clear of the floor."""
        x, y, z = accel
        if self._time > _CALIBRATION_TIME or hypot(x, y, z - GRAVITY) > _FREE_FLIGHT:
            return
        airframe = self._airframe
        if not self._shares:
            self._newtons = _PRIOR_TIME * airframe.weight
            self._shares = self._newtons / self.full_thrust
        self._newtons += dt * airframe.mass * (z + airframe.drag * climb)
        self._shares += dt * self.thrust(share) / self.full_thrust
        self._time += dt
        low, high = (limit * airframe.max_thrust for limit in _SCALE_LIMITS)
        self.full_thrust = clamp(self._newtons / self._shares, low, high)


class MotorReader:
    """What the rotors are asked for: from their outputs, or else from the collective setpoint.

    PX4 numbers its output ports as their drivers start, so the port that holds the motors is
    taken to be the one whose outputs agree with the collective setpoint.
    """

    def __init__(self, curve: ThrustCurve) -> None:
        self.outputs: Sequence[MotorOutput] | None = None
        self.any_port = False
        self.share = 0.0  # of full thrust
        self.read_at = -inf
        self.cut = False  # motors that carried the vehicle stand still, though thrust is asked
        self._stopped: int | None = None  # reports since they last carried it
        self._port: int | None = None
        self._unmoved: dict[int, list[int]] = {}  # each port's first outputs, until they change
        self._curve = curve
        self._collective = 0.0
        self._mismatch: dict[int, float] = {}

    def take_outputs(self, message: Message, time: float, readings: Readings) -> None:
        if self.outputs is None or (message.port and not self.any_port):
            return
        raw = [getattr(message, f"servo{output.channel}_raw") for output in self.outputs]
        if message.port == self._port:
            self._watch_for_cut(all(v < o.low for o, v in zip(self.outputs, raw, strict=True)))
        # An IO chip reports a steady 1000 on unused pins, which on the DShot scale is a hover.
        if self._unmoved.setdefault(message.port, raw) == raw:
            return
        self._unmoved[message.port] = []
        if not all(raw):
            return
        shares = [output.share(value) for output, value in zip(self.outputs, raw, strict=True)]
        share = sum(shares) / 4
        if self.any_port and not self._agrees(message.port, share):
            return
        self.share, self.read_at, self._port = share, time, message.port
        if share > _COMPARED_ABOVE:
            self._stopped = 0
        readings.motors = tuple(self._curve.thrust(each) / 4 for each in shares)
        readings.thrust = sum(readings.motors)

    def take_collective(self, share: float, time: float, readings: Readings) -> None:
        self._collective = share
        if time - self.read_at > _STALE:
            self.share, readings.thrust = share, self._curve.thrust(share)

    def stop(self, readings: Readings) -> None:
        self.share = self._collective = readings.thrust = 0.0
        readings.motors, self.cut, self._stopped = None, False, None

    def _watch_for_cut(self, stopped: bool) -> None:
        """A kill switch shows here at once, and on ArduCopter nowhere else."""
        if self._collective < _COMPARED_ABOVE:
            self._stopped = None
        elif stopped and self._stopped is not None:
            self._stopped += 1
            self.cut = self.cut or self._stopped >= _CUT_AFTER

    def _agrees(self, port: int, share: float) -> bool:
        mismatch = self._mismatch.get(port, 0.0)
        # Motors at rest say nothing: they are held at idle for a while after arming.
        if self._collective > _COMPARED_ABOVE and share > 0.0:
            mismatch += (abs(share - self._collective) - mismatch) * _COMPARISON_SHARE
        self._mismatch[port] = mismatch
        best = min(self._mismatch, key=self._mismatch.__getitem__)
        return port == best and mismatch < _DISAGREEING
