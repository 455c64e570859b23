"""An ordinary step, from a hover, meets an unknown wall while it is still speeding up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import acos, degrees, nan, radians

from carom.research.campaigns.runner import Runner
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.shapes import Box
from carom_onboard.model.vectors import body_up, from_yaw, norm
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation
from carom_sim.noise import generator
from carom_sim.physics.start import Start

from ..experiment import Row

STEPS = ("goto", "follow_path", "navigate", "ricochet")
_HEIGHT = 1.0  # m
_HOVER = 0.6  # s before the step
_GOAL = (60.0, 0.0, _HEIGHT)
_NEAREST = 0.03  # m from the body's circle to the wall
_SLOW_ACCELERATION = 1.2  # m/s²; the farthest wall is where this reaches the step's speed
_BEYOND_RATING = 6.0  # m/s
_INCIDENCE = 10.0  # degrees to each side of square
_LONGEST_APPROACH, _AFTERMATH = 20.0, 2.0  # s


@dataclass(frozen=True, slots=True)
class Surprise:
    survived: bool
    speed: float  # m/s at first contact
    tilt_deg: float


def meet_wall(name: str, step: str, speed: float, seed: int) -> Surprise:
    """The seed draws the wall's distance and angle, and the heading of a body with rings."""
    airframe, draw = load_airframe(name), generator(seed, f"surprise {step}")
    farthest = speed**2 / (2.0 * _SLOW_ACCELERATION)
    face = airframe.reach + _NEAREST + farthest * draw.uniform() ** 2
    turn = draw.uniform(-_INCIDENCE, _INCIDENCE)
    wall = Box(center=(face + 0.1, 0), size=(0.2, 30), height=8, yaw_deg=turn)
    yaw = 0.0 if airframe.probe else radians(draw.uniform(-45.0, 45.0))
    start = Start((0.0, 0.0, _HEIGHT), attitude=from_yaw(yaw))
    simulation = Simulation(airframe, World(obstacles=(wall,)), seed, start, record=False)
    simulation.wait(_HOVER)
    steps: dict[str, dict[str, object]] = {
        "goto": {"position": _GOAL, "speed": speed},
        "follow_path": {"points": (start.position, _GOAL), "speed": speed, "on_contact": "hold"},
        "navigate": {"goal": _GOAL, "speed": speed},
        "ricochet": {"goal": _GOAL},
    }
    simulation.submit(Mission.model_validate({"steps": [{"type": step, **steps[step]}]}))
    truth, hit_speed, tilt = simulation.truth, nan, nan
    while not truth.touching and simulation.time < _LONGEST_APPROACH:
        hit_speed, tilt = norm(truth.velocity), degrees(acos(min(body_up(truth.attitude)[2], 1.0)))
        simulation.tick()
    met = truth.touching
    simulation.run(_AFTERMATH, lambda: truth.on_floor)
    flying = (
        not (truth.on_floor or truth.crash or truth.damage) and body_up(truth.attitude)[2] > 0.5
    )
    return Surprise(met and flying, hit_speed, tilt)


def surprise_rows(airframes: Sequence[str], runner: Runner, seeds: range) -> Iterator[Row]:
    """A real vehicle refuses any speed above its rating, so only that row has a target."""
    for name in airframes:
        rating = load_airframe(name).impact_rating
        for speed, steps in ((rating, STEPS), (_BEYOND_RATING, STEPS[:-1])):
            cases = [(name, step, speed, seed) for step in steps for seed in seeds]
            trials = runner.map(meet_wall, cases)
            survived, steepest = sum(t.survived for t in trials), max(t.tilt_deg for t in trials)
            yield Row(
                f"{name}, an unknown wall while speeding up to {speed:g} m/s",
                "",
                "no crash" if speed == rating else "",
                f"{survived} of {len(trials)} fly on; tilted by up to {steepest:.0f}°",
                survived == len(trials) if speed == rating else None,
                {"survived": survived, "trials": len(trials), "steepest_deg": steepest},
            )
