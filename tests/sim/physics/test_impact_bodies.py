from statistics import fmean, pstdev

import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.world import World
from carom_sim.physics.start import Start
from carom_sim.plant import Plant
from support.crashes import wall


def thrown(name, speed, obstacle, ticks=100):
    """The plant after it has been thrown level at an obstacle, and all its readings."""
    airframe = load_airframe(name)
    world = World.model_validate({"obstacles": [obstacle]})
    plant = Plant(airframe, world, 0, Start((0.0, 0.0, 2.0), (speed, 0.0, 0.0)))
    readings = []
    for _ in range(ticks):
        readings.append((plant.truth.touching, plant.sense()))
        plant.step((airframe.weight / 4,) * 4)
    return plant, readings


@pytest.mark.parametrize("speed", [2, 10])
def test_the_shell_rebounds_even_from_a_thin_wall(speed):
    plant, _ = thrown("tensegrity", speed, wall(0.2) | {"size": [0.01, 5]}, 60)
    assert -plant.truth.velocity[0] / speed == pytest.approx(0.5, abs=0.08)


def test_only_the_struck_switches_change_and_they_do_so_2_ms_late():
    _, readings = thrown("tensegrity", 1, wall(0.15))
    rest = readings[0][1].hall
    changed = [
        {axis // 3 + 1 for axis, value in enumerate(readings.hall) if abs(value - rest[axis]) > 1}
        for _, readings in readings
    ]
    touched = next(tick for tick, (touching, _) in enumerate(readings) if touching)
    assert set().union(*changed) == {1, 3}
    assert next(tick for tick, pressed in enumerate(changed) if pressed) == touched + 1


def test_the_front_arms_slide_in_and_the_rear_ones_do_not():
    plant, readings = thrown("arq", 1.85, wall(0.3))
    arms = [readings.arms for _, readings in readings if readings.arms]
    front_right, rear_left, front_left, rear_right = map(max, zip(*arms, strict=True))
    assert len(arms) == 40
    assert 0.005 < min(front_right, front_left) < 0.035
    assert max(rear_left, rear_right) < 0.003
    assert -plant.truth.velocity[0] / 1.85 == pytest.approx(0.45, abs=0.06)


def test_the_probe_meets_its_hard_stop():
    airframe = load_airframe("s-arq")
    world = World.model_validate({"obstacles": [wall(0.3)]})
    plant, deepest = Plant(airframe, world, 0, Start((0, 0, 2), (3.0, 0, 0))), 0.0
    for _ in range(50):
        plant.step((airframe.weight / 4,) * 4)
        deepest = max(deepest, plant.truth.data.joint("probe").qpos[0])
    assert deepest == pytest.approx(airframe.probe.spring.travel + 0.003, abs=0.003)


def test_the_range_sensor_is_slow_coarse_and_noisy():
    _, readings = thrown("s-arq", 0, wall(30), 2000)
    ranges = [readings.probe for _, readings in readings if readings.probe is not None]
    assert len(ranges) == 100
    assert all(value * 1000 == pytest.approx(round(value * 1000)) for value in ranges)
    assert pstdev(ranges) == pytest.approx(0.002, rel=0.25)
    assert abs(fmean(ranges)) < 0.001
