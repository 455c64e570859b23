"""A Kalman filter for position and velocity in the world frame, with late measurements.

The filter runs at the time of the last measurement. The velocity changes since then wait in a
queue, so a late pose is fused exactly, even across a hit. The three axes share one covariance.
"""

from collections import deque
from math import inf

from ..model.vectors import ZERO, Vec3, add_scaled, dot, limited, norm, subtract

_LEAST_POSE_VARIANCE = 1e-6  # m²
_GREATEST_POSE_VARIANCE = 0.01  # m²
_NOISE_LEARNING = 0.02  # for each pose
_SURPRISE = 10.0  # times the expected squared error; noise alone passes it once in a million
_FASTEST_ERROR = 25.0  # m/s; a pose that implies more has jumped, and says nothing of velocity
_SHAKEN = 0.02  # (m/s)² of uncertainty for each second
_AFTER_SHAKING = 0.04  # s
_LONGEST_QUEUE = 250
_BIAS_RATE = 0.7  # 1/s
_LARGEST_BIAS = 2.0  # m/s²
_LARGEST_BIAS_EVIDENCE = 0.02  # m/s for each pose; more than this is an impact
_ESTIMATE_RATE = 25.0  # 1/s, at which an autopilot's own estimate is followed


class TranslationFilter:
    def __init__(self, time: float, position: Vec3, velocity: Vec3) -> None:
        self.position, self.velocity = position, velocity  # now
        self.bias = ZERO  # m/s², to take off the accelerometer's reading
        self._time, self._then, self._velocity_then = time, position, velocity
        self._covariance = (_LEAST_POSE_VARIANCE, 0.0, 1.0)
        self._pose_variance = _LEAST_POSE_VARIANCE
        self._last_residual = self._jump = ZERO
        self._shaken_at = -inf
        self._queue: deque[tuple[float, ...]] = deque()

    def predict(
        self, time: float, dt: float, change: Vec3, variance: float, slip: float = 0.0
    ) -> None:
        """`change` is that of velocity over `dt`. `variance` is its own; `slip`, position's."""
        (px, py, pz), (vx, vy, vz), (x, y, z) = self.position, self.velocity, change
        self.position = (px + (vx + x / 2) * dt, py + (vy + y / 2) * dt, pz + (vz + z / 2) * dt)
        self.velocity = (vx + x, vy + y, vz + z)
        self._queue.append((time, dt, x, y, z, variance, slip))
        if variance > _SHAKEN * dt:
            self._shaken_at = time
        if len(self._queue) > _LONGEST_QUEUE:
            self._advance(self._queue[0][0])

    def fuse_pose(self, now: float, age: float, position: Vec3, gap: float) -> None:
        """`gap` is the time since the pose before. No pose is ever rejected as an outlier."""
        error = self._error(now - age, position)
        x, y, z = error
        pp, pv, vv = self._covariance
        noise = self._pose_variance
        squared = (x * x + y * y + z * z) / 3.0
        self._learn_noise(error)
        jump, self._jump = self._jump, ZERO
        if squared > _SURPRISE * (pp + noise):
            # A pose may jump, as when markers are swapped. A wrong velocity shows twice running.
            shaken = now - age - self._shaken_at < _AFTER_SHAKING + 3.0 * gap
            if not (shaken or dot(error, jump) > 0.0) or norm(error) > _FASTEST_ERROR * gap:
                self._jump, self._last_residual = error, ZERO
                return self._correct(now, error, ZERO)
            # An impact that the accelerometer missed: widen the variance enough to explain it.
            span = max(2.0 * gap, 0.01)
            pp, pv, vv = pp + squared, pv + squared / span, vv + 2.0 * squared / (span * span)
        near, quick = pp / (pp + noise), pv / (pp + noise)
        self._covariance = (pp * (1.0 - near), pv * (1.0 - near), vv - quick * pv)
        self._last_residual = (x * (1.0 - near), y * (1.0 - near), z * (1.0 - near))
        return self._correct(now, (near * x, near * y, near * z), (quick * x, quick * y, quick * z))

    def fuse_estimate(
        self, now: float, age: float, position: Vec3, velocity: Vec3, gap: float
    ) -> None:
        """Follows an autopilot's estimate, which is filtered already, and only makes it fresh."""
        x, y, z = self._error(now - age, position)
        u, v, w = subtract(velocity, self._velocity_then)
        share = min(_ESTIMATE_RATE * gap, 1.0)
        self._covariance = (_LEAST_POSE_VARIANCE, 0.0, 0.01)
        self._correct(now, (share * x, share * y, share * z), (share * u, share * v, share * w))

    def _error(self, time: float, position: Vec3) -> Vec3:
        self._advance(time)
        return subtract(position, add_scaled(self._then, self._velocity_then, time - self._time))

    def _advance(self, time: float) -> None:
        queue, (pp, pv, vv) = self._queue, self._covariance
        (px, py, pz), (vx, vy, vz) = self._then, self._velocity_then
        while queue and queue[0][0] <= time + 1e-6:
            self._time, dt, x, y, z, variance, slip = queue.popleft()
            px, py, pz = px + (vx + x / 2) * dt, py + (vy + y / 2) * dt, pz + (vz + z / 2) * dt
            vx, vy, vz = vx + x, vy + y, vz + z
            pp += dt * (2.0 * pv + dt * (vv + variance / 3.0)) + slip
            pv += dt * (vv + variance / 2.0)
            vv += variance
        self._then, self._velocity_then = (px, py, pz), (vx, vy, vz)
        self._covariance = (pp, pv, vv)

    def _correct(self, now: float, shift: Vec3, change: Vec3) -> None:
        self._then = add_scaled(self._then, shift, 1.0)
        self._velocity_then = add_scaled(self._velocity_then, change, 1.0)
        self.position = add_scaled(add_scaled(self.position, shift, 1.0), change, now - self._time)
        self.velocity = add_scaled(self.velocity, change, 1.0)
        evidence = limited(change, _LARGEST_BIAS_EVIDENCE)
        self.bias = limited(add_scaled(self.bias, evidence, -_BIAS_RATE), _LARGEST_BIAS)

    def _learn_noise(self, error: Vec3) -> None:
        """Between two poses the estimate's own error cancels, and twice the noise is left."""
        x, y, z = subtract(error, self._last_residual)
        noise = self._pose_variance
        seen = min((x * x + y * y + z * z) / 6.0, 5.0 * noise)
        noise += _NOISE_LEARNING * (seen - noise)
        self._pose_variance = min(max(noise, _LEAST_POSE_VARIANCE), _GREATEST_POSE_VARIANCE)
