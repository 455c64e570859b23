"""The `lab` profile, measured from outside. The figures are written out on purpose."""

from math import radians

import numpy as np
import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.world import World
from carom_sim.physics.start import Start
from carom_sim.plant import Plant

OFF = (0.0,) * 4


def plant(airframe="rigid", seed=0, start=None):
    return Plant(load_airframe(airframe), World(), seed, start, realism="lab")


def readings(plant, ticks, thrusts=OFF):
    found = []
    for _ in range(ticks):
        found.append(plant.sense())
        plant.step(thrusts)
    return found


def column(found, name):
    return np.array([value for readings in found if (value := getattr(readings, name)) is not None])


@pytest.mark.parametrize(
    ("airframe", "pose", "imu"), [("xplorer", 120, 250), ("tensegrity", 200, 500)]
)
def test_sensors_have_their_rates_and_noise(airframe, pose, imu):
    standing = plant(airframe)
    readings(standing, 250)
    found = readings(standing, 2000)
    positions, accels = column(found, "position"), column(found, "accel")
    assert (len(positions), len(accels)) == (4 * pose, 4 * imu)
    assert positions.std(axis=0) == pytest.approx(0.001, rel=0.12)
    assert 2 * column(found, "pose_attitude")[:, 1:].std(axis=0) == pytest.approx(
        radians(0.2), rel=0.12
    )
    assert accels.std(axis=0) == pytest.approx(0.8, rel=0.1)
    assert accels.mean(axis=0) == pytest.approx((0, 0, 9.81), abs=0.15)
    assert column(found, "gyro").std(axis=0) == pytest.approx(0.02, rel=0.1)


def test_arm_angles_come_at_50_hz_with_their_noise():
    arms = column(readings(plant("xplorer"), 2000), "arms")
    assert len(arms) == 200 and arms.std() == pytest.approx(radians(0.2), rel=0.12)


def test_the_pose_is_10_ms_late():
    moving = plant(start=Start((0, 0, 5), (5, 0, 0), carried=1.0))
    lags = []
    for _ in range(400):
        if (position := moving.sense().position) is not None:
            lags.append((moving.truth.position[0] - position[0]) / 5)
        moving.step(OFF)
    assert np.mean(lags) == pytest.approx(0.010, abs=1e-4)


def test_the_imu_clips():
    dropped = plant(start=Start((0, 0, 0.2), (0, 0, -8), armed=False))
    assert column(readings(dropped, 30), "accel").max() == pytest.approx(16 * 9.81)
    spun = plant(start=Start((0, 0, 9), rates=(0, 0, 50), armed=False))
    assert spun.sense().gyro[2] == pytest.approx(radians(2000))


def test_thrust_comes_10_ms_late_with_a_lag_of_20_ms():
    falling, speeds = plant(start=Start((0, 0, 50), armed=False)), []
    for _ in range(80):
        speeds.append(falling.truth.velocity[2])
        falling.step((3.0,) * 4)
    lift = np.diff(speeds) / 0.002 + 9.81 + 0.3 * np.array(speeds[1:])
    assert lift[:5] == pytest.approx(0, abs=0.01) and lift[5] > 0.5
    assert lift[14] / lift[-1] == pytest.approx(1 - np.exp(-1), abs=0.02)


def test_each_seed_draws_its_own_vehicle_within_the_spreads():
    truths = [plant("xplorer", seed).truth for seed in range(40)]
    for drawn, spread in (
        ([truth.model.body_mass.sum() / 1.12 for truth in truths], 0.02),
        ([truth.model.actuator_gainprm[:, 0].mean() for truth in truths], 0.05),
        ([truth.model.jnt_stiffness[1] / 1.307 for truth in truths], 0.10),
    ):
        assert 1 - spread <= min(drawn) < 1 - 0.7 * spread
        assert 1 + 0.7 * spread < max(drawn) <= 1 + spread
    assert 0.04 < max(np.linalg.norm(truth.draught) for truth in truths) <= 0.05


def test_drag_slows_it_by_three_tenths_a_second():
    gliding = plant(start=Start((0, 0, 50), (10, 0, 0), armed=False))
    readings(gliding, 500)
    assert gliding.truth.velocity[0] == pytest.approx(10 * np.exp(-0.3), abs=0.06)


def test_a_hover_empties_the_battery_in_its_hover_time():
    hovering = plant(start=Start((0, 0, 50)))
    first = readings(hovering, 500, (1.12 * 9.81 / 4,) * 4)[0].battery_voltage
    assert first == pytest.approx(4 * 4.2, abs=0.05)
    assert hovering.battery.charge == pytest.approx(1 - 1 / 900, abs=1e-6)
