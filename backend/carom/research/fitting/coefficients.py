"""Fits DART's contact model: restitution, then stiffness and damping, then friction.

Restitution fixes the damping ratio. Peak force and contact time each give the natural frequency.
Peak force is preferred, because it is what plans predict and the easier of the two to measure.
"""

from collections.abc import Sequence

import numpy as np

from carom_onboard.model.airframes.bounce_parts import ContactCoefficients
from carom_onboard.planning.impacts.contact_model import (
    ContactModel,
    Floats,
    damping_ratio_for,
    slip_after,
)
from carom_onboard.planning.impacts.rebound import linear_rebounds

from .impacts import Impact, column

LEAST_IMPACTS = 5
_LEAST_MEASURED = 3  # impacts that must show a quantity before it is fitted
_SLIDING = 0.2  # m/s; less slip than this says nothing about friction
_RESTITUTIONS = (0.01, 0.999)
_SLIP_FRICTIONS = np.geomspace(0.01, 30.0, 60)
_GRIPS = np.linspace(0.0, 1.5, 151)


def fit_restitution(impacts: Sequence[Impact]) -> float:
    speed = column(impacts, "speed")
    return float(np.clip(speed @ column(impacts, "rebound") / (speed @ speed), *_RESTITUTIONS))


def fit_coefficients(impacts: Sequence[Impact], mass: float | None) -> ContactCoefficients:
    restitution = fit_restitution(impacts)
    values = {"restitution": restitution}
    if mass is not None and (frequency := _frequency(impacts, restitution, mass)):
        damping = 2 * damping_ratio_for(restitution) * mass * frequency
        values = {"stiffness": mass * frequency**2, "damping": damping}
    values |= _friction(impacts, restitution)
    return ContactCoefficients.model_validate({k: float(f"{v:.4g}") for k, v in values.items()})


def predict_with(
    coefficients: ContactCoefficients, mass: float | None, impacts: Sequence[Impact]
) -> dict[str, Floats]:
    speed, slip = column(impacts, "speed"), column(impacts, "slip")
    after = linear_rebounds(coefficients, mass or 1.0, speed, slip, np.nan)
    return {
        "rebound": after.rebound,
        "slip_after": after.slip_after,
        "peak_force": after.peak_force,
        "contact_time": after.contact_time,
    }


def _frequency(impacts: Sequence[Impact], restitution: float, mass: float) -> float | None:
    at_one = ContactModel(mass, mass, 2 * damping_ratio_for(restitution) * mass).response()
    speed, force = column(impacts, "speed"), column(impacts, "peak_force")
    known, times = np.isfinite(force), column(impacts, "contact_time")
    if known.sum() >= _LEAST_MEASURED:
        per_speed = speed[known] @ force[known] / (speed[known] @ speed[known])
        return float(per_speed / at_one.peak_force_per_speed)
    if np.isfinite(times).sum() >= _LEAST_MEASURED:
        return float(at_one.contact_time / np.nanmean(times))
    return None


def _friction(impacts: Sequence[Impact], restitution: float) -> dict[str, float]:
    slip, after = column(impacts, "slip"), column(impacts, "slip_after")
    sliding = (np.abs(slip) > _SLIDING) & np.isfinite(after)
    if sliding.sum() < _LEAST_MEASURED:
        return {}
    slip, after = slip[sliding], after[sliding]
    change = (1 + restitution) * column(impacts, "speed")[sliding]
    # Absolute errors, since one hit that spins the vehicle loses far more slip than the rest.
    errors = np.array(
        [
            np.abs(slip_after(slip, change, viscous, _GRIPS[:, None]) - after).sum(axis=1)
            for viscous in _SLIP_FRICTIONS
        ]
    )
    viscous, grip = np.unravel_index(errors.argmin(), errors.shape)
    return {"friction": float(_GRIPS[grip]), "slip_friction": float(_SLIP_FRICTIONS[viscous])}
