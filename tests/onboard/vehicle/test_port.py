"""The MAVLink port against the simulated autopilots."""

from math import dist, pi

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.vectors import from_euler, rotate
from carom_onboard.model.world import World
from carom_onboard.vehicle.doctor import Examination
from carom_onboard.vehicle.mavlink.ardupilot import ArduPilot
from carom_onboard.vehicle.mavlink.connection import mavlink
from carom_onboard.vehicle.mavlink.firmware import Fitting
from carom_onboard.vehicle.mavlink.frames import euler_angles, swap_attitude, swap_body, swap_world
from carom_onboard.vehicle.mavlink.px4 import Px4
from carom_onboard.vehicle.mavlink.streams import IMU
from support.bench_vehicle import FENCE, BenchVehicle

BOTH = pytest.mark.parametrize("like", ["px4", "ardupilot"])
WALL = World.model_validate({"obstacles": [{"type": "wall", "from": [0.6, -2], "to": [0.6, 2]}]})
ON_AUX = {f"PWM_MAIN_FUNC{n}": 0 for n in (1, 2, 3, 4)} | {
    f"PWM_AUX_FUNC{n}": function
    for n, function in zip((2, 3, 4, 5), (104, 101, 103, 102), strict=True)
}
ANGLE = st.floats(-pi, pi)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(ANGLE, ANGLE, ANGLE)
def test_a_vector_turns_alike_in_both_frames(roll, pitch, yaw):
    attitude, vector = from_euler(roll, pitch, yaw), (1.0, 2.0, 3.0)
    in_ned = rotate(swap_attitude(attitude), swap_body(vector))
    assert swap_world(in_ned) == pytest.approx(rotate(attitude, vector), abs=1e-9)


def test_facing_x_is_facing_east():
    assert euler_angles(swap_attitude(from_euler(0.1, 0.2, 0))) == pytest.approx(
        (0.1, -0.2, pi / 2)
    )


def test_px4_gets_a_second_of_setpoints_then_the_mode_and_only_then_an_unforced_arm():
    bench = BenchVehicle()
    bench.get_ready()
    sent = bench.record_uplink()
    bench.do("arm")
    commands = [m for m in sent if getattr(m, "command", 0) in (176, 400)]
    assert [(m.command, m.param1, m.param2) for m in commands] == [(176, 1, 6), (400, 1, 0)]
    before = [m for m in sent[: sent.index(commands[0])] if m.get_type() == "SET_ATTITUDE_TARGET"]
    assert before[-1].time_boot_ms - before[0].time_boot_ms > 1000
    assert {m.thrust for m in before} == {0}


def test_a_mode_that_is_acknowledged_but_not_entered_does_not_lead_to_arming():
    bench = BenchVehicle()
    bench.get_ready()
    bench.vehicle.commander.choose_mode = lambda mode: None
    assert bench.answer("arm") == (
        "failed",
        "the autopilot did not confirm the arm: it stays in mode Hold",
    )
    assert not bench.armed


@BOTH
def test_it_flies_with_a_fifth_of_its_messages_lost(like):
    bench = BenchVehicle(like=like, loss=0.2).take_off()
    bench.do("land")
    assert bench.outcome() == "completed"


def test_an_agent_that_falls_behind_now_and_then_feels_no_contact():
    bench = BenchVehicle(pose=True).take_off()
    bench.send("goto", position=[-2.5, 0, 0.7], speed=0.4)
    for _ in range(8):
        bench.run_vehicle(0.07)
        end = bench.plant.time + 0.4
        while bench.plant.time < end:
            bench.tick()
            assert not bench.agent.flight.state.contact
    assert bench.alarms() == []


def test_damaged_bytes_and_other_systems_are_passed_over():
    bench = BenchVehicle().take_off()
    stranger = mavlink.MAVLink(bench.down, 2, 1)
    for _ in range(10):
        stranger.heartbeat_send(2, mavlink.MAV_AUTOPILOT_PX4, 0, 0, 0)
        stranger.local_position_ned_send(0, 50, 50, 0, 0, 0, 0)
        bench.down.write(b"\xfd\x20noise")
        bench.wait(0.1)
    assert (bench.alarms(), bench.agent.armed) == ([], True)
    assert bench.port.connection.damaged >= 10


@BOTH
def test_streams_and_parameters_are_asked_for_again_after_a_reboot(like):
    bench = BenchVehicle(like=like)
    bench.get_ready()
    bench.wait(5)
    personality = bench.vehicle.personality
    personality.set(personality.loss_time, 9)
    bench.as_pilot(246, 1)
    bench.wait(7)
    assert bench.port.telemetry.reboots == 1
    assert bench.port.session.streams.rate(IMU) == pytest.approx(250, abs=5)
    assert [personality.loss_time in text for text in bench.agent.status().preflight] == [True]


@pytest.mark.parametrize("baud", [921_600, 460_800, 115_200])
def test_the_streams_fit_half_of_a_serial_line(baud):
    bench = BenchVehicle(baud=baud)
    bench.do("set_arena", fence=FENCE)
    bench.wait(2.5)
    before = bench.port.connection.received_bytes
    bench.wait(1)
    asked_for_lockstep = 125 * 28
    assert bench.port.connection.received_bytes - before - asked_for_lockstep < baud / 20
    problems = "; ".join(bench.agent.status().preflight)
    assert ("115200 baud is too slow" in problems) if baud == 115_200 else problems == ""


