"""Impacts in the wall's frame, wherever they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from carom_onboard.model.prediction import Stiffness
from carom_onboard.planning.impacts.contact_model import Floats


@dataclass(frozen=True, slots=True)
class Impact:
    """NaN stands for what was not measured."""

    origin: str  # where the user can find it
    speed: float  # m/s into the wall
    rebound: float  # m/s away from it
    slip: float = nan  # m/s along it
    slip_after: float = nan
    peak_force: float = nan  # N
    contact_time: float = nan  # s
    spin: float = nan  # rad/s of yaw afterwards
    angle_deg: float = nan  # of yaw, from meeting the surface squarely
    edge: float = nan  # 1 on a corner or a pipe, 0 on a face
    wall_friction: float = nan
    mode: Stiffness | None = None


def column(impacts: Sequence[Impact], name: str) -> Floats:
    return np.array([getattr(impact, name) for impact in impacts], dtype=np.float64)
