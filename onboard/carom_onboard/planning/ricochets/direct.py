"""The quickest flight that touches nothing: one leg, or two that swing round what is between."""

from math import atan2, dist, pi

import numpy as np

from carom_onboard.model.vectors import ZERO, Vec3, add_scaled

from ..impacts.contact_model import Floats
from ..situation import Situation
from .bang_bang import quickest_leg
from .bang_bang_batch import quickest_legs
from .clearance import Clearance, samples_for
from .evolution import minimise
from .route import Route, Stage, limits_of
from .surfaces import as_vector

_WIDEST_SWING = 2.5  # m beside the straight line, or the line's length if that is more
BLOCKED = 1000.0  # s; any cost above this stands for a route that is not clear


def straight_route(situation: Situation, goal: Vec3, clearance: Clearance) -> Route:
    """It may run into something."""
    lag = situation.parameters.dash_lag
    start = add_scaled(situation.position, situation.velocity, lag)
    leg = quickest_leg(start, situation.velocity, goal, ZERO, limits_of(situation))
    stage = Stage((leg,), clearance.resting_yaw(goal, situation.yaw))
    return Route(situation.position, (stage,), lag + leg.duration, clearance)


def swinging_route(situation: Situation, goal: Vec3, clearance: Clearance) -> Route | None:
    """Through one freely chosen point, at a freely chosen velocity."""
    limits, lag = limits_of(situation), situation.parameters.dash_lag
    start = np.array(add_scaled(situation.position, situation.velocity, lag))
    offset = np.array(goal) - start
    heading, length = atan2(offset[1], offset[0]), dist(situation.position, goal)
    ahead = np.array([np.cos(heading), np.sin(heading), 0.0])
    left, swing = np.array([-ahead[1], ahead[0], 0.0]), max(_WIDEST_SWING, length)

    def corner(genes: Floats) -> tuple[Floats, Floats]:
        share, aside, speed, course = (genes[:, [column]] for column in range(4))
        aside, course = 2 * aside - 1, (2 * course - 1) * pi
        place = start + share * offset + (2 * share - 1) * ahead + swing * aside**3 * left
        return place, speed * limits.speed * (np.cos(course) * ahead + np.sin(course) * left)

    def cost(genes: Floats) -> Floats:
        place, velocity = corner(genes)
        rows, samples = np.ones((len(genes), 1)), samples_for(length + swing)
        now, anytime = rows * situation.velocity, np.zeros(len(genes))
        out = quickest_legs(rows * start, now, place, velocity, limits, anytime, samples)
        back = quickest_legs(place, velocity, rows * goal, 0 * now, limits, anytime, samples)
        short = clearance.intrusion(np.hstack([out.points, back.points]))
        return out.duration + back.duration + BLOCKED * (short > 0) * (1 + short)

    genes, best = minimise(cost, np.empty((0, 4)), population=150, rounds=6)
    if best >= BLOCKED:
        return None
    place, velocity = (as_vector(rows[0]) for rows in corner(genes[None]))
    legs = (
        quickest_leg(as_vector(start), situation.velocity, place, velocity, limits),
        quickest_leg(place, velocity, goal, ZERO, limits),
    )
    stage = Stage(legs, clearance.resting_yaw(goal, situation.yaw))
    return Route(situation.position, (stage,), lag + stage.duration, clearance)
