"""What one call of the guiding field costs."""

import numpy as np

from carom_onboard.planning.curve import Curve
from carom_onboard.planning.field import GuidingField
from carom_onboard.planning.limits import Limits
from carom_onboard.planning.spline import smooth_path

from .trials import cpu_time
from .worlds import ellipse

CONTACTS = 100
_REACH = 0.4  # m


def field_call_time(seed: int, crowded: bool) -> float:
    """CPU seconds a call, nearest point included. `crowded` keeps every contact within reach."""
    random = np.random.default_rng(seed)
    route = Curve.through(smooth_path(ellipse(), True), True, Limits(4.0, 4.5, 4.5))
    rows = np.zeros(CONTACTS, int) if crowded else random.integers(len(route), size=CONTACTS)
    contacts = [
        tuple(c) for c in (route.points[rows] + random.uniform(-0.1, 0.1, (CONTACTS, 3))).tolist()
    ]
    places = route.points[np.zeros(500, int) if crowded else slice(None)]
    positions = (places + random.uniform(-0.05, 0.05, places.shape)).tolist()
    fields = [GuidingField(route, 0, contacts, _REACH, 1.5) for _ in range(5)]

    def lap() -> None:
        field = fields.pop()
        for position in positions:
            field.direction(position, 4.0, len(route))

    return cpu_time(lap, len(fields)) / len(positions)
