"""DART, section IV-C: the planner chooses each wall's stiffness, on tasks drawn from a seed."""

from dataclasses import dataclass
from math import nan

import numpy as np

from carom.examples import load_mission
from carom.research.fitting.coefficients import fit_coefficients
from carom.research.fitting.flights import impacts_of
from carom.research.fitting.sources import by_stiffness, split_off_edges
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.shapes import Wall
from carom_onboard.model.world import World
from carom_onboard.steps.builtin.bounce import Bounce
from carom_sim.lockstep import Simulation

from .trials import cruise_to, fly_step

_HEIGHT = 0.8  # m
_ARRIVED = 0.05  # m
_SETTLING = 1.5  # s more, since the task starts from rest


@dataclass(frozen=True)
class Bounced:
    as_planned: bool  # both walls in order, and then the goal
    planned_cost: float  # s: the first plan's time, and the price of its peak forces
    time: float  # s until it stays at the goal
    forces: tuple[float, ...]  # N, each hit's peak
    modes: tuple[Stiffness, ...]
    cost: float  # s, as flown


def fitted_dart(seed: int) -> Airframe:
    """With the contact model that `carom fit` finds on the one vehicle that this seed draws."""
    airframe, mission = load_airframe("dart"), load_mission("measure-impacts")
    simulation = Simulation(airframe, World(obstacles=mission.obstacles), seed)
    simulation.submit(mission)
    simulation.run()
    faces, _ = split_off_edges(impacts_of(simulation.finish(), "measure-impacts"))
    groups = by_stiffness(faces, airframe, None)
    fits = {mode: fit_coefficients(groups[mode], airframe.mass) for mode in ("rigid", "flexible")}
    return airframe.model_copy(update={"contact": airframe.contact.model_copy(update=fits)})


def two_wall_task(seed: int) -> tuple[tuple[Wall, ...], Bounce]:
    """A corner or a corridor, with the start at the origin."""
    random = np.random.default_rng([seed, 5])
    right, other = random.uniform(0.9, 1.8), random.uniform(1.2, 2.4)
    corner = seed % 2 == 0
    second = ([other, -right], [other, 4]) if corner else ([4, other], [-4, other])
    lines = {"first": ([-4, -right], [other if corner else 4, -right]), "second": second}
    walls = tuple(
        Wall.model_validate({"name": name, "from": start, "to": end, "material": material})
        for (name, (start, end)), material in zip(
            lines.items(), random.choice(["wood", "acrylic"], 2).tolist(), strict=True
        )
    )
    gap, along = random.uniform(0.45, 2.0), random.uniform(-0.4, 1.5)
    goal = (other - gap, along, _HEIGHT) if corner else (along, other - gap, _HEIGHT)
    return walls, Bounce(goal=goal, via=("first", "second"))


def bounce_with(airframe: Airframe, mode: Stiffness | None, seed: int) -> Bounced:
    """`mode` is that of both hits; None leaves each to the planner."""
    walls, step = two_wall_task(seed)
    step = step.model_copy(update={"modes": mode and (mode, mode)})
    simulation = cruise_to(airframe, walls, seed, (0.0, 0.0, _HEIGHT))
    simulation.wait(_SETTLING)
    flown = fly_step(simulation, step)
    price, planned_cost = airframe.parameters.bounce_force_cost, nan
    for plan in flown.of_kind(EventKind.PLAN)[:1]:
        forces = sum(impact["peak_force"] for impact in plan.data["impacts"])
        planned_cost = plan.data["duration"] + price * forces
    hits = [event.data["actual"] for event in flown.of_kind(EventKind.IMPACT_RESULT)]
    time, peaks = flown.settling_time(step.goal, _ARRIVED), tuple(h["peak_force"] for h in hits)
    as_planned = flown.completed and tuple(hit["obstacle"] for hit in hits) == step.via
    modes = tuple(hit["mode"] for hit in hits)
    return Bounced(as_planned, planned_cost, time, peaks, modes, time + price * sum(peaks))
