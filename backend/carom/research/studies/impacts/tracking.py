"""The step and circle tests of Liu and Karydis, section V-C, scored on the truth.

The paper does not say how long it averages. Here a step has its 5 s, and a circle 4π s from rest.
"""

from collections.abc import Callable
from math import cos, pi, sin

import numpy as np
from numpy.typing import NDArray

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.target import Target
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.shapes import Box
from carom_onboard.model.vectors import Vec3
from carom_onboard.model.world import World
from carom_onboard.steps.builtin.goto import Goto
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start

from .script import start_script

_HOVER = 3.0  # s before the test
_WALL, _LONGEST_RETURN = -2.5, 20.0  # m in x; s
_STEP_TIME = 5.0  # s
_CIRCLE_TIME = 4.0 * pi  # s
_PLACES = ((0.0, 0.0, 1.0), (0.0, 0.0, 2.0), (1.0, 0.0, 2.0), (1.0, 1.0, 2.0))


def fly_steps(airframe: str, after_hit: bool, seed: int) -> tuple[list[float], list[float]]:
    """Rise times from 10% to 90% (s), and mean squared errors (m²), in x, y and z."""

    def target(time: float) -> Target:
        return Target(_PLACES[0 if time < 0 else min(int(time / _STEP_TIME) + 1, 3)], 0.0)

    errors = _errors(airframe, after_hit, seed, target, 3 * _STEP_TIME)
    z, x, y = np.array_split(errors, 3)
    left = [-x[:, 0], -y[:, 1], -z[:, 2]]
    # The first sample of each part may still belong to the step before.
    rises = [TICK * float(np.argmax(e[2:] < 0.1) - np.argmax(e[2:] < 0.9)) for e in left]
    return rises, [float(np.mean(e**2)) for e in left]


def fly_circle(airframe: str, after_hit: bool, rate: float, seed: int) -> list[float]:
    """Mean squared errors of x, y (m²) and their speeds (m²/s²), at `rate` rad/s on 1 m."""

    def target(time: float) -> Target:
        if time < 0:
            return Target((1.0, 0.0, 1.0), 0.0)
        c, s = cos(rate * time), sin(rate * time)
        return Target(
            (c, s, 1.0),
            0.0,
            (-rate * s, rate * c, 0.0),
            (-(rate**2) * c, -(rate**2) * s, 0.0),
            jerk=(rate**3 * s, -(rate**3) * c, 0.0),
        )

    squares = np.mean(_errors(airframe, after_hit, seed, target, _CIRCLE_TIME) ** 2, axis=0)
    return [float(squares[column]) for column in (0, 1, 3, 4)]


def _hovering_near(name: str, after_hit: bool, seed: int, place: Vec3) -> Simulation:
    """`after_hit` first throws it at a wall at its impact rating, and lets it fly back."""
    airframe = load_airframe(name)
    if not after_hit:
        return Simulation(airframe, World(), seed, Start(place), record=False)
    world = World(obstacles=(Box(center=(_WALL - 0.1, 0), size=(0.2, 8), height=4),))
    near_wall = (_WALL + airframe.reach + 0.05, 0.0, 1.0)
    start = Start(near_wall, (-airframe.impact_rating, 0.0, 0.0), carried=0.2)
    simulation = Simulation(airframe, world, seed, start, record=False)
    simulation.run(1.0, lambda: simulation.agent.flight.hits)
    assert simulation.agent.flight.hits
    simulation.run(_LONGEST_RETURN)
    simulation.submit(Goto(position=place, speed=1.5, yaw_deg=0.0))
    simulation.run(_LONGEST_RETURN)
    return simulation


def _errors(
    airframe: str, after_hit: bool, seed: int, target: Callable[[float], Target], seconds: float
) -> NDArray[np.float64]:
    """For each tick of the test, the errors of position and velocity."""

    def moves(flight: Flight) -> Moves:
        while True:
            yield target(flight.state.time - begins)

    simulation = _hovering_near(airframe, after_hit, seed, target(-1.0).position)
    begins = simulation.time + _HOVER
    start_script(simulation, moves)
    simulation.wait(_HOVER)
    truth, flown, wanted = simulation.truth, [], []
    for _ in range(round(seconds / TICK)):
        simulation.tick()
        aim = target(simulation.time + TICK - begins)
        flown.append(truth.position + truth.velocity)
        wanted.append(aim.position + aim.velocity)
    errors: NDArray[np.float64] = np.subtract(flown, wanted)
    return errors
