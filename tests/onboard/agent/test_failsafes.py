"""Each failsafe, provoked on a vehicle that is flown through MAVLink."""

import json
from math import dist, nan

import pytest

from carom_onboard.model.vectors import from_euler, multiply
from carom_onboard.model.world import World
from support.bench_vehicle import FENCE, BenchVehicle

WALL = World.model_validate({"obstacles": [{"type": "wall", "from": [0.6, -2], "to": [0.6, 2]}]})
FAR = {"position": [-2.5, 0, 0.7], "speed": 0.3}


def flying(**options):
    return BenchVehicle(**options).take_off()


def leaning(**options):
    """A vehicle that pushes on a wall, and the push's id."""
    bench = flying(world=WALL, **options)
    push = bench.send("push", heading_deg=0, force=2, seconds=100)
    bench.until(lambda: bench.agent.flight.primitive == "pushing")
    bench.until(lambda: bench.truth.force[0] < -1.5 and bench.agent.flight.state.contact)
    bench.wait(0.5)
    return bench, push


def corrupt_readings(bench, corrupt):
    read = bench.port.read

    def corrupted():
        time, readings = read()
        corrupt(readings)
        return time, readings

    bench.port.read = corrupted


def change_poses(bench, change):
    def tamper(data):
        pose = json.loads(data)
        return json.dumps(pose | change(pose)).encode()

    bench.poses.tamper = tamper


def assert_landed(bench, outcome):
    assert bench.outcome() == outcome
    assert bench.truth.position[2] < 0.1
    assert bench.truth.crash is None


def test_an_empty_battery_lands_and_no_command_keeps_it_up():
    bench = flying()
    hold = bench.send("hold", seconds=100)
    bench.plant.battery.charge = 0.04
    bench.until(lambda: bench.alarms())
    assert (bench.alarms(), bench.agent.step) == (["battery_low"], "hold")
    bench.plant.battery.charge = 0.015
    bench.until(lambda: bench.agent.step == "land")
    assert "battery" in bench.receipt(hold)[1]
    for refused in ("abort", "pause", "hold", "return"):
        state, reason = bench.answer(refused)
        assert state == "rejected"
        assert "battery" in reason
    assert_landed(bench, "aborted")


def test_a_lost_station_leaves_contact_holds_and_then_lands():
    bench, push = leaning()
    bench.do("set_parameters", parameters={"station_timeout": 0.5, "station_hold_time": 2.5})
    bench.agent.station_connected = False
    bench.wait(2.8)
    assert not bench.truth.touching
    assert bench.truth.position[2] == pytest.approx(0.7, abs=0.05)
    assert_landed(bench, "aborted")
    assert bench.receipt(push) == ("failed", "the station has not come back")


def test_a_station_that_comes_back_in_time_lets_the_step_go_on():
    bench = flying()
    bench.do("set_parameters", parameters={"station_timeout": 0.2})
    goto = bench.send("goto", position=[-1, 0, 0.7], speed=0.5)
    bench.agent.station_connected = False
    bench.wait(2.5)
    assert bench.truth.position[0] > -0.3
    bench.agent.station_connected = True
    bench.until(lambda: bench.receipt(goto)[0] == "done")
    assert bench.agent.status().alarms == {}


@pytest.mark.parametrize(
    ("action", "x", "armed"), [("continue", -1.5, True), ("hold", -0.5, True), ("return", 0, False)]
)
def test_the_other_answers_to_a_lost_station(action, x, armed):
    bench = flying()
    changes = {"on_station_lost": action, "station_timeout": 0, "station_hold_time": 0.5}
    bench.do("set_parameters", parameters=changes)
    bench.send("goto", position=[-1.5, 0, 0.7])
    bench.until(lambda: bench.truth.position[0] < -0.4)
    bench.agent.station_connected = False
    bench.wait(7 if action == "return" else 3)
    assert bench.truth.position[0] == pytest.approx(x, abs=0.15)
    assert bench.armed == armed


def test_pose_dropouts_are_ridden_out_then_held_through_then_handed_over():
    bench = flying(pose=True)
    goto = bench.send("goto", **FAR)
    for seconds, alarms in ((0.2, []), (0.7, ["pose_stale"])):
        bench.plant.pose_source.tracking = False
        bench.wait(seconds)
        bench.plant.pose_source.tracking = True
        bench.wait(1)
        assert (bench.alarms(), bench.receipt(goto)[0]) == (alarms, "accepted")
        assert bench.truth.velocity[0] == pytest.approx(-0.3, abs=0.1)
    bench.plant.pose_source.tracking = False
    bench.until(lambda: bench.mode == "Land", 1.5)
    assert bench.receipt(goto) == ("failed", "the position is lost")
    assert_landed(bench, "interrupted")


