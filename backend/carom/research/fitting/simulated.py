"""Seeded impacts of a simulated vehicle that coasts level into a face or an edge.

They span what `ricochet` and `bounce` fly. Each has its own draw of mass and spring rates.
"""

from math import cos, pi, radians, sin, sqrt

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Mode, Setpoint
from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.shapes import MATERIAL_FRICTION
from carom_onboard.model.vectors import add_scaled, from_yaw, rotate
from carom_onboard.model.world import World
from carom_onboard.planning.ricochets.surfaces import Silhouette
from carom_sim.physics.start import Start
from carom_sim.vehicle import SimulatedVehicle

from .impacts import Impact

_SLOWEST = 0.4  # m/s
_MOST_SLIP = 1.0  # m/s
_MOST_ANGLE_DEG = 6.0
_FRICTIONS = (0.05, 0.7)
_MATERIAL_SHARE = 0.6  # of the walls are of a named material; the rest have any friction
_EDGE_SHARE = 0.3
_RUN_UP = 0.01  # s
_CLEAR = 0.15  # s without touching; an arm that was flung back strikes again within this
_LONGEST = 0.6  # s


def simulate_impact(airframe: Airframe, seed: int, number: int) -> Impact:
    random = np.random.default_rng([seed, number])
    speed = random.uniform(min(_SLOWEST, airframe.impact_rating / 2), airframe.impact_rating)
    edge = bool(random.random() < _EDGE_SHARE)
    slip = random.uniform(-1, 1) * _MOST_SLIP
    angle_deg, friction = random.uniform(-1, 1) * _MOST_ANGLE_DEG, random.uniform(*_FRICTIONS)
    if random.random() < _MATERIAL_SHARE:
        friction = float(random.choice(list(MATERIAL_FRICTION.values())))
    mode: Stiffness | None = None
    if airframe.lock:
        mode = "rigid" if number % 2 else "flexible"
    body_seed = int(random.integers(2**31))
    return fly_impact(airframe, body_seed, speed, slip, angle_deg, edge, friction, mode)


def fly_impact(
    airframe: Airframe,
    seed: int,
    speed: float,
    slip: float = 0.0,
    angle_deg: float = 0.0,
    edge: bool = False,
    friction: float = 0.3,
    mode: Stiffness | None = None,
) -> Impact:
    """The surface touches the origin, and its normal is +x."""
    outline, angle = Silhouette.of(airframe), radians(angle_deg)
    arm, radius = outline.guard_offset * sqrt(2), outline.half_width - outline.guard_offset
    shape: dict[str, object]
    if edge:
        yaw, x, y = angle + pi / 4, radius + arm * cos(angle), arm * sin(angle)
        shape = {"type": "prism", "points": [[0, 0], [-1, 1], [-1, -1]]}
    else:
        yaw, x, y = angle, radius + arm * cos(pi / 4 - abs(angle)), 0.0
        shape = {"type": "box", "center": [-0.5, 0], "size": [1, 6]}
    world = World.model_validate({"obstacles": [{**shape, "friction": friction}]})
    carried = airframe.lock.travel_time + 0.05 if airframe.lock else 0.0
    place = (x + speed * _RUN_UP, y - slip * _RUN_UP, 1.0)
    start = Start(place, (-speed, slip, 0.0), from_yaw(yaw), carried=carried)
    vehicle = SimulatedVehicle(airframe, world, seed, start)
    level = Setpoint(Mode.ATTITUDE, airframe.weight, from_yaw(yaw), locked=mode == "rigid")
    truth, first, last, peak = vehicle.truth, None, 0.0, 0.0
    after, spin = start.velocity, 0.0
    while (time := vehicle.plant.time) < carried + _LONGEST:
        accel = vehicle.read()[1].accel
        if accel is not None and first is not None:
            peak = max(peak, rotate(truth.attitude, (accel[0], accel[1], 0.0))[0])
        vehicle.write(level)
        if truth.touching:
            first, last = time if first is None else first, time + TICK
            # The centre of mass: the hub's own velocity still swings with the arms.
            after, spin = add_scaled(after, truth.force, TICK / truth.mass), truth.rates[2]
        elif first is not None and time - last > _CLEAR and after[0] > 0.0:
            break
    return Impact(
        f"simulated with seed {seed}",
        speed,
        after[0],
        slip,
        after[1],
        airframe.mass * peak,
        last - (first or 0.0),
        spin,
        angle_deg,
        float(edge),
        friction,
        mode,
    )
