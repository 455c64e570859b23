"""The quickest bang-coast-bang flight between two moving states, in the world frame.

This carries the one-axis time-optimal solution into space. For a given duration each axis has a
least acceleration that gets it there; a leg takes the shortest duration at which the three
together fit the limit. The first axis lies along the leg, so a straight flight is exactly
time-optimal. Plain floats: a leg is solved inside a tick. `leg_batch` solves many at once.
"""

import math
from dataclasses import dataclass

from carom_onboard.model.vectors import ZERO, Vec3, add

from ..limits import Limits
from ..trajectory import Trajectory

# Durations tried, s. The feasible ones need not form one interval, so they are scanned upward.
TRIAL_DURATIONS = tuple(0.04 * 1.3**step for step in range(36))
BISECTIONS = 7


@dataclass(frozen=True)
class _Axis:
    """Push until `first`, coast until `second`, then push the other way."""

    speed: float
    push: float
    first: float
    second: float

    def at(self, time: float) -> Vec3:
        """Distance, velocity and the acceleration that follows."""
        pushed = min(time, self.first)
        braked = max(0.0, time - self.second)
        distance = self.speed * time + self.push * (pushed * (time - pushed / 2) - braked**2 / 2)
        push = self.push if time < self.first else -self.push if time >= self.second else 0.0
        return distance, self.speed + self.push * (pushed - braked), push


def steady_leg(start: Vec3, velocity: Vec3, push: Vec3 = ZERO, duration: float = 0.0) -> Trajectory:
    """Under one constant acceleration."""
    return Trajectory.of_pieces([0.0, duration], [(start, velocity, push)])


def quickest_leg(
    start: Vec3,
    velocity: Vec3,
    end: Vec3,
    end_velocity: Vec3,
    limits: Limits,
    shortest: float = 0.0,
) -> Trajectory:
    """The quickest leg that lasts at least `shortest` seconds."""
    dx, dy, dz = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    reach = math.hypot(dx, dy)
    c, s = (dx / reach, dy / reach) if reach > 1e-9 else (1.0, 0.0)
    length = max(math.hypot(reach, dz), 1e-9)
    before = (c * velocity[0] + s * velocity[1], c * velocity[1] - s * velocity[0], velocity[2])
    after = (
        c * end_velocity[0] + s * end_velocity[1],
        c * end_velocity[1] - s * end_velocity[0],
        end_velocity[2],
    )
    problems = (
        (reach, before[0], after[0], limits.speed * max(reach / length, 0.3)),
        (0.0, before[1], after[1], limits.speed),
        (dz, before[2], after[2], limits.speed * max(abs(dz) / length, 0.3)),
    )

    def fits(duration: float) -> bool:
        return math.hypot(*[_push(*axis, duration)[0] for axis in problems]) <= limits.acceleration

    # A fast, short leg fits only in a narrow window round the time a steady push would take.
    steady = 2 * reach / max(before[0] + after[0], 1e-9)
    low = high = shortest
    for high in sorted((max(shortest, 1e-3), steady, *TRIAL_DURATIONS)):
        if high >= max(shortest, 1e-3):
            if fits(high):
                break
            low = high
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    axes = [_axis(*axis, high) for axis in problems]
    times = sorted({0.0, *(t for a in axes for t in (a.first, a.second) if 0.0 < t < high)})
    pieces = []
    for time in times:
        rows = zip(*(axis.at(time) for axis in axes), strict=True)
        offset, *rest = ((c * x - s * y, s * x + c * y, z) for x, y, z in rows)
        pieces.append((add(start, offset), *rest))
    return Trajectory.of_pieces([*times, high], pieces)


def _push(
    distance: float, before: float, after: float, top: float, duration: float
) -> tuple[float, float]:
    """The least signed first acceleration that does it in `duration`, and the speed it reaches."""
    excess = 2 * distance - (before + after) * duration
    sign = 1.0 if excess >= 0 else -1.0
    change = after - before
    push = (excess + sign * math.hypot(excess, change * duration)) / duration**2
    peak = (before + after + push * duration) / 2
    top = max(top, sign * before, sign * after)
    if sign * peak <= top + 1e-9:
        return push, peak
    room = top * duration - sign * distance
    if room <= 1e-12:
        return math.inf, peak
    top *= sign
    return sign * ((top - before) ** 2 + (top - after) ** 2) / (2 * room), top


def _axis(distance: float, before: float, after: float, top: float, duration: float) -> _Axis:
    push, peak = _push(distance, before, after, top, duration)
    if abs(push) < 1e-9:
        return _Axis(before, 0.0, 0.0, duration)
    return _Axis(before, push, (peak - before) / push, duration - (peak - after) / push)
