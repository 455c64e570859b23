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
from carom_onboard.model.world import World
from carom_sim.lockstep import Simulation
from carom_sim.physics.start import Start

from .script import start_script

_HOVER = 3.0  # s before the test
_STEP_TIME = 5.0  # s
_CIRCLE_TIME = 4.0 * pi  # s
_PLACES = ((0.0, 0.0, 1.0), (0.0, 0.0, 2.0), (1.0, 0.0, 2.0), (1.0, 1.0, 2.0))


def fly_steps(airframe: str, seed: int) -> tuple[list[float], list[float]]:
    """Rise times from 10% to 90% (s), and mean squared errors (m²), in x, y and z."""

    def target(time: float) -> Target:
        return Target(_PLACES[0 if time < 0 else min(int(time / _STEP_TIME) + 1, 3)], 0.0)

    errors = _errors(airframe, seed, target, 3 * _STEP_TIME)
    z, x, y = np.array_split(errors, 3)
    left = [-x[:, 0], -y[:, 1], -z[:, 2]]
    # The first sample of each part may still belong to the step before.
    rises = [TICK * float(np.argmax(e[2:] < 0.1) - np.argmax(e[2:] < 0.9)) for e in left]
    return rises, [float(np.mean(e**2)) for e in left]


def fly_circle(airframe: str, rate: float, seed: int) -> list[float]:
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

    squares = np.mean(_errors(airframe, seed, target, _CIRCLE_TIME) ** 2, axis=0)
    return [float(squares[column]) for column in (0, 1, 3, 4)]


def _errors(
    airframe: str, seed: int, target: Callable[[float], Target], seconds: float
) -> NDArray[np.float64]:
    """For each tick of the test, the errors of position and velocity."""

    def moves(flight: Flight) -> Moves:
        while True:
            yield target(flight.state.time - _HOVER)

    start = Start(target(-1.0).position)
    simulation = Simulation(load_airframe(airframe), World(), seed, start, record=False)
    start_script(simulation, moves)
    simulation.wait(_HOVER)
    truth, flown, wanted = simulation.truth, [], []
    for _ in range(round(seconds / TICK)):
        simulation.tick()
        aim = target(simulation.time + TICK - _HOVER)
        flown.append(truth.position + truth.velocity)
        wanted.append(aim.position + aim.velocity)
    errors: NDArray[np.float64] = np.subtract(flown, wanted)
    return errors
