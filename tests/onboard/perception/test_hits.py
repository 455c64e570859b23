import random
from dataclasses import replace

import numpy as np
import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import GRAVITY
from carom_onboard.perception.estimate import Intent, Stance
from carom_onboard.perception.pipeline import Perception
from support.crashes import altered

STILL = (0.0, 0.0, GRAVITY)


def sensed(airframe, readings):
    """The hits in (time, Readings) pairs."""
    airframe = load_airframe(airframe) if isinstance(airframe, str) else airframe
    perception, intent = Perception(airframe), Intent(airframe.parameters, Stance.AIRBORNE)
    found = (perception.update(replace(each, time=t), intent).hit for t, each in readings)
    return [hit for hit in found if hit]


def ticks(seconds, readings):
    return ((tick * TICK, readings(tick * TICK)) for tick in range(round(seconds / TICK)))


@pytest.mark.parametrize(("name", "onset"), [("a", 8.920), ("c", 11.891), ("e", 15.571)])
def test_real_wall_hits_are_found_within_16_ms_and_nothing_before(test_data, name, onset):
    log = np.genfromtxt(test_data / "wall_hits" / f"navi_{name}.csv", delimiter=",", names=True)
    rows = log[["TIME", "IMU_AccX", "IMU_AccY", "IMU_AccZ"]].tolist()
    found = sensed("rigid", ((t, Readings(accel=(x, -y, -z))) for t, x, y, z in rows))
    # The labels mark the first hard sample, and the guard's first touch may come just before.
    assert onset - 0.010 <= found[0].time <= onset + 0.016
    assert found[0].normal[0] < -0.9
    assert name == "e" or len(found) == 1


def test_vibration_a_spike_and_growing_drag_are_no_hit():
    draw = random.Random(0)

    def shaken(t):
        x = draw.gauss(0, 3) - min(3 * t, 6) + (40 if round(t / TICK) == 1500 else 0)
        return Readings(accel=(x, draw.gauss(0, 3), GRAVITY + draw.gauss(0, 8)))

    assert not sensed("rigid", ticks(10, shaken))


def test_two_impacts_are_two_hits_and_each_has_its_direction():
    def struck(t):
        return Readings(accel=(-80 * (0.5 <= t < 0.53), 60 * (0.85 <= t < 0.87), GRAVITY))

    first, second = sensed("rigid", ticks(1.5, struck))
    assert first.normal == pytest.approx((-1, 0, 0), abs=0.02)
    assert second.normal == pytest.approx((0, 1, 0), abs=0.1)


def test_a_switch_is_a_hit_on_the_tick_of_its_signal_unless_it_is_not_fitted():
    def pressed(t):
        return Readings(accel=STILL, switches=0b10000 if t >= 0.1 else 0)

    [hit] = sensed("tensegrity", ticks(1, pressed))
    assert hit.time == pytest.approx(0.1)
    assert hit.normal == pytest.approx((0, -1, 0))
    assert hit.position == pytest.approx((0.055, 0.11, 0))
    assert not sensed(altered("tensegrity", shell={"switches": [1, 3]}), ticks(1, pressed))


def test_hall_readings_are_thresholded_about_a_rest_that_drifts():
    def field(t):
        drift, press = 0.1 * t, 0.8 * (t >= 9)
        return Readings(accel=STILL, hall=(1 + drift, 2, 12, -3, 0.5 + press, 11 - drift))

    [hit] = sensed(altered("tensegrity", shell={"switches": [1, 3]}), ticks(10, field))
    assert hit.time == pytest.approx(9)
    assert hit.position == pytest.approx((0.11, 0, -0.055))


def test_a_shortened_arm_is_a_hit_from_its_side():
    def pressed(t):
        return Readings(accel=STILL, arms=(0, 0, 0.003 * (t >= 0.1), 0))

    [hit] = sensed("arq", ticks(1, pressed))
    assert hit.normal == pytest.approx((-0.707, -0.707, 0), abs=0.01)


@pytest.mark.parametrize(("deceleration", "count"), [(0, 0), (12, 1)])
def test_the_probe_needs_the_imu_to_confirm_it(deceleration, count):
    def pressed(t):
        now = 0.2 <= t < 0.21
        reading = 0.012 * now if round(t / TICK) % 20 == 0 else None
        return Readings(accel=(-deceleration * now, 0, GRAVITY), probe=reading)

    assert len(sensed("s-arq", ticks(1, pressed))) == count
