"""The force and drop tests of Liu et al., sections VI-A and VI-B."""

from dataclasses import dataclass
from math import pi, sin, sqrt

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.vectors import GRAVITY, from_euler, rotate, scale
from carom_onboard.model.world import World
from carom_sim.lockstep import Simulation
from carom_sim.noise import generator
from carom_sim.physics.start import Start
from carom_sim.plant import Plant

_IMPACT = 0.1  # s: the contact time that the paper gives for the probe
_HELD = 2.0  # s
_DROP_TILT = 0.035  # rad off vertical, at most
_DROP_GAP = 0.01  # m; the rest of the fall is given as speed


@dataclass(frozen=True, slots=True)
class ForceReading:
    fused: float  # N, the channel `impact_force`
    range_only: float  # N, the channel `probe.force`


def press_probe(force: float, held: bool, seed: int) -> ForceReading:
    """The peak estimate for an impact in a hover, or the last one for a force on a held vehicle."""
    start = Start((0.0, 0.0, 2.0))
    simulation = Simulation(load_airframe("s-arq"), World(), seed, start, record=False)
    truth, state = simulation.truth, simulation.agent.flight.state
    on_probe = truth.data.body("probe").xfrc_applied
    simulation.wait(0.5 + generator(seed, "press").uniform(0.0, 0.04))
    fused = range_only = 0.0
    for tick in range(round((_HELD if held else 3 * _IMPACT) / TICK)):
        phase = tick * TICK / _IMPACT
        share = min(phase, 1.0) if held else sin(pi * min(phase, 1.0))
        push = rotate(truth.attitude, (-force * share, 0.0, 0.0))
        on_probe[:3] = push
        if held:
            truth.pull(scale(push, -1.0))
        simulation.tick()
        fused, range_only = max(fused, state.impact_force), max(range_only, state.probe_force)
    if held:
        return ForceReading(state.impact_force, state.probe_force)
    return ForceReading(fused, range_only)


def drop(name: str, height: float, seed: int) -> float:
    """The hub's peak acceleration over one tick (m/s²), after a fall on to the probe's tip."""
    airframe, draw = load_airframe(name), generator(seed, "drop")
    assert airframe.probe is not None
    roll, pitch = draw.uniform(-_DROP_TILT, _DROP_TILT, 2).tolist()
    gap = _DROP_GAP * draw.uniform(1.0, 2.0)
    start = Start(
        (0.0, 0.0, airframe.probe.length + gap),
        (0.0, 0.0, -sqrt(2.0 * GRAVITY * (height - gap))),
        from_euler(roll, pi / 2 + pitch, 0.0),
        armed=False,
    )
    plant, peak = Plant(airframe, World(), seed, start), 0.0
    for _ in range(round(_IMPACT / TICK)):
        before = plant.truth.velocity[2]
        plant.step((0.0, 0.0, 0.0, 0.0))
        peak = max(peak, (plant.truth.velocity[2] - before) / TICK)
    return peak
