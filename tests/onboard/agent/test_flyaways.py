"""Faults of real firmware and real rooms that could fly the vehicle away or flip it."""

import json
from math import dist, radians

import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.vectors import conjugate, from_euler, from_yaw, multiply, rotate
from carom_onboard.model.world import World
from carom_onboard.vehicle.mavlink.connection import mavlink
from carom_onboard.vehicle.mavlink.streams import ATTITUDE, IMU, MOTORS, TACTILE, serial_budget
from support.bench_vehicle import FENCE, BenchVehicle

WALL = World.model_validate({"obstacles": [{"type": "wall", "from": [2, -9], "to": [2, 9]}]})
Y_UP = from_euler(radians(-90), 0, 0)


def change_poses(bench, change):
    def tamper(data):
        pose = json.loads(data)
        return json.dumps(pose | change(pose)).encode()

    bench.poses.tamper = tamper


def y_up(pose, lift=0.0):
    x, y, z = rotate(Y_UP, pose["position"])
    attitude = multiply(multiply(Y_UP, pose["attitude"]), conjugate(Y_UP))
    return {"position": [x, y, z + lift], "attitude": attitude}


def problems(bench):
    bench.do("set_arena", fence=FENCE)
    bench.wait(8)
    return "; ".join(bench.agent.status().preflight)


def farthest_until_disarmed(bench):
    start, farthest = bench.truth.position, 0.0

    def down():
        nonlocal farthest
        farthest = max(farthest, dist(start[:2], bench.truth.position[:2]))
        return not bench.armed

    bench.until(down)
    assert bench.truth.crash is None
    assert bench.truth.position[2] < 0.2
    return farthest


@pytest.mark.parametrize("like", ["px4", "ardupilot"])
def test_a_position_that_nothing_aids_blocks_arming(like):
    bench = BenchVehicle(like=like)
    bench.vehicle.commander.aided = False
    assert "no position" in problems(bench)
    assert bench.answer("arm")[0] == "rejected"


def test_losing_gps_in_a_hover_lands():
    bench = BenchVehicle().take_off()
    bench.vehicle.commander.aided = False
    assert farthest_until_disarmed(bench) < 1.0
    assert "pose_stale" in bench.alarms()


@pytest.mark.parametrize(("jump", "flies_on"), [(0.15, True), (0.6, True), (3.0, False)])
def test_an_estimator_reset_moves_the_frame_and_not_the_vehicle(jump, flies_on):
    bench = BenchVehicle().take_off()
    start, send = bench.truth.position, bench.vehicle.connection.send
    plain = send.local_position_ned_send
    send.local_position_ned_send = lambda t, x, *rest: plain(t, x + jump, *rest)
    bench.wait(3)
    assert dist(start[:2], bench.truth.position[:2]) < (0.05 if flies_on else 0.5)
    assert "estimator_reset" in bench.alarms()
    assert bench.agent.status().in_control == flies_on


@pytest.mark.parametrize("delay", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("fault", ["killed", "cut"])
@pytest.mark.parametrize(
    ("airframe", "like"), [("xplorer", "px4"), ("tensegrity", "px4"), ("rigid", "ardupilot")]
)
def test_the_last_setpoint_after_a_hit_is_survivable(airframe, like, fault, delay):
    bench = BenchVehicle(airframe, WALL, like=like).take_off()
    bench.do("goto", position=[0, 0, 1])
    bench.send("goto", position=[4, 0, 1], speed=1.5)
    bench.until(lambda: bench.truth.touching)
    bench.wait(delay)
    start = bench.truth.position
    if fault == "killed":
        bench.kill_agent()
    bench.run_vehicle(8)
    assert bench.truth.crash is None
    if fault == "killed":
        assert dist(start[:2], bench.truth.position[:2]) < 2
        assert not bench.armed


@pytest.mark.parametrize("like", ["px4", "ardupilot"])
def test_the_pilots_kill_switch_ends_the_flight_for_good(like):
    bench = BenchVehicle(like=like).take_off()
    bench.vehicle.commander.kill_switch = True
    bench.wait(0.6)
    bench.vehicle.commander.kill_switch = False
    bench.wait(2)
    assert "kill_switch" in bench.alarms()
    assert not bench.armed
    assert bench.truth.position[2] < 0.3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (y_up, "z up"),
        (lambda p: {"position": [*p["position"][:2], -1]}, "in the floor"),
        (lambda p: {"attitude": [*p["attitude"][1:], p["attitude"][0]]}, "x, y, z, w"),
        (lambda p: {"attitude": multiply(from_euler(0, 0.5, 0), p["attitude"])}, "tilted"),
    ],
)
def test_poses_that_are_wrong_at_rest_block_arming(change, cause):
    bench = BenchVehicle(pose=True)
    change_poses(bench, change)
    assert cause in problems(bench)


