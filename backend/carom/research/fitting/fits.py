"""Fits a model to impacts, and scores it on impacts that it was not fitted to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from carom_onboard.model.airframes.bounce_parts import ContactCoefficients, NetWeights
from carom_onboard.model.errors import InputError
from carom_onboard.planning.impacts.contact_model import Floats

from . import coefficients, net_training
from .impacts import Impact, column

UNITS = {
    "rebound": "m/s",
    "slip_after": "m/s",
    "peak_force": "N",
    "contact_time": "s",
    "spin": "rad/s",
}
_MOST_FOLDS = 30  # up to this many impacts, each is left out in turn
_HELD_OUT_SHARE = 0.25


@dataclass(frozen=True)
class Score:
    """Of one quantity, over held-out impacts."""

    measured: Floats
    predicted: Floats
    origins: list[str]

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.predicted - self.measured) ** 2)))

    @property
    def mean_error(self) -> float:
        return float(np.mean(np.abs(self.predicted - self.measured)))

    @property
    def r2(self) -> float | None:
        spread = float(np.var(self.measured))
        return 1 - self.rmse**2 / spread if spread > 1e-12 else None


@dataclass(frozen=True)
class Fit:
    section: str  # of the airframe's [contact]: rigid, flexible, edge or net
    model: ContactCoefficients | NetWeights
    impacts: int
    restitution: float
    method: str  # how impacts were held out
    scores: dict[str, Score]
    constant_rmse: float | None = None  # m/s, of a constant restitution on the same impacts


def fit_sections(
    groups: Mapping[str, Sequence[Impact]], mass: float | None, warnings: list[str]
) -> list[Fit]:
    """One fit for each group that is large enough; `warnings` gains the others."""
    least = coefficients.LEAST_IMPACTS
    largest = max(groups, key=lambda section: len(groups[section]))
    _require(len(groups[largest]), least, f"contact.{largest}")
    warnings += [
        f"{section} is not fitted: it has {len(impacts)} of the {least} impacts it needs"
        for section, impacts in groups.items()
        if 0 < len(impacts) < least
    ]
    return [fit_contact(some, mass, name) for name, some in groups.items() if len(some) >= least]


def fit_contact(impacts: Sequence[Impact], mass: float | None, section: str) -> Fit:
    folds = min(len(impacts), _MOST_FOLDS)
    scored: list[Impact] = []
    answers = []
    for fold in range(folds):
        kept = [impact for index, impact in enumerate(impacts) if index % folds != fold]
        scored += (held := impacts[fold::folds])
        answers.append(
            coefficients.predict_with(coefficients.fit_coefficients(kept, mass), mass, held)
        )
    predicted = {name: np.concatenate([answer[name] for answer in answers]) for name in answers[0]}
    return Fit(
        section,
        coefficients.fit_coefficients(impacts, mass),
        len(impacts),
        coefficients.fit_restitution(impacts),
        "leave-one-out" if folds == len(impacts) else f"{folds}-fold cross-validation",
        scores_of(scored, predicted),
    )


def fit_net(
    impacts: Sequence[Impact],
    seed: int,
    trained_on: str,
    report: Callable[[float, float | None], None],
) -> Fit:
    """The net that is written is the one that was scored: it never sees the held-out impacts."""
    _require(len(impacts), net_training.LEAST_IMPACTS, "CollisionNet")
    shuffled = [impacts[index] for index in np.random.default_rng(seed).permutation(len(impacts))]
    split = round(_HELD_OUT_SHARE * len(impacts))
    held, kept = shuffled[:split], shuffled[split:]
    weights = net_training.train_net(kept, seed, trained_on, report)
    restitution = coefficients.fit_restitution(kept)
    return Fit(
        "net",
        weights,
        len(impacts),
        restitution,
        f"{split} impacts held out",
        scores_of(held, net_training.predict_with_net(weights, held)),
        scores_of(held, {"rebound": restitution * column(held, "speed")})["rebound"].rmse,
    )


def scores_of(impacts: Sequence[Impact], predicted: Mapping[str, Floats]) -> dict[str, Score]:
    scores = {}
    for name, values in predicted.items():
        measured = column(impacts, name)
        known = np.isfinite(measured + values)
        if known.any():
            origins = [impacts[index].origin for index in np.flatnonzero(known).tolist()]
            scores[name] = Score(measured[known], values[known], origins)
    return scores


def _require(count: int, least: int, what: str) -> None:
    if count < least:
        raise InputError(
            f"too little data: {what} needs at least {least} impacts, to fit some and test on"
            f" others, and there {'is' if count == 1 else 'are'} {count}"
        )