@pytest.mark.parametrize(
    ("like", "parameters"),
    [
        ("px4", {"THR_MDL_FAC": 0.6, "PWM_MAIN_MIN1": 1100, "PWM_MAIN_MAX3": 1900}),
        ("px4", ON_AUX | {"PWM_AUX_TIM0": -3}),
        ("ardupilot", {"SERVO1_FUNCTION": 0, "SERVO12_FUNCTION": 33, "MOT_THST_EXPO": 0.4}),
    ],
)
def test_each_rotors_thrust_is_read_from_its_output(like, parameters):
    bench = BenchVehicle(like=like, parameters=parameters).take_off()
    bench.truth.pull((0, 0, 0), (0.05, 0.1, 0))
    bench.wait(1)
    while (motors := bench.port.read()[1].motors) is None:
        pass
    scale = bench.port.telemetry.curve.full_thrust / bench.airframe.max_thrust
    asked = bench.vehicle.commander.autopilot.thrusts
    assert max(asked) - min(asked) > 0.3
    assert [motor / scale for motor in motors] == pytest.approx(asked, abs=0.02)


@BOTH
def test_a_push_is_right_with_a_wrong_thrust_figure_and_no_motor_outputs(like):
    file = load_airframe("xplorer").document()
    file["rotors"]["max_thrust"] *= 1.3
    split = {
        "px4": {"PWM_MAIN_FUNC4": 0, "PWM_AUX_FUNC1": 104},
        "ardupilot": {"SERVO4_FUNCTION": 0},
    }
    bench = BenchVehicle(
        world=WALL, like=like, parameters=split[like], believed=Airframe.model_validate(file)
    ).take_off()
    assert bench.port.telemetry.curve.full_thrust == pytest.approx(4 * 8.125, rel=0.06)
    bench.send("push", heading_deg=0, force=3, seconds=100)
    bench.until(lambda: bench.agent.flight.primitive == "pushing", 30)
    bench.wait(3)
    assert bench.truth.force[0] == pytest.approx(-3, abs=0.5)
    assert bench.truth.position[2] == pytest.approx(0.7, abs=0.05)


def test_motors_are_matched_to_corners():
    values = {f"SERVO{n + 1}_FUNCTION": 33 + n for n in range(4)} | {"FRAME_TYPE": 12}
    assert [o.channel for o in ArduPilot(Fitting()).motor_outputs(values)] == [2, 3, 4, 1]
    values = {f"PWM_MAIN_FUNC{n + 1}": 101 + n for n in range(4)}
    for n, (ahead, right) in enumerate(((-1, 1), (1, 1), (-1, -1), (1, -1))):
        values |= {f"CA_ROTOR{n}_PX": ahead, f"CA_ROTOR{n}_PY": right}
    assert [o.channel for o in Px4(Fitting()).motor_outputs(values)] == [2, 3, 4, 1]


@BOTH
def test_the_lock_servo_moves(like):
    bench = BenchVehicle("dart", like=like).take_off()
    for mode, place in (("rigid", 1), ("flexible", 0)):
        bench.do("set_stiffness", mode=mode)
        bench.wait(0.05)
        assert bench.agent.flight.state.lock == place  # as the simulated servo reports it


@pytest.mark.parametrize("airframe", ["tensegrity", "s-arq"])
def test_other_airframes_fly_on_lines_and_poses(airframe):
    bench = BenchVehicle(airframe, pose=True, lines=True).take_off()
    assert dist(bench.truth.position, (0, 0, 0.7)) < 0.06
    assert (bench.alarms(), bench.port.telemetry.tactile.refused) == ([], 0)


def test_without_vision_the_floor_is_where_the_vehicle_stands():
    table = {"type": "box", "center": [0, 0], "size": [2, 2], "height": 0.5}
    world = World.model_validate({"start": [0, 0, 0.5], "obstacles": [table]})
    for vision, height in ((11, 0.58), (0, 0.08)):
        bench = BenchVehicle(world=world, parameters={"EKF2_EV_CTRL": vision})
        bench.wait(2)
        assert bench.agent.status().position[2] == pytest.approx(height, abs=0.01)


def examined(bench):
    examination = Examination(bench.airframe, bench.port)
    while not examination.done:
        examination.tick()
    return {(c.subject, c.verdict): c.text for c in examination.checks()}


@BOTH
def test_the_doctor_passes_a_sound_vehicle(lab, like):
    checks = examined(BenchVehicle("dart", like=like, pose=True, lines=True, observe=True))
    assert {verdict for _, verdict in checks} == {"ok"}, checks
    assert checks["arms", "ok"] == "50 Hz"
    assert checks["pose", "ok"] == "120 Hz"


def test_the_doctor_says_what_to_change():
    parameters = {"COM_OBL_RC_ACT": 0, "PWM_MAIN_FUNC5": 0, "IMU_INTEG_RATE": 400}
    bench = BenchVehicle("dart", parameters=parameters, lines=True, observe=True)
    bench.lines.tamper = lambda data: data.replace(b"*", b"0*")
    checks = examined(bench)
    assert "4 (Land) or 5 (Hold)" in checks["COM_OBL_RC_ACT", "fail"]
    assert "to 301" in checks["lock", "fail"]
    assert "200 or 250" in checks["IMU_INTEG_RATE", "advice"]
    assert "checksum" in checks["arms", "advice"]