def test_a_pose_that_is_only_repeated_counts_as_lost():
    bench = flying(pose=True)
    frozen = list(bench.truth.position)
    change_poses(bench, lambda pose: {"position": frozen})
    bench.until(lambda: bench.mode == "Land", 1.5)
    assert "pose_stale" in bench.alarms()


def test_a_jumping_pose_is_neither_followed_nor_relayed():
    bench = flying(pose=True)
    sent = bench.record_uplink()
    change_poses(
        bench, lambda pose: {"position": [pose["position"][0] + 0.4, *pose["position"][1:]]}
    )
    bench.until(lambda: bench.mode == "Land", 1.5)
    assert bench.alarms()[0] == "pose_jump"
    assert abs(bench.truth.position[0]) < 0.15
    assert all(m.y < 0.1 for m in sent if m.get_type() == "VISION_POSITION_ESTIMATE")


@pytest.mark.parametrize("flip", [(0, 0, 3.14), (3.14, 0, 0), (0, 0, 1.57)])
def test_a_marker_flip_does_not_turn_the_vehicle(flip):
    bench = flying(pose=True)
    change_poses(bench, lambda pose: {"attitude": multiply(pose["attitude"], from_euler(*flip))})
    bench.wait(0.6)
    assert bench.alarms() == ["pose_stale"]
    bench.poses.tamper = lambda data: data
    bench.wait(0.5)
    assert bench.truth.attitude[0] > 0.999
    assert dist(bench.truth.position, (0, 0, 0.7)) < 0.06
    assert bench.agent.status().in_control


@pytest.mark.parametrize(
    ("reading", "value"),
    [
        ("accel", (nan, 0, 9.8)),
        ("position", (0, nan, 0)),
        ("attitude", (nan,) * 4),
        ("thrust", nan),
    ],
)
def test_a_moment_of_nan_is_thrown_away(reading, value):
    bench = flying()
    end = bench.plant.time + 0.1
    corrupt_readings(bench, lambda s: bench.plant.time < end and setattr(s, reading, value))
    bench.wait(0.5)
    assert bench.agent.status().alarms == {
        "invalid_reading": f"a reading is not a number: {reading}"
    }
    assert dist(bench.truth.position, (0, 0, 0.7)) < 0.06


@pytest.mark.parametrize("reading", ["gyro", "attitude"])
def test_lasting_nan_hands_over_to_the_autopilot(reading):
    bench = flying()
    corrupt_readings(
        bench, lambda s: setattr(s, reading, (nan,) * len(getattr(s, reading) or "xyzw"))
    )
    bench.until(lambda: bench.mode == "Land", 2)
    assert_landed(bench, "interrupted")


def test_a_setpoint_that_is_not_a_number_is_never_sent():
    bench = flying()
    sent = bench.record_uplink()
    bench.agent.flight.controller.trim.acceleration = (nan, nan, nan)
    bench.until(lambda: bench.mode == "Land", 1)
    assert "controller_fault" in bench.alarms()
    assert not [m for m in sent if m.get_type() == "SET_ATTITUDE_TARGET"]
    assert_landed(bench, "interrupted")


def test_a_loop_that_keeps_overrunning_lands():
    bench = flying()
    bench.run_vehicle(0.15)
    bench.wait(0.5)
    assert bench.alarms() == []
    for _ in range(6):
        bench.run_vehicle(0.15)
        bench.wait(0.05)
    assert "loop_overrun" in bench.alarms()
    assert_landed(bench, "aborted")


@pytest.mark.parametrize("like", ["px4", "ardupilot"])
def test_a_loop_that_has_stalled_does_not_take_the_vehicle_back(like):
    bench = flying(like=like)
    bench.run_vehicle(2.5)
    sent = bench.record_uplink()
    bench.wait(2)
    assert not bench.agent.status().in_control
    assert not [m for m in sent if m.get_type() == "SET_ATTITUDE_TARGET"]
    assert bench.mode == {"px4": "Hold", "ardupilot": "Land"}[like]


def test_a_vehicle_that_is_dragged_over_the_fence_stops_its_step_and_comes_back():
    bench = flying()
    bench.do("set_arena", fence=FENCE | {"max": [5, 0.15, 2.5]})
    hold = bench.send("hold", seconds=100)
    bench.truth.pull((0, 5, 0))
    bench.until(lambda: "fence" in bench.alarms())
    bench.truth.pull((0, 0, 0))
    bench.wait(4)
    assert bench.receipt(hold)[0] == "failed"
    assert bench.truth.position[1] < 0.15
    assert bench.agent.status().alarms == {}


