"""A short outline wherever the vehicle leant steadily without sliding, as it does in a `push`."""

from math import dist

import numpy as np
import shapely

from .bearing import Contact
from .document import Outline
from .outlines import outline_of

_VISIT = 3.0  # s without contact that end a visit
_STILL = 0.06  # m/s
_LEAST_POSES = 9
_STEADY = 0.02  # m between its first and last spots; more is a pole caught between two guards
_MOST_SLID = 0.1  # m; after more, a stop is in a corner
_HALF_LENGTH = 0.015  # m
_PART_OF_AN_OUTLINE = 0.35  # m


class Presses:
    def __init__(self) -> None:
        self._found: list[Outline] = []
        self._still: list[Contact] = []
        self._last, self._slid, self._marked = -np.inf, 0.0, False

    def add(self, contact: Contact) -> None:
        if contact.t - self._last > _VISIT:
            self._still, self._slid, self._marked = [], 0.0, False
        elif contact.speed > _STILL:
            self._slid += contact.speed * min(contact.t - self._last, 0.05)
        if self._slid >= _MOST_SLID and self._marked:
            self._found.pop()  # it was only caught, perhaps between two guards
            self._marked = False
        self._last = contact.t
        still = contact.speed < _STILL and contact.part != "foot"
        if still and self._slid < _MOST_SLID and not self._marked:
            if self._still and dist(contact.position, self._still[0].position) > _STEADY:
                self._still = []
            self._still.append(contact)
            if len(self._still) >= _LEAST_POSES:
                self._marked = True
                self._found.append(_across(self._still))

    def beside(self, outlines: list[Outline]) -> list[Outline]:
        """Those that are on none of these, nor on an earlier one."""
        kept: list[Outline] = []
        for press in self._found:
            level = [o.line() for o in outlines + kept if abs(o.z - press.z) < _PART_OF_AN_OUTLINE]
            if not level or not shapely.dwithin(level, press.line(), _PART_OF_AN_OUTLINE).any():
                kept.append(press)
        return kept


def _across(contacts: list[Contact]) -> Outline:
    x, y, z = np.median([contact.position for contact in contacts], axis=0)
    nx, ny, _ = _HALF_LENGTH * np.median([contact.normal for contact in contacts], axis=0)
    ends = [(x + ny, y - nx, contacts[0].t, z), (x - ny, y + nx, contacts[-1].t, z)]
    return outline_of(np.array(ends), closed=False)
