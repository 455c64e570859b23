"""Who may fly a real vehicle, and when."""

from math import dist

import pytest

from carom_onboard.mapping.mapper import Mapper
from carom_onboard.model.recording import Block
from carom_onboard.model.world import World
from support.bench_vehicle import FENCE, BenchVehicle

BOTH = pytest.mark.parametrize("like", ["px4", "ardupilot"])
SET_MODE, ARM_DISARM = 176, 400
PILOT_MODE = {"px4": (1, 3), "ardupilot": (1, 5)}
QUIET = {"HEARTBEAT", "TIMESYNC", "PARAM_REQUEST_READ"}


def flight_messages(messages):
    """All but those that only ask for data."""
    return [
        m
        for m in messages
        if m.get_type() not in QUIET and getattr(m, "command", 0) not in (511, 512)
    ]


def test_a_real_vehicle_needs_a_link_a_fence_and_an_arm():
    bench = BenchVehicle()
    assert "pre-flight checks failed" in bench.answer("arm")[1]
    bench.wait(2)
    assert bench.agent.status().preflight == ("no fence is set; give the arena one (set_arena)",)
    assert "no fence" in bench.answer("arm")[1]
    bench.do("set_arena", fence=FENCE | {"min": [1, 1, 0]})
    assert "outside the fence" in bench.answer("arm")[1]
    bench.do("set_arena", fence=FENCE)
    assert bench.answer("takeoff") == ("rejected", "a real vehicle must be armed first")
    assert not bench.armed
    bench.do("arm")
    assert "needs a fence" in bench.answer("set_arena")[1]
    assert "take off first" in bench.answer("hold")[1]
    bench.do("disarm")
    assert not bench.armed


def test_a_low_battery_blocks_arming():
    bench = BenchVehicle()
    bench.get_ready()
    bench.plant.battery.charge = 0.02
    bench.wait(1)
    assert "battery is low" in bench.answer("arm")[1]


@pytest.mark.parametrize(
    ("like", "name", "value"),
    [
        ("px4", "COM_OBL_RC_ACT", 0),
        ("px4", "COM_OF_LOSS_T", 5),
        ("px4", "MAV_FWDEXTSP", 0),
        ("px4", "CBRK_FLIGHTTERM", 0),
        ("px4", "EKF2_EV_CTRL", 3),
        ("ardupilot", "GUID_OPTIONS", 0),
        ("ardupilot", "GUID_TIMEOUT", 3),
        ("ardupilot", "ATC_ACCEL_P_MAX", 110_000),
        ("ardupilot", "VISO_TYPE", 0),
    ],
)
def test_an_unsafe_autopilot_parameter_blocks_arming_until_it_is_changed(like, name, value):
    bench = BenchVehicle(like=like, pose=True)
    parameters = bench.vehicle.personality.parameters
    safe, parameters[name] = parameters[name], type(parameters[name])(value)
    bench.do("set_arena", fence=FENCE)
    bench.wait(3)
    state, reason = bench.answer("arm")
    assert state == "rejected"
    assert f"{name} is {value}; set it to" in reason
    parameters[name] = safe
    bench.get_ready()


def test_a_real_vehicle_refuses_to_risk_a_hit_above_its_rating():
    bench = BenchVehicle().take_off()
    state, reason = bench.answer("goto", position=[4.5, 0, 0.7], speed=2.5)
    assert (state, "rated for 2 m/s" in reason) == ("rejected", True)
    assert bench.answer("set_parameters", parameters={"impact_rating": 9})[0] == "rejected"
    assert "outside the fence" in bench.answer("goto", position=[6, 0, 0.7])[1]
    assert "flying" in bench.answer("disarm")[1]


@BOTH
def test_when_the_pilot_takes_over_the_agent_lets_go_and_stays_out(like):
    bench = BenchVehicle(like=like).take_off()
    hold = bench.send("hold", seconds=100)
    bench.as_pilot(SET_MODE, *PILOT_MODE[like])
    bench.until(lambda: bench.receipt(hold)[0] == "failed", 1.1)
    bench.as_pilot(SET_MODE, *bench.port.session.firmware.obeying_command)
    sent = bench.record_uplink()
    bench.plant.battery.charge = 0.015
    bench.wait(3)
    for command in ("resume", "arm", "hold", "land", "return", "abort"):
        assert "stays out" in bench.answer(command)[1]
    assert flight_messages(sent) == []
    bench.do("kill")
    assert not bench.armed


