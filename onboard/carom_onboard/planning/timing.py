"""Turns waypoints into a minimum-snap trajectory within limits of speed and acceleration.

One polynomial between far waypoints would reach its top speed only for a moment. So extra knots are
laid along each line, timed by a speed profile that cruises and slows for corners.
"""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from math import dist, sqrt

import numpy as np

from ..model.vectors import Vec3
from .limits import Limits
from .spline import Floats
from .trajectory import Motion, Trajectory

_KNOT_GAP = 0.55  # s
_MOST_KNOTS = 4000
_CRUISE, _PUSH, _TURN = 0.975, 0.6, 0.45  # shares of the limits that the profile uses
_PEAK_OVER_MEAN = 1.5  # of the acceleration along a smoothstep
_BOLDNESS = (1.0, 0.7, 0.45, 0.25)  # of the attempts
_WORTH_RETRYING = 1.08  # slowing the whole by more than this is worse than a gentler attempt
_BETWEEN_SAMPLES = 1.002
_REST = np.zeros((3, 3))


def timed(
    waypoints: Floats,
    limits: Limits,
    safe: Callable[[Trajectory], bool],
    moving: Motion | None = None,
    hit_speed: float = 0.0,
) -> Trajectory | None:
    """Ends at rest, or at up to `hit_speed`. Only a start that is `moving` can fail."""
    first = _REST if moving is None else np.array(moving[1:])
    best: Trajectory | None = None
    for boldness in _BOLDNESS:
        trajectory, excess = _attempt(waypoints, limits, first, hit_speed, boldness)
        if excess > 1.0:
            if moving is not None:
                continue
            trajectory = trajectory.slowed(excess)
        if safe(trajectory):
            if best is not None and best.duration < trajectory.duration:
                break
            best = trajectory
            if excess < _WORTH_RETRYING:
                break
    if best is not None or moving is not None:
        return best
    # Stopping at each corner keeps exactly to the lines.
    lines = [np.array(line) for line in pairwise(waypoints)]
    speeds = [0.0] * (len(lines) - 1) + [hit_speed]
    return reduce(Trajectory.then, map(straight, lines, [limits] * len(lines), speeds))


def straight(line: Floats, limits: Limits, hit_speed: float = 0.0) -> Trajectory:
    trajectory, excess = _attempt(line, limits, _REST, hit_speed, 1.0)
    return trajectory.slowed(max(excess, 1.0))


def _attempt(
    waypoints: Floats, limits: Limits, first: Floats, hit_speed: float, boldness: float
) -> tuple[Trajectory, float]:
    """A trajectory, and the factor by which it must be slowed to keep the limits."""
    points: list[Vec3] = [(x, y, z) for x, y, z in waypoints.tolist()]
    lengths = [max(dist(a, b), 1e-6) for a, b in pairwise(points)]
    directions = np.diff(waypoints, axis=0) / np.array(lengths)[:, None]
    cruise = limits.speed * (_CRUISE - 0.05 * (1.0 - boldness))
    gap = max(_KNOT_GAP, sum(lengths) / cruise / _MOST_KNOTS)
    brake = min(_PUSH * limits.acceleration, cruise / (2.0 * gap)) * sqrt(boldness)
    push = min(brake, limits.speeding_up / _PEAK_OVER_MEAN)

    turning = min(_TURN * limits.acceleration, 0.6 * cruise / gap) * boldness
    speeds = [float(np.linalg.norm(first[0]))]
    for index, change in enumerate(np.linalg.norm(np.diff(directions, axis=0), axis=1).tolist()):
        room, change = min(lengths[index : index + 2]), max(change, 1e-6)
        speeds.append(min(cruise, turning * gap / change, sqrt(turning * room / change)))
    speeds.append(min(hit_speed, cruise))
    for index, length in enumerate(lengths):
        speeds[index + 1] = min(speeds[index + 1], sqrt(speeds[index] ** 2 + 2 * push * length))
    for index in range(len(lengths) - 1, 0, -1):
        speeds[index] = min(
            speeds[index], sqrt(speeds[index + 1] ** 2 + 2 * brake * lengths[index])
        )

    times, knots = [np.zeros(1)], [waypoints[:1]]
    for index, length in enumerate(lengths):
        since, along = _profile(
            length, speeds[index], speeds[index + 1], cruise, (push, brake), gap
        )
        times.append(times[-1][-1] + since)
        knots.append(waypoints[index] + along[:, None] * directions[index])
    last = np.vstack([speeds[-1] * directions[-1], _REST[1:]])
    trajectory = Trajectory.minimum_snap(np.concatenate(times), np.vstack(knots), first, last)
    excess = max(trajectory.peak(1) / limits.speed, sqrt(trajectory.peak(2) / limits.acceleration))
    return trajectory, excess * _BETWEEN_SAMPLES


def _profile(
    length: float, entry: float, leave: float, cruise: float, rates: tuple[float, float], gap: float
) -> tuple[Floats, Floats]:
    """The times and distances of one line's knots, all but its first."""
    push, brake = rates
    peak = sqrt((2 * push * brake * length + brake * entry**2 + push * leave**2) / (push + brake))
    top = max(min(cruise, peak), entry, leave)
    rising, falling = (top - entry) / push, (top - leave) / brake
    ramps = rising * (entry + top) / 2 + falling * (top + leave) / 2
    if ramps > length:  # it came in too fast for `brake`
        rising, falling, ramps = rising * length / ramps, falling * length / ramps, length
    total = rising + falling + (length - ramps) / top
    count = max(round(total / gap), 1)
    t = np.linspace(total / count, total, count, dtype=np.float64)
    # Speed changes along a smoothstep, whose integral is u³ - u⁴/2.
    up = np.minimum(t / max(rising, 1e-9), 1.0)
    down = np.maximum(1.0 - (total - t) / max(falling, 1e-9), 0.0)
    lost = (top - entry) * rising * (up - up**3 + up**4 / 2)
    return t, top * t - lost - (top - leave) * falling * (down**3 - down**4 / 2)