@pytest.mark.parametrize(
    "change",
    [
        lambda p: y_up(p, lift=0.08),
        lambda p: {"attitude": multiply(p["attitude"], from_yaw(radians(170)))},
        lambda p: {"attitude": multiply(p["attitude"], from_yaw(radians(90)))},
        lambda p: {"position": [p["t"] % 0.001, 0, 0.08]},
    ],
    ids=["y up", "turned round", "turned sideways", "another body"],
)
@pytest.mark.parametrize(("airframe", "seed"), [("xplorer", 0), ("xplorer", 5), ("tensegrity", 2)])
def test_poses_that_are_wrong_only_in_flight_land_it_close_by(change, airframe, seed):
    bench = BenchVehicle(airframe, pose=True, seed=seed)
    change_poses(bench, change)
    bench.get_ready()
    bench.do("arm")
    bench.send("takeoff", height=0.7)
    assert farthest_until_disarmed(bench) < 0.5
    assert "pose_wrong" in bench.alarms()


def test_poses_that_are_only_late_raise_no_alarm():
    bench, line = BenchVehicle(pose=True), [None] * 6

    def delayed(pose):
        line.append({"position": pose["position"]})
        return line.pop(0) or {}

    change_poses(bench, delayed)
    bench.take_off().do("goto", position=[1.5, 0, 1.2], speed=1.5)
    assert bench.alarms() == []


def test_a_backlog_of_poses_at_start_up_does_not_delay_those_that_follow():
    bench = BenchVehicle(pose=True)
    bench.run_vehicle(0.4)
    bench.start_agent()
    bench.wait(3)
    ages = [
        readings.pose_age
        for _, readings in (bench.port.read() for _ in range(100))
        if readings.position
    ]
    assert 0.004 < sum(ages) / len(ages) < 0.025


def test_poses_are_taken_from_one_sender_only():
    bench = BenchVehicle(pose=True).take_off()

    def with_a_rival(data):
        pose = json.loads(data)
        pose["position"][0] += 0.2
        pose["t"] += 0.001
        bench.poses.parts.append((json.dumps(pose).encode(), "second"))
        return data

    bench.poses.tamper = with_a_rival
    bench.wait(3)
    assert abs(bench.truth.position[0]) < 0.05
    bench.do("land")
    bench.outcome()
    assert "two senders" in problems(bench)


def test_a_ceiling_ends_the_step_within_the_force_limit_and_is_left():
    roof = {"type": "box", "center": [0, 0], "size": [2, 2], "base": 1.2, "height": 0.1}
    bench = BenchVehicle("rigid", World.model_validate({"obstacles": [roof]})).take_off()
    bench.do("set_parameters", parameters={"max_force": 5})
    climb, forces = bench.send("goto", position=[0, 0, 1.45], speed=0.2), []
    bench.until(lambda: forces.append(-bench.truth.force[2]) or bench.receipt(climb)[0] == "failed")
    bench.wait(1)
    assert not bench.truth.touching
    assert sum(force > 5 for force in forces) * 0.004 < 0.1


@pytest.mark.parametrize("zone", [False, True])
def test_it_brakes_so_as_to_stay_inside_a_fence_or_out_of_a_zone(zone):
    bench = BenchVehicle("tensegrity").take_off()
    bench.do("goto", position=[-2.5, 0, 0.7], speed=2)
    bench.agent.take_jobs = lambda take=bench.agent.take_jobs: (
        [] if bench.truth.velocity[0] > 1 else take()
    )
    bench.send("goto", position=[4.5, 0, 0.7], speed=3)
    bench.until(lambda: bench.truth.position[0] > 0)
    # The step's new check is held back, so only the failsafe stands in the way.
    wedge = {"type": "prism", "name": "no-fly-1", "points": [[2, -2], [4, 0], [2, 2]]}
    bench.do(
        "set_arena",
        **(
            {"fence": FENCE, "obstacles": [wedge]}
            if zone
            else {"fence": FENCE | {"max": [2, 3, 2.5]}}
        ),
    )
    places = []
    bench.until(lambda: places.append(bench.truth.position[0]) or len(places) > 800)
    assert 1.0 < max(places) < 2.0
    assert bench.agent.step is None


