from math import dist

import numpy as np
import pytest

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.port import Mode, Request, Setpoint
from carom_onboard.model.vectors import body_up, from_euler, yaw_of
from carom_onboard.model.world import World
from carom_sim.autopilot.mixer import Mixer
from carom_sim.physics.start import Start
from carom_sim.vehicle import SimulatedVehicle

RIGID = load_airframe("rigid")


def scaled(size):
    """The rigid airframe, this many times as long."""
    file, mass = RIGID.document(), size**2.5
    file["mass"] *= mass
    file["inertia"] = [moment * mass * size**2 for moment in file["inertia"]]
    file["rotors"]["max_thrust"] *= mass
    file["rotors"]["torque_per_thrust"] *= size
    file["rotors"]["positions"] = (np.array(file["rotors"]["positions"]) * size).tolist()
    return Airframe.model_validate(file)


def hold(vehicle, setpoint, seconds):
    for _ in range(round(seconds * 500)):
        vehicle.write(setpoint)
    return vehicle.read()[1].status


def airborne(airframe=RIGID, height=30.0, **motion):
    return SimulatedVehicle(airframe, World(), 3, Start((0, 0, height), **motion))


@pytest.mark.parametrize(
    "airframe",
    [*map(load_airframe, ("rigid", "xplorer", "tensegrity")), scaled(0.25), scaled(3)],
    ids=lambda airframe: f"{airframe.mass:.2f} kg",
)
@pytest.mark.usefixtures("lab")
def test_it_reaches_an_attitude_and_stays_there(airframe):
    vehicle, wanted = airborne(airframe), from_euler(0.2, -0.3, 0.5)
    setpoint = Setpoint(Mode.ATTITUDE, airframe.weight, wanted)
    hold(vehicle, setpoint, 0.4)
    assert dist(body_up(vehicle.truth.attitude), body_up(wanted)) < 0.06
    hold(vehicle, setpoint, 2.0)
    assert dist(vehicle.truth.attitude, wanted) < 0.01
    assert np.linalg.norm(vehicle.truth.rates) < 0.1


def test_it_follows_body_rates():
    vehicle = airborne()
    hold(vehicle, Setpoint(Mode.RATES, RIGID.weight, rates=(0.0, 0.0, 1.0)), 1.0)
    assert yaw_of(vehicle.truth.attitude) == pytest.approx(0.9, abs=0.1)


def test_it_rights_itself_from_a_spin_that_clips_the_gyro():
    shell = load_airframe("tensegrity")
    vehicle = airborne(shell, rates=(45.0, 10.0, 0.0))
    hold(vehicle, Setpoint(Mode.ATTITUDE, shell.weight), 1.5)
    assert body_up(vehicle.truth.attitude)[2] > 0.995


def test_the_mixer_keeps_each_rotor_in_range_and_gives_up_yaw_first():
    mixer, (x, y, _) = Mixer(RIGID), np.array(RIGID.rotors.positions).T
    thrusts = np.array(mixer.mix(11.0, (0.3, -0.2, 5.0)))
    assert (thrusts.sum(), thrusts @ y, -thrusts @ x) == pytest.approx((11.0, 0.3, -0.2))
    for demand in np.random.default_rng(0).normal(0, 10, (100, 4)):
        thrusts = mixer.mix(3 * demand[0], tuple(demand[1:]))
        assert min(thrusts) >= 0 and max(thrusts) <= 8.125


def test_the_rotors_turn_only_once_armed():
    vehicle, climb = SimulatedVehicle(RIGID, World()), Setpoint(Mode.ATTITUDE, 15.0)
    assert not hold(vehicle, climb, 0.3).armed and vehicle.truth.position[2] < 0.081
    assert hold(vehicle, Setpoint(request=Request.ARM), 0.02).armed
    hold(vehicle, climb, 0.5)
    assert vehicle.truth.position[2] > 0.3


def test_in_the_air_it_refuses_to_disarm_but_obeys_a_kill():
    vehicle = airborne(height=2.0)
    assert hold(vehicle, Setpoint(Mode.ATTITUDE, RIGID.weight, request=Request.DISARM), 0.2).armed
    assert not hold(vehicle, Setpoint(request=Request.KILL), 1.0).armed
    assert "hit the floor" in vehicle.truth.crash


def test_with_no_setpoint_it_stops_and_holds():
    vehicle = airborne(height=2.0, velocity=(1.0, 0.0, 0.0), carried=0.3)
    hold(vehicle, Setpoint(Mode.ATTITUDE, RIGID.weight), 0.3)
    hold(vehicle, Setpoint(), 4.0)
    assert dist(vehicle.truth.position, (0.33, 0, 2)) < 0.15


@pytest.mark.parametrize("tracking", [True, False])
def test_its_own_landing_ends_disarmed_on_the_floor_even_with_no_pose(tracking):
    vehicle = airborne(height=1.0)
    hold(vehicle, Setpoint(), 1.0)
    vehicle.plant.pose_source.tracking = tracking
    assert not hold(vehicle, Setpoint(request=Request.LAND), 0.1).obeying
    assert not hold(vehicle, Setpoint(Mode.ATTITUDE, 20.0), 6.0).armed
    assert vehicle.truth.on_floor and vehicle.truth.crash is None
