"""One flight into a wall or a pole that the agent knows nothing of. It starts in the air."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import atan, cos, dist, inf, nan, radians, sqrt
from statistics import fmean

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.target import Target
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.extent import extent
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK, Mode, Setpoint
from carom_onboard.model.positioning import Positioning
from carom_onboard.model.shapes import Box, Cylinder, Material
from carom_onboard.model.vectors import (
    GRAVITY,
    Vec3,
    add_scaled,
    body_up,
    from_euler,
    heading_vector,
    norm,
    rotate_back,
    scale,
)
from carom_onboard.model.world import World
from carom_sim.lockstep import Simulation
from carom_sim.noise import generator
from carom_sim.physics.start import Start

from .script import start_script

ESTIMATE_WINDOW = 0.1  # s from first contact
SETTLED_WITHIN = 0.05  # m of where it ends
_START_SPREAD = 0.25  # m, sideways and in height
_POLE_RADIUS = 0.15  # m
_POLE_SPREAD = 0.03  # m off its centre
_CARRIED = 0.2  # s
_RUN_UP = (1.5, 1.6)  # s of free flight before the hit, in which the trims settle
_OVERRUN = 1.0  # m past the surface, where the path ends
_LONGEST = 8.0  # s
_HOVER_SPEED, _HOVER_TIME = 0.2, 0.3  # m/s, s


@dataclass(frozen=True, slots=True)
class Crash:
    airframe: str
    speed: float  # m/s
    height: float = 1.0  # m
    sensing: str = "tactile"  # the parameter `hit_sensing`
    pitch_deg: float | None = None  # nose down; None is whatever steady flight needs
    yaw_deg: float = 0.0  # of the nose from the way that it moves
    incidence_deg: float = 0.0  # of the way that it moves from the wall's normal
    spread_deg: float = 10.0  # each seed adds up to this to the incidence, to either side
    pole: bool = False
    offset: float = 0.0  # m to the side of the pole's centre
    material: Material = "wood"
    positioning: Positioning | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    recovered: bool  # never touched the ground, and came to a hover
    speed: float  # m/s at first contact
    velocity_error: float  # m/s, RMS over ESTIMATE_WINDOW
    reaction_ticks: float  # from the first switch signal to the retreat's setpoint
    settling_time: float  # s from first contact
    height_lost: float  # m
    hits: int
    rotor_struck: bool


@cache
def airframe_sensing(name: str, sensing: str) -> Airframe:
    airframe = load_airframe(name)
    parameters = airframe.parameters.changed({"hit_sensing": sensing})
    return airframe.model_copy(update={"parameters": parameters})


def set_up(crash: Crash, seed: int, record: bool = False) -> Simulation:
    """The surface is the plane x = 0, or a pole that touches it."""
    airframe, draw = airframe_sensing(crash.airframe, crash.sensing), generator(seed, "crash")
    spreads = (radians(crash.spread_deg), 1, _START_SPREAD)
    heading, sideways, higher = (draw.uniform(-1, 1, 3) * spreads).tolist()
    heading += radians(crash.incidence_deg)
    along, yaw = heading_vector(heading), heading + radians(crash.yaw_deg)
    aside = crash.offset + sideways * (_POLE_SPREAD if crash.pole else _START_SPREAD)
    aim = (0.0, aside, crash.height + higher)
    if crash.pitch_deg is None:
        pitch, run_up = atan(airframe.drag * crash.speed / GRAVITY), draw.uniform(*_RUN_UP)
    else:  # let go just short of the surface, as a steep attitude would soon change the speed
        pitch, run_up = radians(crash.pitch_deg), draw.uniform(0.0, 0.01)
    attitude = from_euler(0.0, pitch, yaw)
    gap = extent(airframe, rotate_back(attitude, (1.0, 0.0, 0.0))) / along[0]
    position = add_scaled(aim, along, -gap - crash.speed * run_up)
    velocity = scale(along, crash.speed)
    carried = _CARRIED + draw.uniform(0.0, 0.04)
    obstacle = (
        Cylinder(center=(_POLE_RADIUS, 0), radius=_POLE_RADIUS, height=8, material=crash.material)
        if crash.pole
        else Box(center=(0.1, 0), size=(0.2, 30), height=8, material=crash.material)
    )
    simulation = Simulation(
        airframe,
        World(obstacles=(obstacle,)),
        seed,
        Start(position, velocity, attitude, carried=carried),
        record=record,
        positioning=crash.positioning,
    )

    def approach(flight: Flight) -> Moves:
        steep = Setpoint(Mode.ATTITUDE, airframe.weight / cos(pitch), attitude)
        end = carried + run_up + (airframe.reach + _OVERRUN) / crash.speed
        while (time := flight.state.time) < end:
            if time < carried or (crash.pitch_deg is not None and time < carried + 0.2):
                yield steep
            else:
                yield Target(add_scaled(position, velocity, time - carried), yaw, velocity)
        while True:
            yield Target(add_scaled(position, velocity, end - carried), yaw)

    start_script(simulation, approach)
    return simulation


def fly_crash(crash: Crash, seed: int) -> Outcome:
    return watch_crash(set_up(crash, seed))


def watch_crash(simulation: Simulation, linger: float = 0.0) -> Outcome:
    """`linger` is seconds to fly on after the hover is reached, to see where it ends."""
    truth, agent, flight = simulation.truth, simulation.agent, simulation.agent.flight
    speed = nan
    while not truth.touching and simulation.time < _LONGEST:
        speed = norm(truth.velocity)
        simulation.tick()
    contact, height = simulation.time, truth.position[2]
    errors: list[float] = []
    track: list[Vec3] = []
    signalled = reacted = inf
    still = 0.0
    while simulation.time < contact + _LONGEST and still < _HOVER_TIME + linger:
        true_velocity = truth.velocity  # what the next tick's sensors will show
        simulation.tick()
        track.append(truth.position)
        if simulation.time <= contact + ESTIMATE_WINDOW + TICK / 2:
            errors.append(dist(flight.state.velocity, true_velocity) ** 2)
            if flight.state.switches:
                signalled = min(signalled, len(track))
            if flight.hits and flight.target and flight.target.position[0] < truth.position[0]:
                reacted = min(reacted, len(track))
        if truth.on_floor or truth.crash or truth.damage:
            break
        # With no reflex, the best that it can do is to come to rest against the surface.
        done = not agent.busy or flight.parameters.hit_sensing == "none"
        calm = norm(truth.velocity) < _HOVER_SPEED and body_up(truth.attitude)[2] > 0.5
        still = still + TICK if done and calm else 0.0
    return Outcome(
        recovered=still >= _HOVER_TIME,
        speed=speed,
        velocity_error=sqrt(fmean(errors or [nan])),
        reaction_ticks=reacted - signalled,
        settling_time=TICK * _last_index(track, lambda p: dist(p, track[-1]) > SETTLED_WITHIN),
        height_lost=height - min(position[2] for position in track),
        hits=len(flight.hits),
        rotor_struck=truth.damage is not None,
    )


def _last_index(track: list[Vec3], holds: Callable[[Vec3], bool]) -> int:
    return next((index for index in range(len(track) - 1, 0, -1) if holds(track[index])), 0)
