"""Finds hits in motion capture alone, as kinks in the track.

Round each sharp turn, three curves are fitted: a parabola with a kink, a smooth curve with more
freedom, and a parabola with a jump. Only a hit is fitted better by the first than by both
others. It must also stand out of the track's own scatter, and check an approach.
"""

import numpy as np

from carom_onboard.model.readings import Hit

from ..formats.logs.windows import Floats, fit_lines, runs, usual_period

SLOWEST_TRACK = 45.0  # Hz
_SIDE = 0.1  # s to each side, over which a turn is first looked for
_WINDOW = 0.25  # s to each side, over which the curves are fitted
_SEARCH = 0.06  # s round the sharpest turn in which the kink may lie
_FEWEST = 3  # readings on each side of a kink
_KINK = 0.4  # m/s
_OVER_SMOOTH, _OVER_JUMP = 1.3, 1.5  # times less squared error than each rival
_OUT_OF_NOISE = 8.0  # deviations of the kink's size
_LEAST_SCATTER = 0.0005  # m
_LIVELIEST = 2.2  # change of speed over the speed of approach; a perfect bounce gives 2
_SAME_KINK = 0.3  # s


def find_kinks(t: Floats, position: Floats) -> dict[int, Hit]:
    """By the index of the reading. A hit's position is the vehicle's."""
    if not 0 < usual_period(t) < 1 / SLOWEST_TRACK:
        return {}
    before = fit_lines(t, position, _SIDE, 0.0, _FEWEST)
    after = fit_lines(t, position, 0.0, _SIDE, _FEWEST)
    turn = np.nan_to_num(np.linalg.norm(after.slope - before.slope, axis=0))
    hits: dict[int, Hit] = {}
    last = -np.inf
    for first, end in runs(turn > _KINK):
        for index in _peaks(t[first:end], turn[first:end]):
            found = _kink_near(t, position, t[first + index])
            if found and found[1].time - last > _SAME_KINK:
                hits[found[0]], last = found[1], found[1].time
    return hits


def _peaks(t: Floats, turn: Floats) -> list[int]:
    """The highest, and then the highest of those that are not near one already taken."""
    left, peaks = turn.copy(), []
    while left.max() > 0.0:
        peaks.append(int(left.argmax()))
        left[np.abs(t - t[peaks[-1]]) < _SAME_KINK] = 0.0
    return sorted(peaks)


def _kink_near(t: Floats, position: Floats, time: float) -> tuple[int, Hit] | None:
    low, high = np.searchsorted(t, (time - _WINDOW, time + _WINDOW))
    x, y = t[low:high] - time, (position[:, low:high] - position[:, low, None]).T
    inner = np.arange(_FEWEST - 1, len(x) - _FEWEST + 1)
    inner = inner[np.abs(x[inner]) <= _SEARCH]
    if len(x) < 4 * _FEWEST or not len(inner):
        return None
    powers = np.linalg.qr(np.vander(x / _WINDOW, 5, increasing=True))[0]
    parabola = powers[:, :3]
    rest = y - parabola @ (parabola.T @ y)
    total = float(np.sum(rest**2))

    def added(shapes: Floats) -> tuple[Floats, Floats, Floats]:
        """For each column beside the parabola: its size, the error left, and its own weight."""
        own = shapes - parabola @ (parabola.T @ shapes)
        weights, products = np.sum(own**2, axis=0), own.T @ rest
        sizes = products / weights[:, None]
        return sizes, total - np.sum(sizes * products, axis=1), weights

    sizes, errors, weights = added(np.maximum(x[:, None] - x[inner], 0.0))
    best = int(errors.argmin())
    error = max(float(errors[best]), 3 * len(x) * _LEAST_SCATTER**2)
    smooth = total - float(np.sum((powers[:, 3:].T @ rest) ** 2))
    jumping = float(added((x[:, None] > x[:-1]).astype(float))[1].min())
    size, index = float(np.linalg.norm(sizes[best])), int(inner[best])
    deviation = np.sqrt(error / (3 * len(x)) / weights[best])
    margin = min(
        smooth / error / _OVER_SMOOTH,
        jumping / error / _OVER_JUMP,
        size / deviation / _OUT_OF_NOISE,
    )
    if margin < 1.0 or size < _KINK:
        return None
    normal = sizes[best] / size
    along = y @ normal - size * np.maximum(x - x[index], 0.0)
    speed = -float(np.polyfit(x - x[index], along, 2)[1])
    if size > _LIVELIEST * speed:
        return None
    index += int(low)
    place, confidence = tuple(position[:, index].tolist()), 1.0 - 0.5 / margin
    return index, Hit(float(t[index]), place, tuple(normal.tolist()), speed, confidence)
