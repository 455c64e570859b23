"""The papers' worlds: Bredenbeck et al., Fig. 6, and Liu et al., section VI-D."""

from collections.abc import Callable
from math import cos, dist, sin, tau

import numpy as np

from carom_onboard.model.shapes import Box, Cylinder
from carom_onboard.model.vectors import Vec2, Vec3
from carom_onboard.model.world import World

PATH_HEIGHT = 1.75  # m
SEMI_AXES = (7.5, 20.0)  # m
POLE_HEIGHT = 1.0  # m, at which the pole worlds are flown
FOREST_GOAL, ROOM_GOAL = (8.0, 8.0, POLE_HEIGHT), (2.0, -0.2, POLE_HEIGHT)

_CYLINDERS, _ON_THE_ELLIPSE, _CYLINDER_RADIUS = 35, 7, 0.75
_SCATTER = 4.0  # m to each side of the ellipse
_START_SPREAD = 0.25  # m to each side: the paper's 50 cm cube


def ellipse(count: int = 48) -> list[Vec3]:
    return [(*_on_ellipse(tau * index / count), PATH_HEIGHT) for index in range(count)]


def cluttered_ellipse(seed: int) -> World:
    """Cylinders too tall to fly over: some on the path, and the rest scattered near it."""
    random, start = np.random.default_rng([seed, 1]), _on_ellipse(0.0)

    def place(count: int) -> Vec2:
        spread = 0.0 if count < _ON_THE_ELLIPSE else _SCATTER
        (x, y), (dx, dy) = _on_ellipse(random.uniform(0, tau)), random.uniform(-spread, spread, 2)
        return (x + dx, y + dy)

    centres = _scattered(_CYLINDERS, place, 2 * _CYLINDER_RADIUS, [start], 2.5)
    cylinders = [Cylinder(center=c, radius=_CYLINDER_RADIUS, height=10.0) for c in centres]
    return World(name="Cluttered ellipse", start=_near(start, seed), obstacles=tuple(cylinders))


def concave_trap(seed: int) -> World:
    """Two boxes in the air, in a V that opens toward the start."""
    boxes = [
        Box(center=(1.9 * side, 3.5), size=(3.5, 1.6), yaw_deg=-30 * side, base=0.95, height=1.6)
        for side in (1, -1)
    ]
    return World(name="Concave trap", start=_near((0.0, 0.0), seed), obstacles=tuple(boxes))


def takeoff_height(seed: int) -> float:
    return PATH_HEIGHT + np.random.default_rng([seed, 2]).uniform(-_START_SPREAD, _START_SPREAD)


def forest(seed: int) -> World:
    """20 × 20 m with 30 poles, at least 2.5 m apart."""
    random, start = np.random.default_rng([seed, 3]), (-8.0, -8.0)

    def place(_: int) -> Vec2:
        return (random.uniform(-10, 10), random.uniform(-10, 10))

    centres = _scattered(30, place, 2.5, [start, FOREST_GOAL[:2]], 1.0)
    poles = [Cylinder(center=centre, radius=0.3, height=3.0) for centre in centres]
    return World(name="Forest", start=(*start, 0.0), obstacles=tuple(poles))


def four_poles(seed: int) -> World:
    """4 × 3 m. The paper's text fixes only the pole at the origin; the others are assumed."""
    centres = ((0.0, 0.0), (-1.0, 1.0), (1.0, 0.7), (1.0, -1.3))
    poles = [Cylinder(center=centre, radius=0.15) for centre in centres]
    return World(name="Four poles", start=(-2.0, 0.0, 0.0), obstacles=tuple(poles))


def _on_ellipse(angle: float) -> Vec2:
    return (SEMI_AXES[0] * cos(angle), SEMI_AXES[1] * sin(angle))


def _near(place: Vec2, seed: int) -> Vec3:
    dx, dy = np.random.default_rng([seed, 4]).uniform(-_START_SPREAD, _START_SPREAD, 2).tolist()
    return (place[0] + dx, place[1] + dy, 0.0)


def _scattered(
    count: int, draw: Callable[[int], Vec2], apart: float, kept_free: list[Vec2], room: float
) -> list[Vec2]:
    centres: list[Vec2] = []
    while len(centres) < count:
        centre = draw(len(centres))
        spaced = all(dist(centre, other) >= apart for other in centres)
        if spaced and all(dist(centre, spot) >= room for spot in kept_free):
            centres.append(centre)
    return centres
