"""Finds hits in motion capture alone, as kinks in the track.

At a kink the lines fitted before and after a moment meet, but differ in slope by more than the
manoeuvre round it explains. Lines that do not meet are a tracking fault, not a hit.
"""

import numpy as np

from carom_onboard.model.readings import Hit

from ..formats.logs.windows import Floats, fit_lines, runs, usual_period

SLOWEST_TRACK = 45.0  # Hz
_WINDOW = 0.09  # s on each side
_KINK = 0.3  # m/s
_OUT_OF_NOISE = 5.0  # times the change of slope that the scatter could give by chance
_UNEVEN_STAMPS = 0.25  # of the speed, which jitter in the times can seem to change
_SAME_KINK = 0.3  # s


def find_kinks(t: Floats, position: Floats) -> dict[int, Hit]:
    """By the index of the reading. A hit's position is the vehicle's."""
    period = usual_period(t)
    if not 0 < period < 1 / SLOWEST_TRACK:
        return {}
    before = fit_lines(t, position, _WINDOW, 0.0, fewest=4)
    after = fit_lines(t, position, 0.0, _WINDOW, fewest=4)
    turn = after.slope - before.slope
    earlier, later = (
        turn[:, np.minimum(np.searchsorted(t, t + shift * _WINDOW), len(t) - 1)]
        for shift in (-1.2, 1.2)
    )
    size = np.linalg.norm(turn, axis=0)
    nearby = np.array([np.sum(near * turn, axis=0) for near in (earlier, later)]) / (size + 1e-9)
    sudden = size - nearby.max(axis=0)
    chance = np.hypot(before.scatter, after.scatter) * np.sqrt(12 * period / _WINDOW) / _WINDOW
    meets = np.linalg.norm(after.value - before.value, axis=0) < 0.25 * size * _WINDOW
    # A step in the track bends it one way and straight back.
    undone = nearby.min(axis=0) < -0.4 * size
    least = np.maximum(_KINK, _UNEVEN_STAMPS * np.linalg.norm(before.slope, axis=0))
    found = (np.minimum(size, sudden) > least) & (size > _OUT_OF_NOISE * chance)
    found &= meets & ~undone
    hits: dict[int, Hit] = {}
    last = -np.inf
    for first, end in runs(found):
        index = first + int(np.argmax(size[first:end]))
        if t[index] - last > _SAME_KINK:
            last, normal = t[index], turn[:, index] / size[index]
            speed = max(-float(before.slope[:, index] @ normal), 0.0)
            place = tuple(position[:, index].tolist())
            hits[index] = Hit(float(last), place, tuple(normal.tolist()), speed)
    return hits
