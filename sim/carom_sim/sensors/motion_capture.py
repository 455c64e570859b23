"""Motion capture: a noisy pose that arrives late."""

from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import add_scaled, multiply, normalised

from .. import realism
from ..noise import gaussian
from ..physics.dynamics import Dynamics
from ..timing import Cadence, Delay


class MotionCapture:
    def __init__(self, dynamics: Dynamics, rate: float, seed: int) -> None:
        self.tracking = True  # False hides the markers
        self._dynamics, self._cadence = dynamics, Cadence(rate)
        self._noise = gaussian(seed, "position", realism.POSE_NOISE)
        self._half_angle_noise = gaussian(seed, "attitude", realism.POSE_ANGLE_NOISE / 2)
        self._delay = Delay(realism.POSE_DELAY, (dynamics.position, dynamics.attitude))
        for ticks_ago in range(round(realism.POSE_DELAY / TICK), 0, -1):
            then = add_scaled(dynamics.position, dynamics.velocity, -ticks_ago * TICK)
            self._delay.shift((then, dynamics.attitude))

    def sense(self, readings: Readings) -> None:
        position, attitude = self._delay.shift((self._dynamics.position, self._dynamics.attitude))
        if self._cadence.due() and self.tracking:
            (x, y, z), noise, turn = position, self._noise, self._half_angle_noise
            readings.position = (x + noise(), y + noise(), z + noise())
            readings.pose_attitude = normalised(multiply(attitude, (1.0, turn(), turn(), turn())))
            readings.pose_age = realism.POSE_DELAY
