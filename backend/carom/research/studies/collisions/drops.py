"""DART's drop test: on its side, motors off, two guards first on to concrete."""

from dataclasses import dataclass
from math import pi, sqrt

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Setpoint
from carom_onboard.model.prediction import Stiffness
from carom_onboard.model.vectors import GRAVITY, from_euler
from carom_onboard.model.world import World
from carom_onboard.planning.impacts.contact_model import ContactModel
from carom_onboard.planning.ricochets.surfaces import Silhouette
from carom_sim.physics.start import Start
from carom_sim.plant import Plant

_SLAB_TOP = 0.5  # m
_CONCRETE = World.model_validate(
    {
        "obstacles": [
            {"type": "box", "center": [0, 0], "size": [3, 3], "height": _SLAB_TOP}
            | {"material": "concrete"}
        ]
    }
)
_LONGEST = 2.0  # s


@dataclass(frozen=True)
class Drop:
    rebound: float  # m/s, the fastest upward
    contact_time: float  # s


# Section III of the paper, by mode and height in metres.
MEASURED: dict[tuple[Stiffness, float], Drop] = {
    ("rigid", 0.05): Drop(0.74, 0.046),
    ("rigid", 0.2): Drop(1.59, 0.052),
    ("flexible", 0.05): Drop(0.70, 0.177),
    ("flexible", 0.2): Drop(1.34, 0.145),
}


def drop_body(airframe: Airframe, mode: Stiffness, height: float, seed: int) -> Drop:
    assert airframe.lock is not None
    touching_at = _SLAB_TOP + Silhouette.of(airframe).half_width
    held = airframe.lock.travel_time + 0.05
    place, on_its_side = (0.0, 0.0, touching_at + height), from_euler(0.0, pi / 2, 0.0)
    start = Start(place, attitude=on_its_side, carried=held, armed=False)
    plant = Plant(airframe, _CONCRETE, seed, start)
    truth, servo = plant.truth, Setpoint(locked=mode == "rigid")
    rebound, first, last = 0.0, None, 0.0
    # It ends at the top of the first bounce.
    while plant.time < held + _LONGEST and not (rebound > 0.05 and truth.velocity[2] < 0.0):
        plant.actuate(servo)
        plant.step((0.0, 0.0, 0.0, 0.0))
        if truth.force[2] > 0.0:
            first, last = first or plant.time - TICK / 2, plant.time - TICK / 2
        rebound = max(rebound, truth.velocity[2])
    return Drop(rebound, last - (first or 0.0))


def drop_model(airframe: Airframe, mode: Stiffness, height: float) -> Drop:
    values = airframe.contact_coefficients(mode)
    assert values is not None and values.stiffness is not None and values.damping is not None
    model = ContactModel(
        airframe.mass,
        values.stiffness,
        values.damping,
        values.slip_friction,
        values.vertical_friction,
    )
    trace = model.integrate(sqrt(2 * GRAVITY * height), load=GRAVITY)
    return Drop(trace.rebound, trace.contact_time)
