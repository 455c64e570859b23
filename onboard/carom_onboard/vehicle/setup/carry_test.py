"""The "lift it, carry it forward, turn it" test, which finds the frame of the poses.

Lifting shows the axis that is up. The unit is the one in which the poses accelerate as the IMU
does. The rigid body's turn is the rotation that best lays the IMU's accelerations and turns on the
poses' (Wahba's problem), and the direction of the carry checks it.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from math import degrees, dist, hypot, log, radians

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import (
    GRAVITY,
    UP,
    ZERO,
    Quat,
    Vec3,
    add_scaled,
    conjugate,
    dot,
    from_axes,
    multiply,
    rotate,
    rotate_back,
    scale,
    subtract,
    to_rotation_vector,
    unit,
)

from ..mavlink.frames import euler_angles
from ..pose_frame import METRES, UPRIGHT, PoseFrame, Unit, Up
from ..poses import Pose
from .guided import CheckFailedError, GuidedTest, Prompt

REST = Prompt("stand it on the floor", "Stand the vehicle on the floor, and let go.")
LIFT = Prompt("lift it", "Lift it straight up by half a metre, and hold it there.")
FORWARD = Prompt("carry it forward", "Carry it half a metre the way its nose points, and stop.")
TURN = Prompt("turn it", "Turn it a quarter turn to the left, and stop.")
DOWN = Prompt("put it down", "Put it back on the floor.")

_PERIOD = 0.05  # s between the points that are kept
_STILL_POINTS, _HALF_WINDOW = 14, 4
_LIFTED = (0.25, 2.5)  # m
_CARRIED, _STILL, _ON_FLOOR = 0.3, 0.04, 0.08  # m
_TURNED, _STEADY = radians(50.0), radians(6.0)
_ACCEL_NOISE, _TURN_NOISE = 0.1, 0.01  # m/s², rad
_MOST_MISMATCH = 0.6  # of the motion
_ASKEW = 0.8  # the cosine of 37°
_LEVEL_DEG = 4.0  # a smaller tilt is the accelerometer's bias, or for `carom calibrate` to find
_USUAL_HEIGHT = (-0.05, 0.15)  # m of a rigid body's origin above the vehicle's centre


@dataclass(frozen=True, slots=True)
class _Point:
    time: float
    position: Vec3  # as the system gives it
    attitude: Quat
    angle: Vec3  # the gyro's integral
    travel: Vec3  # the accelerometer's double integral


class CarryTest(GuidedTest):
    name, stages = "carry", 5

    def __init__(self, airframe: Airframe) -> None:
        super().__init__()
        self.frame: PoseFrame | None = None
        self._airframe = airframe
        self._points: list[_Point] = []
        self._angle = self._speed = self._travel = self._rate = ZERO
        self._imu_at: float | None = None

    def take_imu(self, time: float, readings: Readings) -> None:
        if readings.accel is None or readings.gyro is None:
            return
        dt, self._imu_at, self._rate = time - (self._imu_at or time), time, readings.gyro
        self._angle = add_scaled(self._angle, readings.gyro, dt)
        self._speed = add_scaled(self._speed, readings.accel, dt)
        self._travel = add_scaled(self._travel, self._speed, dt)

    def take_pose(self, time: float, pose: Pose) -> None:
        points = self._points
        if self._imu_at is None or (points and time - points[-1].time < _PERIOD):
            return
        ahead = time - self._imu_at
        travel = add_scaled(self._travel, self._speed, ahead)
        travel = add_scaled(travel, UP, GRAVITY * ahead * ahead / 2)
        angle = add_scaled(self._angle, self._rate, ahead)
        points.append(_Point(time, pose.position, pose.attitude, angle, travel))

    def run(self) -> Generator[Prompt, None, str]:
        start = yield from self._pause(REST, lambda _: np.inf)
        lifted = yield from self._pause(LIFT, lambda now: _STILL / _lifted_unit(start, now))
        rise = subtract(lifted.position, start.position)
        still = _STILL / _lifted_unit(start, lifted)
        up = max(UPRIGHT, key=lambda axis: rotate(UPRIGHT[axis], rise)[2])
        if rotate(UPRIGHT[up], unit(rise))[2] < _ASKEW:
            raise CheckFailedError("It rose along no one axis. Lift it straight up.")

        def moved(origin: _Point, now: _Point) -> Vec3:
            way = rotate(UPRIGHT[up], subtract(now.position, origin.position))
            return scale(way, _STILL / still)

        carried = yield from self._pause(
            FORWARD, lambda now: still * (hypot(*moved(lifted, now)[:2]) > _CARRIED)
        )
        yield from self._pause(
            TURN, lambda now: still * (abs(now.angle[2] - carried.angle[2]) > _TURNED)
        )
        yield from self._pause(DOWN, lambda now: still * (moved(start, now)[2] < _ON_FLOOR))
        self.frame = self._solve(up, still, start, lifted, carried)
        return f"The poses have {self.frame.describe()}."

    def _pause(
        self, prompt: Prompt, slack: Callable[[_Point], float]
    ) -> Generator[Prompt, None, _Point]:
        """Waits until it has stayed within `slack` of a point, which is 0 short of the goal."""
        seen = len(self._points)
        while True:
            yield prompt
            points = self._points
            if len(points) == seen or (seen := len(points)) < _STILL_POINTS:
                continue
            recent, now = points[-_STILL_POINTS:], points[-1]
            steady = all(dist(each.angle, now.angle) < _STEADY for each in recent)
            if steady and all(dist(each.position, now.position) < slack(now) for each in recent):
                return now

    def _solve(
        self, up: Up, still: float, start: _Point, lifted: _Point, carried: _Point
    ) -> PoseFrame:
        upright = PoseFrame(up=up)
        seen, sensed, attitudes, pose_turns, gyro_turns = [], [], [], [], []
        step = 2 * _HALF_WINDOW
        for three in zip(*(self._points[n::2] for n in (0, _HALF_WINDOW, step)), strict=False):
            first, last = three[0], three[2]
            if (
                dist(first.position, last.position) < still / 2
                and dist(first.angle, last.angle) < _STEADY
            ):
                continue  # a pause adds only noise
            times = [point.time for point in three]
            places, turns = zip(
                *(upright.convert(p.position, p.attitude, up) for p in three), strict=True
            )
            seen.append(_second_difference(times, places))
            sensed.append(_second_difference(times, [point.travel for point in three]))
            attitudes.append(turns[1])
            pose_turns.append(to_rotation_vector(multiply(conjugate(turns[0]), turns[2])))
            gyro_turns.append(subtract(three[2].angle, three[0].angle))
        length = _unit_of(np.array(seen)[:, 2], np.linalg.norm(sensed, axis=1))
        forces = [
            rotate_back(attitude, add_scaled((0.0, 0.0, GRAVITY), acceleration, METRES[length]))
            for attitude, acceleration in zip(attitudes, seen, strict=True)
        ]
        turn = _best_turn(*map(np.array, (sensed, forces, gyro_turns, pose_turns)))
        origin, attitude = upright.convert(lifted.position, lifted.attitude, up)
        x, y, _ = subtract(upright.convert(carried.position, carried.attitude, up)[0], origin)
        if dot(unit((x, y, 0.0)), rotate(multiply(attitude, turn), (1.0, 0.0, 0.0))) < _ASKEW:
            raise CheckFailedError(
                "It was not carried the way that the autopilot takes for forward. Check the"
                " board's orientation (SENS_BOARD_ROT or AHRS_ORIENTATION), and try again."
            )
        if calibration := self._airframe.calibration:  # the readings have it applied
            turn = multiply(
                turn, multiply(conjugate(calibration.thrust_frame), calibration.marker_frame)
            )
        roll, pitch, heading = (float(round(degrees(angle))) for angle in euler_angles(turn))
        if hypot(roll, pitch) < _LEVEL_DEG:
            roll = pitch = 0.0
        height = rotate(UPRIGHT[up], start.position)[2] * METRES[length]
        height -= self._airframe.standing_height
        floor = 0.0 if _USUAL_HEIGHT[0] < height < _USUAL_HEIGHT[1] else round(height, 3)
        return PoseFrame(
            up=up, unit=length, heading_deg=heading, pitch_deg=pitch, roll_deg=roll, floor=floor
        )


def _lifted_unit(start: _Point, now: _Point) -> float:
    """The metres in a unit of the poses, if that makes this a lift; or else infinity."""
    rise = dist(start.position, now.position)
    fitting = (metres for metres in METRES.values() if _LIFTED[0] < rise * metres < _LIFTED[1])
    return next(fitting, np.inf)


def _second_difference(times: list[float], points: Sequence[Vec3]) -> Vec3:
    (a, b, c), (p, q, r) = times, points
    early = scale(subtract(p, q), 2 / (b - a) / (c - a))
    return add_scaled(early, subtract(r, q), 2 / (c - b) / (c - a))


def _unit_of(seen: np.ndarray, sensed: np.ndarray) -> Unit:
    """From the vertical accelerations of poses and IMU."""
    metres = float(seen @ (sensed - sensed.mean()) / (seen @ seen))
    for name, size in METRES.items():
        if metres > 0.0 and abs(log(metres / size)) < log(2.5):
            return name
    raise CheckFailedError(
        "The poses did not rise as the IMU did. Is --body this vehicle's? Then lift it briskly."
    )


def _best_turn(
    sensed: np.ndarray, forces: np.ndarray, gyro_turns: np.ndarray, pose_turns: np.ndarray
) -> Quat:
    """From the vehicle's frame to the rigid body's."""
    left, _, right = np.linalg.svd(
        forces.T @ sensed / _ACCEL_NOISE**2 + pose_turns.T @ gyro_turns / _TURN_NOISE**2
    )
    matrix = left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right
    for own, posed in ((gyro_turns, pose_turns), (sensed, forces)):
        own, posed = own - own.mean(axis=0), posed - posed.mean(axis=0)
        if np.linalg.norm(posed - own @ matrix.T) > _MOST_MISMATCH * np.linalg.norm(own):
            raise CheckFailedError(
                "The poses do not move as the IMU does. They need right-handed axes, and"
                " quaternions as w, x, y, z. If they have these, move it more briskly."
            )
    return from_axes(*matrix.T.tolist())
