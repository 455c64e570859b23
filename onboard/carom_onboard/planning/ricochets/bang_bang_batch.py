"""The legs of `legs`, thousands at a time, for the search. Rows are candidates; world frame."""

from dataclasses import dataclass

import numpy as np

from ..impacts.contact_model import Floats
from ..limits import Limits
from .bang_bang import BISECTIONS, TRIAL_DURATIONS


@dataclass(frozen=True)
class LegBatch:
    duration: Floats  # (candidate,) s
    points: Floats  # (candidate, sample, 3), evenly spaced in time from start to end
    top_speed: Floats  # (candidate,) m/s


def quickest_legs(
    start: Floats,
    velocity: Floats,
    end: Floats,
    end_velocity: Floats,
    limits: Limits,
    shortest: Floats,
    samples: int,
) -> LegBatch:
    offset = end - start
    reach = np.hypot(offset[:, 0], offset[:, 1])
    heading = np.arctan2(offset[:, 1], offset[:, 0])
    c, s = np.cos(heading), np.sin(heading)

    def turned(vector: Floats) -> Floats:
        x, y, z = vector.T
        return np.stack([c * x + s * y, c * y - s * x, z])[:, :, None]

    distance, before, after = turned(offset), turned(velocity), turned(end_velocity)
    share = np.abs(distance) / np.maximum(np.linalg.norm(distance, axis=0), 1e-9)
    share[1] = 1.0
    top = limits.speed * np.maximum(share, 0.3)

    def fits(durations: Floats) -> Floats:
        push, _ = _push(distance, before, after, top, durations)
        return np.asarray((push**2).sum(axis=0) <= limits.acceleration**2)

    least = np.maximum(shortest, 1e-3)[:, None]
    steady = 2 * reach[:, None] / np.maximum(before[0] + after[0], 1e-9)
    # No leg needs longer than stopping, flying there and running up to speed; skip the rest.
    enough = 4 * np.linalg.norm(offset, axis=1).max() / limits.speed + least.max()
    enough += 8 * max(limits.speed, np.abs(velocity).max()) / limits.acceleration
    grid = np.array([trial for trial in TRIAL_DURATIONS if trial < 1.3 * enough])
    trials = np.hstack([least, steady, np.broadcast_to(grid, (len(reach), len(grid)))])
    trials = np.sort(np.maximum(trials, least), axis=1)
    fitting = fits(trials)
    first = np.where(fitting.any(axis=1), fitting.argmax(axis=1), trials.shape[1] - 1)[:, None]
    high = np.take_along_axis(trials, first, axis=1)
    low = np.take_along_axis(trials, np.maximum(first - 1, 0), axis=1)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        good = fits(middle)
        low, high = np.where(good, low, middle), np.where(good, middle, high)

    push, peak = _push(distance, before, after, top, high)
    divisor = np.where(np.abs(push) < 1e-9, 1.0, push)
    time = high * np.linspace(0.0, 1.0, samples)
    pushed = np.minimum(time, (peak - before) / divisor)
    braked = np.maximum(0.0, time - high + (peak - after) / divisor)
    along, across, up = before * time + push * (pushed * (time - pushed / 2) - braked**2 / 2)
    c, s = c[:, None], s[:, None]
    points = np.stack([c * along - s * across, s * along + c * across, up], axis=-1)
    speeds = np.sqrt(((before + push * (pushed - braked)) ** 2).sum(axis=0))
    return LegBatch(high[:, 0], points + start[:, None], speeds.max(axis=1))


def _push(
    distance: Floats, before: Floats, after: Floats, top: Floats, duration: Floats
) -> tuple[Floats, Floats]:
    excess = 2 * distance - (before + after) * duration
    sign = np.where(excess >= 0, 1.0, -1.0)
    push = (excess + sign * np.sqrt(excess**2 + ((after - before) * duration) ** 2)) / duration**2
    peak = (before + after + push * duration) / 2
    top = np.maximum(top, np.maximum(sign * before, sign * after))
    capped = sign * peak > top + 1e-9
    room = top * duration - sign * distance
    top = sign * top
    squares = (top - before) ** 2 + (top - after) ** 2
    coasting = sign * np.where(room > 1e-12, squares / (2 * np.maximum(room, 1e-12)), 1e6)
    return np.where(capped, coasting, push), np.where(capped, top, peak)
