"""Lays motion capture on the IMU: the markers' turn, delay and offset, and the IMU's biases.

With R the IMU's attitude, p the tracked origin, r its offset and f the specific force:

    gyro(t) = turn · (the poses' angular velocity at t + delay) + gyro bias
    p'' = R (f - accelerometer bias) - g + R'' r
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from carom_onboard.model.vectors import GRAVITY

from .signals import Floats, Mask, Recorded, Series, attitudes_at, rotations, smooth
from .solving import Solution, Values, solve


@dataclass(frozen=True)
class Markers:
    turning: Solution  # turn, delay
    moving: Solution  # offset, bias
    attitude: Rotation  # of the IMU, on the grid
    velocity: Floats


def fit_markers(recorded: Recorded, poses: Series, t: Floats, fitted: Mask) -> Markers:
    attitudes = Series(poses.t, poses.values[:, 3:])
    each = rotations(attitudes.values)
    steps = (each[:-1].inv() * each[1:]).as_rotvec()
    angles = Series(poses.t, np.vstack([np.zeros(3), np.cumsum(steps, axis=0)]))
    posed_rate, gyro = Series(t, smooth(angles.at(t), 1)), smooth(recorded.gyro.mean_at(t))

    def turning(v: Values) -> tuple[Floats, Floats]:
        rate = Rotation.from_rotvec(v["turn"]).apply(posed_rate.at(t + v["delay"]))
        return gyro, rate + v["bias"]

    priors = {"turn": ([0.0] * 3, 0.3), "delay": ([0.0], 0.05), "bias": ([0.0] * 3, 0.03)}
    turned = solve(turning, priors, fitted)
    late = t + turned.values["delay"]
    attitude = attitudes_at(attitudes, late) * Rotation.from_rotvec(turned.values["turn"]).inv()
    track, matrices = poses.at(late)[:, :3], attitude.as_matrix()
    force = attitude.apply(recorded.accel.mean_at(t))
    # Differenced as the track is, so that both sides lose as much of the quick motion.
    seen, swing, facing = smooth(track, 2), smooth(matrices, 2), _as_differenced(matrices)
    sensed, jerk = _as_differenced(force) - (0.0, 0.0, GRAVITY), smooth(force, 1)

    def moving(v: Values) -> tuple[Floats, Floats]:
        own = (1.0 + v["scale"]) * sensed + v["lead"] * jerk - facing @ v["bias"]
        return seen, own + swing @ v["offset"] + np.r_[v["slope"], 0.0]

    priors = {
        "offset": ([0.0] * 3, 0.1),
        "bias": ([0.0] * 3, 0.3),
        "scale": ([0.0], 0.01),
        "lead": ([0.0], 0.01),  # s between the accelerometer's filter and the gyro's
        "slope": ([0.0] * 2, 0.1),  # m/s², from a room whose z is not quite up
    }
    moved = solve(moving, priors, fitted)
    velocity = np.gradient(track - matrices @ moved.values["offset"], t, axis=0)
    return Markers(turned, moved, attitude, velocity)


def _as_differenced(values: Floats) -> Floats:
    """The second difference over two steps of a double integral."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return smooth((padded[:-2] + padded[1:-1] + padded[2:]) / 3.0)
