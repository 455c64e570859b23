"""Whether motion capture moves as the IMU does, and dead reckoning for when it does not.

A pose in a wrong frame, or of another body, can look right at rest. A lift-off starts from rest, so
for its first seconds the IMU's double integral says where the vehicle is. Later only the second
differences of the two, over half a second, can be compared. The pose's first tilts are compared
with the autopilot's, which go the other way if the body is turned round. World frame.
"""

from collections import deque
from math import acos, degrees, dist, hypot, inf

from ..model.readings import Readings
from ..model.vectors import (
    GRAVITY,
    UP,
    ZERO,
    Quat,
    Vec3,
    add_scaled,
    blend,
    body_up,
    clamp,
    norm,
    rotate,
    rotate_back,
    subtract,
    unit,
)
from .estimate import Estimate

_PERIOD = 0.025  # s between the points that are kept
_HALF_WINDOW = 8  # points
_LEAST_DISAGREEMENT = 0.7  # m/s²
_PER_ACCELERATION = 0.35  # for a tilted or late pose
_PER_SPEED = 1.0  # 1/s, for a pose's jitter
_IN_A_ROW = 3
_LATEST = 4  # points by which the poses may be later than they say
_PUSHED = 6.0  # m/s² across the thrust: a contact, of which a stream may skip the peak
_SHOCK = 3.5 * GRAVITY  # beyond it the samples are too few to integrate
_LONGEST_GAP = 0.06  # s
_TILT_DISAGREEMENT = 0.05  # rad
_TILT_LAG = 0.05  # s
_TELLING_TILT = 0.1  # rad; agreement at this tilt proves the heading, and doubles the allowance
_REST_TIME = 1.0  # s over which the accelerometer is averaged while disarmed
_PULL = 0.4  # 1/s at which the reckoned velocity follows poses that agree
_STANDING = 0.4  # of the weight; it can't lift off on this, even if its thrust was guessed badly
_LIFT_OFF_TIME = 2.0  # s
# What a pose may stray from the IMU in that time: m; a share of the way; m/s² of bias; s late.
_STRAY, _STRAY_SHARE, _BIAS, _LATE = 0.03, 0.15, 0.25, 0.06
_TURNED = 0.05  # rad between the two frames
_LEVEL_DEG = 8.0
_BELOW_FLOOR = 0.06  # m


