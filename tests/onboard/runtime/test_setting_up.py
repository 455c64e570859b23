"""The guided tests, the writing of parameters and the memory, on a simulated autopilot."""

import json
from math import radians

import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.vectors import conjugate, from_euler, multiply, rotate
from carom_onboard.model.world import World
from carom_onboard.runtime.assistant import SetupAssistant
from carom_onboard.runtime.memory import Memory
from carom_onboard.vehicle.forwarding import ForwardingLink
from carom_onboard.vehicle.mavlink.connection import mavlink
from carom_onboard.vehicle.pose_frame import UPRIGHT
from carom_onboard.vehicle.poses import angle_between
from carom_sim.realism import default_realism
from support.bench_vehicle import FENCE, ORDERS, BenchVehicle, End, Wire


class Assisted(BenchVehicle):
    def __init__(self, *arguments, **options):
        with default_realism("field"):
            super().__init__(*arguments, **options)
        self.memory = Memory(None, self.airframe)
        self.assistant = SetupAssistant(self.port, self.agent, self.memory)
        submit = self.agent.submit
        self.agent.submit = lambda command: self.assistant.take(command) or submit(command)
        read = self.port.read

        def read_and_observe():
            if self.last:
                self.events += self.assistant.observe(*self.last)
            self.last = read()
            return self.last

        self.last, self.port.read = None, read_and_observe
        self.wait(1.5)

    def guided(self, action):
        self.do("set_up", action=action)
        self.until(lambda: self.memory.kept.tests, 60)
        return self.memory.kept.tests[0]


def rewrite_poses(bench, change):
    def tamper(data):
        pose = json.loads(data)
        pose["position"], pose["attitude"] = change(pose["position"], pose["attitude"])
        return json.dumps(pose).encode()

    bench.poses.tamper = tamper


@pytest.mark.parametrize(
    ("up", "unit", "body", "floor"),
    [("y", "m", (0, 0, 90), 0), ("-z", "mm", (180, 0, -37), 0.4), ("x", "cm", (0, 0, 0), 0)],
)
def test_carrying_the_vehicle_finds_the_frame_of_its_poses(up, unit, body, floor):
    bench, upright = Assisted(pose=True), UPRIGHT[up]
    turn, size = from_euler(*map(radians, body)), {"m": 1, "cm": 100, "mm": 1000}[unit]

    def as_sent(position, attitude):
        x, y, z = position
        marked = multiply(multiply(conjugate(upright), attitude), conjugate(turn))
        place = rotate(conjugate(upright), (size * x, size * y, size * (z + floor)))
        return place, multiply(marked, upright)

    rewrite_poses(bench, as_sent)
    bench.wait(1)
    result = bench.guided("carry_test")
    assert result.state == "passed", result.text
    frame = bench.memory.kept.pose_frame
    assert (frame.up, frame.unit, bench.assistant.outdated) == (up, unit, True)
    assert angle_between(frame.turn, turn) < radians(5)  # the markers themselves are turned by 2°
    assert frame.floor == pytest.approx(floor, abs=0.02)


@pytest.mark.parametrize(
    "change",
    [
        lambda p, q: ([p[0], -p[1], p[2]], [q[0], q[1], q[2], -q[3]]),
        lambda p, q: (p, q[1:] + q[:1]),
    ],
)
def test_mirrored_axes_and_a_wrong_quaternion_order_give_no_frame(change):
    bench = Assisted(pose=True)
    rewrite_poses(bench, change)
    bench.wait(1)
    assert (bench.guided("carry_test").state, bench.memory.kept.pose_frame) == ("failed", None)


@pytest.mark.parametrize("airframe", ["xplorer", "arq", "rigid"])
def test_each_guard_is_felt(airframe):
    bench = Assisted(airframe, pose=True)
    if airframe == "rigid":
        assert "only in a hover" in bench.answer("set_up", action="guard_test")[1]
        bench.take_off().wait(3)
    result = bench.guided("guard_test")
    assert result.state == "passed", result.text


@pytest.mark.parametrize(
    ("wiring", "cause"),
    [(lambda a: a[::-1], "felt at the rear right"), (lambda a: [-x for x in a], "backwards")],
)
def test_miswired_arms_are_named(wiring, cause):
    bench = Assisted()
    take = (decoder := bench.port.telemetry.tactile).take
    decoder.take = lambda name, values, readings: take(name, wiring(values), readings)
    bench.wait(0.5)
    assert cause in bench.guided("guard_test").text


