"""Brisk flight in empty space, from take-off to touchdown, which must never set off the reflex."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from carom.research.campaigns.runner import Runner
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import EventKind
from carom_onboard.model.world import World
from carom_onboard.steps.commands import SetParameters
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Ending, Simulation
from carom_sim.noise import generator

from ..experiment import Row

_BRISK = {"cruise_acceleration": 6.0, "turn_rate_deg": 180.0}
_LOW, _HIGH = (-5.0, -5.0, 0.8, 2.0, -180.0), (5.0, 5.0, 3.5, 5.0, 180.0)  # x, y, z, speed, yaw


@dataclass(frozen=True, slots=True)
class FreeFlight:
    seconds: float
    hits: int
    landed: bool


def fly_freely(airframe: str, seed: int, seconds: float = 60.0) -> FreeFlight:
    simulation = Simulation(load_airframe(airframe), World(), seed, record=False)
    draw = generator(seed, "free flight")

    def fly(step: dict[str, object]) -> Ending:
        simulation.submit(Mission.model_validate({"steps": [step]}))
        return simulation.run(60.0)

    simulation.submit(SetParameters.model_validate({"parameters": _BRISK}))
    ending = fly({"type": "takeoff", "height": 1.0})
    while ending is Ending.IDLE and simulation.time < seconds:
        *position, speed, yaw = draw.uniform(_LOW, _HIGH).tolist()
        ending = fly({"type": "goto", "position": position, "speed": speed, "yaw_deg": yaw})
    landed = fly({"type": "land"}) is Ending.DISARMED
    hits = sum(event.kind is EventKind.HIT for event in simulation.events)
    return FreeFlight(simulation.time, hits, landed)


def free_flight_rows(airframes: Sequence[str], runner: Runner, seeds: range) -> Iterator[Row]:
    """Each seed is a flight of a minute."""
    flights = runner.map(fly_freely, [(name, seed) for name in airframes for seed in seeds])
    for index, name in enumerate(airframes):
        own = flights[index * len(seeds) : (index + 1) * len(seeds)]
        hits, minutes = sum(f.hits for f in own), sum(f.seconds for f in own) / 60.0
        landed = sum(flight.landed for flight in own)
        yield Row(
            f"Brisk free flight, {name}",
            "",
            "no false reflex",
            f"{hits} in {minutes:.1f} min; {landed} of {len(own)} flights landed",
            hits == 0 and landed == len(own),
            {"hits": hits, "minutes": minutes, "landed": landed},
        )
