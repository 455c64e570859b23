import random
from math import cos, dist, sin
from statistics import fmean

import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import TICK
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import GRAVITY, LEVEL, from_yaw
from carom_onboard.perception.estimate import Intent
from carom_onboard.perception.pipeline import Perception


def swing(t):
    """Position, velocity and specific force of a level body that swings along x."""
    return (sin(2 * t), 0, 1), (2 * cos(2 * t), 0, 0), (-4 * sin(2 * t), 0, GRAVITY)


def follow(seconds, every=4, age=0.01, noise=0.001, change=lambda t, readings: None):
    """The time, state and errors of position and velocity, on each tick."""
    airframe, draw = load_airframe("rigid"), random.Random(1)
    perception, intent = Perception(airframe), Intent(airframe.parameters, armed=False)
    for tick in range(round(seconds / TICK)):
        t = tick * TICK
        position, velocity, accel = swing(t)
        readings = Readings(attitude=LEVEL, gyro=(0, 0, 0))
        if tick % 2 == 0:
            readings.accel = tuple(value + 0.3 + draw.gauss(0, 0.8) for value in accel)
        if tick % every == 0:
            readings.position = tuple(value + draw.gauss(0, noise) for value in swing(t - age)[0])
            readings.pose_age = age
        change(t, readings)
        readings.time = t
        state = perception.update(readings, intent)
        yield t, state, dist(state.position, position), dist(state.velocity, velocity)


@pytest.mark.parametrize(
    ("every", "age", "noise", "position_error", "velocity_error"),
    [(4, 0.01, 0.001, 0.002, 0.035), (4, 0.14, 0.001, 0.01, 0.06), (16, 0.06, 0.01, 0.025, 0.1)],
    ids=["motion capture", "very late", "odometry"],
)
def test_a_late_noisy_pose_is_followed(every, age, noise, position_error, velocity_error):
    errors = [(p, v) for t, _, p, v in follow(8, every, age, noise) if t > 5]
    assert fmean(p for p, _ in errors) < position_error
    assert fmean(v for _, v in errors) < velocity_error


def test_an_autopilots_estimate_is_brought_up_to_date():
    def change(t, readings):
        if readings.position:
            readings.velocity = swing(t - readings.pose_age)[1]

    errors = [(p, v) for t, _, p, v in follow(3, 16, 0.03, 0, change) if t > 1]
    assert fmean(p for p, _ in errors) < 0.005
    assert fmean(v for _, v in errors) < 0.05


@pytest.mark.parametrize("size", [0.1, 1.0])
@pytest.mark.parametrize("lasts", [0.008, 9], ids=["glitch", "reset"])
def test_a_pose_that_jumps_does_not_pass_for_speed(size, lasts):
    def change(t, readings):
        if readings.position and 1 <= t < 1 + lasts:
            readings.position = (readings.position[0], readings.position[1] + size, 1)

    track = [(state.position[1], v) for t, state, _, v in follow(1.5, change=change) if t > 0.5]
    assert max(v for _, v in track) < 0.3
    assert track[-1][0] == pytest.approx(size if lasts > 1 else 0, abs=0.01)


def test_the_imu_bridges_a_gap_in_the_poses():
    def change(t, readings):
        if 4 < t < 4.6:
            readings.position = None

    errors = [(p, v) for t, _, p, v in follow(5, change=change) if t > 4]
    assert max(p for p, _ in errors) < 0.08
    assert max(v for _, v in errors) < 0.25
    assert errors[-1][0] < 0.005


def test_poses_alone_give_a_velocity():
    def change(t, readings):
        readings.accel = None

    assert fmean(v for t, _, _, v in follow(3, change=change) if t > 1) < 0.15


def test_a_late_pose_gives_the_attitude_of_a_spinning_body():
    airframe = load_airframe("tensegrity")
    perception, intent = Perception(airframe), Intent(airframe.parameters, armed=False)
    for tick in range(300):
        t = tick * TICK
        pose = from_yaw(20 * (t - 0.01)) if tick % 3 == 0 else None
        readings = Readings((0, 0, 1) if pose else None, pose, 0.01, gyro=(0, 0, 20))
        readings.time = t
        state = perception.update(readings, intent)
    agreement = sum(a * b for a, b in zip(state.attitude, from_yaw(20 * t), strict=True))
    assert abs(agreement) > cos(0.01)