class PoseCheck:
    def __init__(self, weight: float) -> None:
        self.failed = False
        self._standing = _STANDING * weight
        self._stood: tuple[float, Vec3] = (-inf, ZERO)  # when and where it last did
        self._strays = 0
        self.position = self.velocity = ZERO  # reckoned
        self._gravity: Vec3 | None = None  # the specific force at rest, world
        self._integral = self._integral_rate = ZERO
        self._points: deque[tuple[float, Vec3, Vec3]] = deque(maxlen=2 * _HALF_WINDOW + 1 + _LATEST)
        self._pose: tuple[Vec3, Quat] | None = None
        self._pose_at, self._disagreements = -inf, 0
        self._rest_accel, self._order_known = UP, False
        self._rest_mismatch, self._proven = ZERO, False

    def update(self, state: Estimate, readings: Readings, armed: bool) -> None:
        """Call after the motion filter, whose result it replaces once the poses have failed."""
        dt, sensed = state.dt, rotate(state.attitude, state.accel)
        if readings.position is not None and readings.pose_attitude is not None:
            self._take_pose(state, readings.position, readings.pose_attitude, readings.pose_age)
        if not armed or self._gravity is None:
            share = dt / (dt + _REST_TIME)
            self._rest_accel = blend(self._rest_accel, state.accel, 4.0 * share)
            self._gravity = blend(self._gravity or (0.0, 0.0, GRAVITY), sensed, share)
            self.failed = state.reckoning = self._proven = False
            self._rest_mismatch = self._tilt_mismatch(state)
            self.velocity = state.velocity if armed else ZERO
            self._points.clear()
            self._stood = (-inf, ZERO)
            return
        acceleration = subtract(sensed, self._gravity)
        self._integral_rate = add_scaled(self._integral_rate, acceleration, dt)
        self._integral = add_scaled(self._integral, self._integral_rate, dt)
        self.velocity = add_scaled(self.velocity, acceleration, dt)
        self.position = add_scaled(self.position, self.velocity, dt)
        if not state.airborne and state.thrust < self._standing:
            self.velocity = ZERO
            if not self.failed:
                self.position, self._stood = state.position, (state.time, state.position)
        if self.failed:
            if not state.reckoning:  # wrong poses may never have shown the lift-off
                state.airborne = state.airborne or state.thrust >= self._standing
            state.position, state.velocity, state.reckoning = self.position, self.velocity, True
            return
        if dt > _LONGEST_GAP or norm(sensed) > _SHOCK:
            self._stood = (-inf, ZERO)
        if disturbed := (
            dt > _LONGEST_GAP or norm(sensed) > _SHOCK or hypot(*state.accel[:2]) > _PUSHED
        ):
            self._points.clear()
        if state.time - self._stood[0] < _LIFT_OFF_TIME:
            return
        self.position = state.position
        if disturbed:
            self.velocity = state.velocity
        elif not self._disagreements:
            self.velocity = blend(self.velocity, state.velocity, _PULL * dt)

    def problems_at_rest(self, standing_height: float) -> list[str]:
        if self._pose is None:
            return []
        (position, attitude), problems = self._pose, []
        tilt = degrees(acos(clamp(unit(rotate(attitude, self._rest_accel))[2], -1.0, 1.0)))
        if tilt > _LEVEL_DEG:
            problems.append(
                f"the pose is tilted {tilt:.0f}° against the accelerometer; poses must have z up"
                " (Motive's usual frame has y up) and quaternions as w, x, y, z"
            )
        elif not self._order_known:
            problems.append(
                "the pose's heading is 180°, which is also how a quaternion sent as x, y, z, w"
                " reads; send w, x, y, z, or turn the vehicle by 20° to show that it is"
            )
        if position[2] < standing_height - _BELOW_FLOOR:
            problems.append(
                f"the pose puts the vehicle's centre at z = {position[2]:.2f} m, in the floor;"
                " poses must have z up and the floor at 0"
            )
        return problems

    def _tilt_mismatch(self, state: Estimate) -> Vec3:
        """In the body frame, where markers that sit askew add the same at every heading."""
        if self._pose is None:
            return ZERO
        return subtract(rotate_back(self._pose[1], UP), rotate_back(state.attitude, UP))

    def _strays_in_lift_off(self, time: float, position: Vec3) -> bool:
        since, start = time - self._stood[0], self._stood[1]
        if since > _LIFT_OFF_TIME:
            return False
        seen, sensed = subtract(position, start), subtract(self.position, start)
        least = _STRAY + _BIAS * since**2 / 2 + _TURNED * min(norm(seen), norm(sensed))
        for first, end in ((0, 2), (2, 3)):  # level, and vertical
            pose, imu, speed = seen[first:end], sensed[first:end], hypot(*self.velocity[first:end])
            way = min(hypot(*pose), hypot(*imu))
            if dist(pose, imu) > least + _STRAY_SHARE * way + _LATE * speed:
                return True
        return False

    def _take_pose(self, state: Estimate, position: Vec3, attitude: Quat, age: float) -> None:
        self._pose, time, points = (position, attitude), state.time - age, self._points
        # Read in the wrong order, a level vehicle's w is near 0 at every heading.
        self._order_known = self._order_known or abs(attitude[0]) > 0.05
        if time - self._pose_at > 0.25:
            points.clear()
        self._pose_at = time
        if points and time - points[-1][0] < _PERIOD:
            return
        points.append((time, position, add_scaled(self._integral, self._integral_rate, -age)))
        self._strays = self._strays + 1 if self._strays_in_lift_off(time, position) else 0
        self.failed = self.failed or self._strays >= _IN_A_ROW - 1
        if len(points) != points.maxlen:
            self._disagreements = 0
            return
        threes = [
            [points[n + k * _HALF_WINDOW] for k in range(3)] for n in (0, _LATEST // 2, _LATEST)
        ]
        seen = _acceleration([(t, pose) for t, pose, _ in threes[-1]])
        candidates = (_acceleration([(t, integral) for t, _, integral in each]) for each in threes)
        sensed = min(candidates, key=lambda each: norm(subtract(seen, each)))
        allowed = _LEAST_DISAGREEMENT + _PER_ACCELERATION * min(norm(seen), norm(sensed))
        allowed += _PER_SPEED * min(norm(state.velocity), norm(self.velocity))
        wrong = norm(subtract(seen, sensed)) > allowed * (1 + self._proven)
        if not self._proven:
            mismatch = norm(subtract(self._tilt_mismatch(state), self._rest_mismatch))
            wrong |= mismatch > _TILT_DISAGREEMENT + _TILT_LAG * hypot(*state.rate[:2])
            self._proven = hypot(*body_up(attitude)[:2]) > max(_TELLING_TILT, 4.0 * mismatch)
        self._disagreements = self._disagreements + 1 if wrong else 0
        self.failed = self.failed or self._disagreements >= _IN_A_ROW


def _acceleration(points: list[tuple[float, Vec3]]) -> Vec3:
    (a, p), (b, q), (c, r) = points
    x, y, z = (2 * ((r[i] - q[i]) / (c - b) - (q[i] - p[i]) / (b - a)) / (c - a) for i in range(3))
    return (x, y, z)