@pytest.mark.parametrize(
    ("like", "wrong"),
    [
        ("px4", {"COM_OBL_RC_ACT": 0, "COM_OF_LOSS_T": 1.0, "EKF2_EV_CTRL": 4}),
        ("ardupilot", {"GUID_OPTIONS": 1, "ATC_INPUT_TC": 0.15}),
    ],
)
def test_advised_parameters_are_written_and_the_old_ones_come_back(like, wrong):
    bench = Assisted(like=like, parameters=wrong, pose=True, loss=0.05)
    bench.until(lambda: bench.assistant.state().checks)
    advice = {c.subject: c.advised for c in bench.assistant.state().checks if c.advised is not None}
    assert advice.keys() == wrong.keys()
    refusal = bench.answer("set_up", action="write_parameters", parameters={"FRAME_CLASS": 2})
    assert refusal == ("rejected", "that is not the advice for FRAME_CLASS")
    bench.do("set_up", action="write_parameters", parameters=advice)
    bench.get_ready()
    assert bench.memory.kept.replaced_parameters == pytest.approx(wrong)
    bench.do("arm")
    assert "disarmed" in bench.answer("set_up", action="restore_parameters")[1]
    bench.do("kill")
    bench.wait(1.5)
    bench.do("set_up", action="restore_parameters")
    held = bench.vehicle.personality.parameters
    assert {name: held[name] for name in wrong} == pytest.approx(wrong)


def test_the_pilot_leans_on_a_wall_under_an_observer_and_takes_over_from_an_agent():
    wall = {"type": "wall", "from": [0.9, -2], "to": [0.9, 2]}
    bench = BenchVehicle(world=World(obstacles=[wall]), observe=True)
    bench.wait(3)
    bench.pilot.tell("takeoff lean land")
    bench.until(lambda: not bench.pilot.busy, 60)
    assert bench.truth.crash is None
    contacts = [event.data for event in bench.events if event.kind == "contact"]
    assert any(contact["kind"] == "sustained" for contact in contacts), contacts
    bench = BenchVehicle().take_off()
    bench.pilot.tell("takeover")
    bench.wait(3)
    assert (bench.mode, bench.agent.status().in_control) == ("Position", False)
    assert bench.truth.position[2] == pytest.approx(0.7, abs=0.15)


def test_a_guest_hears_the_autopilot_and_only_its_whole_frames_go_up():
    down, up, to_guest, from_guest = Wire(), Wire(), Wire(), Wire()
    link = ForwardingLink(End(down, up), End(from_guest, to_guest))
    guest = mavlink.MAVLink(None, 255, 190)
    frame = guest.param_request_list_encode(1, 1).pack(guest)
    down.write(b"telemetry")
    from_guest.write(b"noise" + frame[:7])
    assert (link.read(0), to_guest.read(0)) == (b"telemetry", b"telemetry")
    link.write(b"setpoint")
    from_guest.write(frame[7:])
    link.read(0)
    assert up.read(0) == b"setpoint" + frame


def test_the_memory_yields_to_changed_options_and_files(tmp_path):
    airframe = load_airframe("rigid")

    def restarted(airframe=airframe, **options):
        memory = Memory(tmp_path, airframe, **options)
        return [command.order for command in memory.commands()]

    memory = Memory(tmp_path, airframe, {"max_tilt_deg": "20"})
    fence = ORDERS.validate_python({"type": "set_arena", "fence": FENCE})
    tuning = ORDERS.validate_python({"type": "set_parameters", "parameters": {"max_force": 3}})
    for order in (fence, tuning):
        memory.note(order)
    memory.close()
    assert memory.summary == ("the fence", "max_force = 3.0")
    assert restarted() == [fence, tuning]
    assert restarted(settings={"max_force": "4"})[1].parameters == {"max_force": 4}
    assert restarted(airframe.with_parameters({"max_force": 6})) == [fence]
    assert restarted(load_airframe("xplorer")) == []
    (tmp_path / "memory.json").write_text('{"version": 2}')
    with pytest.raises(InputError, match=r"newer Carom.*--forget"):
        restarted()
    assert restarted(forget=True) == []