def test_a_fault_in_an_estimator_hands_over_and_kill_still_works(monkeypatch):
    bench = BenchVehicle().take_off()
    monkeypatch.setattr("carom_onboard.perception.force.ForceEstimator.update", lambda *_: 1 / 0)
    bench.until(lambda: bench.mode == "Land", 2)
    assert "estimator_fault" in bench.alarms()
    bench.do("kill")
    assert "ZeroDivisionError" in problems(bench)


def test_arducopter_4_7_arms_and_its_renamed_parameters_are_judged():
    bench = BenchVehicle(like="ardupilot")
    values = bench.vehicle.personality.parameters
    values["ARMING_SKIPCHK"] = values.pop("ARMING_CHECK") - 1
    for axis in "RP":
        values[f"ATC_ACC_{axis}_MAX"] = values.pop(f"ATC_ACCEL_{axis}_MAX") / 200
    assert "ATC_ACC_R_MAX is 1250" in problems(bench)
    values["ATC_ACC_R_MAX"] = values["ATC_ACC_P_MAX"] = 2500.0
    bench.take_off()


@pytest.mark.parametrize(
    ("signs", "cause"), [(False, "ArduCopter 4.6 or later"), (True, "signing")]
)
def test_an_autopilot_that_sends_no_imu_is_explained(signs, cause):
    bench = BenchVehicle(like="ardupilot")
    send = bench.vehicle.connection.send
    if signs:
        send.signing.secret_key, send.signing.sign_outgoing = bytes(32), True
    else:
        send.highres_imu_send = lambda *_: None
    assert cause in problems(bench)


@pytest.mark.parametrize("ports", [{0}, {0, 1}])
def test_idle_pins_of_an_io_chip_are_not_taken_for_motors(ports):
    outputs = {f"PWM_MAIN_FUNC{n}": 0 for n in range(1, 5)} | {"PWM_AUX_TIM0": -3}
    bench = BenchVehicle(parameters=outputs | {f"PWM_AUX_FUNC{n}": 100 + n for n in range(1, 5)})
    send = bench.vehicle.connection.send
    plain = send.servo_output_raw_send
    send.servo_output_raw_send = lambda t, port, *raw: port in ports and plain(t, port, *raw)
    bench.get_ready()
    bench.do("arm")
    bench.wait(1)
    assert bench.agent.flight.state.thrust < 0.2 * bench.airframe.weight
    bench.do("takeoff", height=0.7)
    assert bench.port.telemetry.curve.full_thrust == pytest.approx(bench.airframe.max_thrust, 0.1)


def test_tactile_arrays_fit_a_serial_line_without_slowing_the_rest():
    bench = BenchVehicle(baud=921_600)
    bench.get_ready()
    wanted = {stream.name: stream for stream in bench.port.session.streams.wanted}
    assert sum(s.rate * s.size for s in wanted.values()) <= serial_budget(921_600)
    assert wanted[TACTILE.name].size == mavlink.MAVLink_debug_float_array_message.unpacker.size + 12
    assert all(wanted[stream.name].rate == stream.rate for stream in (IMU, ATTITUDE, MOTORS))


def test_rotors_that_turn_the_other_way_block_arming_until_the_airframe_says_so():
    out = {f"CA_ROTOR{n}_KM": km for n, km in enumerate((-0.05, -0.05, 0.05, 0.05))}
    assert "rotors.reversed to true" in problems(BenchVehicle(parameters=out))
    frame = load_airframe("xplorer").model_dump()
    frame["rotors"]["reversed"] = True
    believed = type(load_airframe("xplorer")).model_validate(frame)
    assert not problems(BenchVehicle(parameters=out, believed=believed))