@BOTH
def test_a_restarted_agent_takes_control_only_when_told_to(like):
    bench = BenchVehicle(like=like).take_off()
    bench.run_vehicle(1.5)
    bench.start_agent()
    sent = bench.record_uplink()
    bench.do("set_arena", fence=FENCE)
    bench.wait(3)
    assert flight_messages(sent) == []
    assert bench.agent.status().airborne
    assert "send arm to take control" in bench.answer("hold")[1]
    before = bench.truth.position
    bench.do("arm")
    assert dist(bench.truth.position, before) < 0.1
    bench.do("goto", position=[0.3, 0, 0.7])
    assert dist(bench.truth.position, (0.3, 0, 0.7)) < 0.08


def test_a_restarted_agent_can_have_the_autopilot_land():
    bench = BenchVehicle().take_off()
    bench.run_vehicle(1.5)
    bench.start_agent()
    bench.wait(1.5)
    bench.do("land")
    bench.until(lambda: not bench.armed)
    assert bench.truth.crash is None


@BOTH
def test_an_agent_that_is_stopped_in_flight_leaves_the_autopilot_landing(like):
    bench = BenchVehicle(like=like).take_off()
    bench.port.close()
    bench.run_vehicle(0.1)
    assert bench.mode == "Land"


@BOTH
def test_kill_overtakes_the_queue_and_gets_through_a_bad_link(like):
    bench = BenchVehicle(like=like).take_off()
    queued = [bench.send("goto", position=[1, 0, 1]) for _ in range(50)] + [bench.send("arm")]
    kill = bench.send("kill")
    bench.up.tamper = lambda data: b""
    bench.wait(0.3)
    assert bench.armed
    sent = bench.record_uplink()
    bench.until(lambda: not bench.armed, 0.06)
    assert [(m.command, m.param1, m.param2) for m in flight_messages(sent)] == [(400, 0, 21196)]
    assert bench.outcome() == "aborted"
    assert bench.receipt(kill)[0] == "done"
    assert {bench.receipt(command)[0] for command in queued} == {"superseded"}


def test_an_arm_does_not_outlast_a_broken_link():
    bench = BenchVehicle()
    bench.get_ready()
    bench.up.tamper = bench.down.tamper = lambda data: b""
    state, reason = bench.answer("arm")
    assert (state, "no HIGHRES_IMU" in reason) == ("failed", True)
    bench.up.tamper = bench.down.tamper = lambda data: data
    bench.wait(3)
    assert not bench.armed


def test_a_kill_that_is_not_heard_of_again_is_not_called_done_or_kept_for_later():
    bench = BenchVehicle()
    bench.down.tamper = lambda data: b""
    state, reason = bench.answer("kill")
    assert (state, "no heartbeat" in reason) == ("failed", True)
    bench.down.tamper = lambda data: data
    bench.take_off()
    bench.down.tamper = lambda data: b""
    assert bench.answer("kill")[0] == "failed"
    assert not bench.armed  # the uplink still worked


def test_the_autopilots_refusal_to_arm_is_passed_on():
    bench = BenchVehicle()
    bench.get_ready()
    bench.vehicle.commander.arm = lambda *_: (1, "Arming denied: compass not calibrated")
    state, reason = bench.answer("arm")
    assert state == "failed"
    assert reason.endswith("'temporarily rejected'; Arming denied: compass not calibrated")


def test_an_observer_records_a_pilots_contact_and_sends_no_flight_command():
    wall = World.model_validate(
        {"obstacles": [{"type": "wall", "from": [0.6, -2], "to": [0.6, 2]}]}
    )
    bench = BenchVehicle("dart", wall)
    observer = bench.add_observer()
    bench.take_off()
    bench.do("push", heading_deg=0, force=2, seconds=1)
    for command in ("arm", "takeoff", "kill", "abort"):
        assert "only observes" in observer.answer(command)[1]
    bench.do("land")
    bench.until(lambda: not bench.armed)
    bench.wait(1.1)
    pushes = [e.data for e in observer.events if e.data.get("kind") == "sustained"]
    assert max(push["peak_force"] for push in pushes) > 1.8
    assert pushes[0]["normal"][0] < -0.9
    assert [e.data["outcome"] for e in observer.events if e.kind == "disarmed"] == ["completed"]
    mapper = Mapper(observer.airframe)
    mapper.add(Block.joined(observer.recording().blocks))
    mapper.finish()
    faces = [point.position[0] for point in mapper.document().points]
    assert faces
    assert faces == pytest.approx([0.575] * len(faces), abs=0.04)
    assert observer.sent
    assert flight_messages(observer.sent) == []
