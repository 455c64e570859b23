"""DART's flights: one wall for the peak force, and the paper's two walls."""

from dataclasses import dataclass

import numpy as np

from carom.examples import load_mission
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.shapes import Wall
from carom_onboard.steps.builtin.bounce import Bounce

from .trials import Flown, cruise_to, fly_step

_HOVER = (0.0, 0.0, 0.8)


@dataclass(frozen=True)
class TwoWalls:
    error: float  # m from the goal, at the end
    as_planned: bool  # both walls in order, each with its planned stiffness
    planning_time: float  # CPU seconds
    fastest_touch: float


def force_accuracies(flown: Flown) -> list[float]:
    """One less the relative error of each prediction, against mass times peak acceleration."""
    results = [event.data for event in flown.of_kind(EventKind.IMPACT_RESULT)]
    return [
        1 - abs(one["predicted"]["peak_force"] / one["actual"]["peak_force"] - 1) for one in results
    ]


def peak_force_accuracy(seed: int, mode: Stiffness) -> float:
    """Off acrylic or wood, as in the paper, from a random distance to a random goal."""
    random = np.random.default_rng(seed)
    face = random.uniform(0.7, 2.2)
    material = "wood" if seed % 2 else "acrylic"
    wall = Wall.model_validate(
        {"name": "wall", "from": [face, -3], "to": [face, 3], "material": material}
    )
    goal = (face - random.uniform(0.4, 1.5), random.uniform(-1.2, 1.2), _HOVER[2])
    step = Bounce.model_validate({"goal": goal, "via": ["wall"], "modes": [mode]})
    flown = fly_step(cruise_to(load_airframe("dart"), (wall,), seed, _HOVER), step)
    return min(force_accuracies(flown), default=0.0)


def two_walls(seed: int) -> TwoWalls:
    """The wooden wall's true friction is drawn from 0.15 to 0.45; the agent is told 0.3."""
    mission = load_mission("two-walls")
    step = next(step for step in mission.steps if isinstance(step, Bounce))
    rough = {"friction": np.random.default_rng(seed).uniform(0.15, 0.45)}
    real = tuple(
        o.model_copy(update=rough) if o.material == "wood" else o for o in mission.obstacles
    )
    simulation = cruise_to(load_airframe("dart"), real, seed, _HOVER, known=mission.obstacles)
    flown = fly_step(simulation, step)
    results = [event.data for event in flown.of_kind(EventKind.IMPACT_RESULT)]
    in_order = tuple(one["actual"]["obstacle"] for one in results) == step.via
    stiff = all(one["actual"]["mode"] == one["predicted"]["mode"] for one in results)
    as_planned = flown.completed and in_order and stiff
    return TwoWalls(flown.error(step.goal), as_planned, flown.planning_time, flown.fastest_touch)
