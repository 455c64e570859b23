"""A short outline wherever the vehicle leant steadily without sliding, as it does in a `push`."""

import numpy as np
import shapely

from ..model.vectors import Vec3, dot, scale
from .bearing import Contact
from .document import Outline
from .outlines import outline_of

_VISIT = 3.0  # s without contact that end a visit
_STILL = 0.06  # m/s
_LEAST_POSES, _REMEMBERED = 9, 50
_STEADY = 0.03  # m along the normal between its spots; more is a pole caught between two guards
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
            self._still = [*self._still[-_REMEMBERED:], contact]
            # Now and then the wrong guard is named, so those that agree with this one are counted.
            depth = dot(contact.position, contact.normal)
            alike = [
                c for c in self._still if abs(dot(c.position, contact.normal) - depth) < _STEADY
            ]
            if len(alike) >= _LEAST_POSES:
                self._marked = True
                self._found.append(_across(alike))

    def beside(self, outlines: list[Outline]) -> list[Outline]:
        """Those that are on none of these, nor on an earlier one."""
        kept: list[Outline] = []
        for press in self._found:
            if stands_alone(press, outlines + kept):
                kept.append(press)
        return kept


def is_press(outline: Outline) -> bool:
    return len(outline.points) == 2 and outline.length < 3.0 * _HALF_LENGTH


def stands_alone(press: Outline, outlines: list[Outline]) -> bool:
    level = [o.line() for o in outlines if abs(o.z - press.z) < _PART_OF_AN_OUTLINE]
    return not level or not shapely.dwithin(level, press.line(), _PART_OF_AN_OUTLINE).any()


def press_at(place: Vec3, normal: Vec3, start: float, end: float) -> Outline:
    (x, y, z), (nx, ny, _) = place, scale(normal, _HALF_LENGTH)
    ends = [(x + ny, y - nx, start, z), (x - ny, y + nx, end, z)]
    return outline_of(np.array(ends), closed=False)


def _across(contacts: list[Contact]) -> Outline:
    place = np.median([contact.position for contact in contacts], axis=0)
    normal = np.median([contact.normal for contact in contacts], axis=0)
    return press_at(tuple(place), tuple(normal), contacts[0].t, contacts[-1].t)