def test_too_much_force_ends_the_step_and_the_contact():
    bench, push = leaning()
    bench.do("set_parameters", parameters={"max_force": 1})
    bench.wait(2.5)
    assert "max_force" in bench.receipt(push)[1]
    assert not bench.truth.touching


def test_too_much_speed_ends_the_step():
    bench = flying()
    goto = bench.send("goto", position=[4.5, 0, 0.7], speed=1.4)
    bench.wait(0.5)
    bench.do("set_parameters", parameters={"max_speed": 0.3})
    bench.wait(2)
    assert "max_speed" in bench.receipt(goto)[1]
    assert abs(bench.truth.velocity[0]) < 0.15


def test_too_much_tilt_ends_the_step():
    bench = flying()
    hold = bench.send("hold", seconds=100)
    bench.do("set_parameters", parameters={"max_tilt_deg": 5})
    leant = from_euler(0.45, 0, 0)
    corrupt_readings(bench, lambda s: setattr(s, "attitude", leant))
    bench.until(lambda: bench.receipt(hold)[0] == "failed", 2)
    assert "max_tilt_deg" in bench.receipt(hold)[1]


def test_an_overturned_vehicle_stops_its_motors():
    bench = BenchVehicle()
    bench.get_ready()
    bench.do("arm")
    upside_down = from_euler(3.1, 0, 0)

    def overturn(readings):
        readings.attitude, readings.accel = upside_down, (0.0, 0.4, -9.8)

    corrupt_readings(bench, overturn)
    assert bench.outcome() == "crashed"
    assert not bench.armed


def test_a_vehicle_that_lifts_itself_at_idle_stops_its_motors():
    bench = BenchVehicle()
    bench.get_ready()
    bench.do("arm")
    bench.truth.pull((0, 0, 1.2 * bench.airframe.weight))
    bench.until(lambda: not bench.armed, 2)
    assert (bench.alarms(), bench.truth.position[2] < 0.5) == (["runaway"], True)


def test_an_autopilot_that_misses_the_landing_is_disarmed_by_force():
    bench = flying()
    commander = bench.vehicle.commander
    arm = commander.arm
    commander.arm = lambda wanted, force, time: arm(wanted, force, time) if force else (1, None)
    bench.do("land")
    assert_landed(bench, "completed")
    assert [e for e in bench.events if e.kind == "warning" and "by force" in e.text]


@pytest.mark.parametrize("lines", [False, True])
def test_silent_arms_raise_an_alarm_and_the_push_goes_on_by_the_imu(lines):
    bench, push = leaning(lines=lines)
    if lines:
        bench.lines.tamper = lambda data: b""
    else:
        corrupt_readings(bench, lambda s: setattr(s, "arms", None))
    bench.wait(2)
    assert list(bench.agent.status().alarms) == ["arms_silent"]
    assert bench.receipt(push)[0] == "accepted"
    assert bench.agent.flight.state.force[0] == pytest.approx(-2, abs=0.4)
    assert bench.truth.force[0] == pytest.approx(-2, abs=0.6)


@pytest.mark.parametrize(
    ("airframe", "readings"), [("s-arq", ["probe"]), ("tensegrity", ["switches", "hall"])]
)
def test_a_silent_probe_or_shell_raises_an_alarm_and_the_flight_goes_on(airframe, readings):
    bench = flying(airframe=airframe)
    assert bench.alarms() == []
    corrupt_readings(bench, lambda each: [setattr(each, name, None) for name in readings])
    bench.do("goto", position=[0.5, 0, 0.7])
    assert bench.alarms() == [f"{readings[0]}_silent"]


def test_an_estimate_that_is_not_a_number_hands_over_to_the_autopilot():
    bench = flying()
    estimator = bench.agent._perception
    update = estimator.update

    def diverged(*inputs):
        state = update(*inputs)
        state.velocity = (nan, 0.0, 0.0)
        return state

    estimator.update = diverged
    bench.run_vehicle(0.06)  # after a gap the failsafes look before the controller does
    bench.until(lambda: bench.mode == "Land", 1)
    assert "invalid_estimate" in bench.alarms()
    assert_landed(bench, "interrupted")


def test_a_vehicle_that_is_far_outside_the_fence_lands():
    bench = flying()
    bench.do("set_arena", fence=FENCE | {"max": [5, 0.15, 2.5]})
    bench.truth.pull((0, 10, 0))
    bench.until(lambda: bench.agent.step == "land")
    bench.truth.pull((0, 0, 0))
    assert bench.truth.position[1] > 1.5
    assert "far outside" in bench.agent.status().alarms["fence"]
    assert_landed(bench, "aborted")
