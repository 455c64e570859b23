"""Robust least squares whose intervals allow for noise that is correlated in time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import t as student

from .signals import STEP, Floats, Mask

Values = Mapping[str, Floats]
Equations = Callable[[Values], tuple[Floats, Floats]]  # measured and predicted: [time, row]
Priors = Mapping[str, tuple[list[float], float]]  # each unknown's guess, and how far it may be off

_BLOCK = 2.5  # s; errors in two blocks are taken to be independent
_HELD_OUT = 4  # every fourth block
_STRIDE = 4  # smoothed samples that are closer than this say the same
_OUTLIER = 2.5  # deviations, beyond which an error counts for less
_MAD = 1.4826


@dataclass(frozen=True)
class Solution:
    values: Values
    intervals: Values  # 95%, to each side
    measured: Floats
    predicted: Floats


def held_out(usable: Mask) -> Mask:
    return np.asarray(usable & (_blocks(usable) % _HELD_OUT == _HELD_OUT - 2))


def _blocks(usable: Mask) -> np.ndarray:
    return np.asarray(np.cumsum(usable) // round(_BLOCK / STEP))


def solve(equations: Equations, priors: Priors, fitted: Mask) -> Solution:
    """Each row is weighted by its own scatter. The covariance is the sandwich over blocks."""
    guess = np.concatenate([each for each, _ in priors.values()])
    spread = np.concatenate([np.full(len(each), width) for each, width in priors.values()])
    ends = np.cumsum([len(each) for each, _ in priors.values()])[:-1]
    chosen = np.flatnonzero(fitted)[::_STRIDE]

    def named(vector: Floats) -> Values:
        return dict(zip(priors, np.split(vector, ends), strict=True))

    def errors(x: Floats) -> Floats:
        measured, predicted = equations(named(guess + spread * x))
        return (measured - predicted)[chosen]

    def residuals(x: Floats, scatter: Floats) -> Floats:
        return np.concatenate([(errors(x) / scatter).ravel(), x])

    x = np.zeros(len(guess))
    for tolerance in (1e-2, 1e-3, 1e-5):
        scatter = _MAD * np.median(np.abs(errors(x)), axis=0) + 1e-9
        fit = least_squares(
            residuals,
            x,
            args=(scatter,),
            loss="huber",
            f_scale=_OUTLIER,
            ftol=tolerance,
            max_nfev=15,
        )
        x = fit.x
    # Beyond the threshold SciPy's Jacobian is scaled to nothing, so outliers drop out here too.
    jacobian, blocks = fit.jac[: -len(x)], np.repeat(_blocks(fitted)[chosen], len(scatter))
    scores = jacobian * fit.fun[: -len(x), None]
    sums = np.array([scores[blocks == block].sum(axis=0) for block in np.unique(blocks)])
    count = max(len(sums), 2)
    bread = np.linalg.inv(jacobian.T @ jacobian + np.eye(len(x)))
    meat = sums.T @ sums * count / (count - 1) + np.eye(len(x))
    # With few blocks the sandwich can come out below what independent samples would give.
    variance = np.maximum(np.diag(bread @ meat @ bread), 3.0 * np.diag(bread))
    values = named(guess + spread * x)
    intervals = named(student.ppf(0.975, count - 1) * spread * np.sqrt(variance))
    return Solution(values, intervals, *equations(values))
