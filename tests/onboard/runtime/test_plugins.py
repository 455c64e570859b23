import time
from math import dist, hypot, nan
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

from carom.analysis.prediction import plan_mission
from carom_onboard import AfterHit, Channel, Estimator, Step, StepFailedError, StepFields, Target
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import EventKind
from carom_onboard.model.port import Setpoint
from carom_onboard.model.recording import Block
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World
from carom_onboard.runtime.memory import Memory
from carom_onboard.runtime.plugins import using_plugins
from carom_onboard.steps.commands import SetParameters
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation

EXAMPLES = Path(__file__).parents[3] / "examples" / "plugins"
OBSERVER = EXAMPLES / "momentum_observer.py"
WALL = {"type": "wall", "from": [1.5, -5], "to": [1.5, 5]}
HOLD = {"type": "hold", "seconds": 2}


class Mine(StepFields):
    type: Literal["mine"] = "mine"


def step_that(run):
    members = {"schema": Mine, "run": run, "on_hit": lambda *_: AfterHit.CARRY_ON}
    return type("MineStep", (Step,), {**members, "__module__": __name__})


def flown(plugin, step, seconds=20, obstacles=(), fence=None, **parameters):
    with using_plugins([plugin] if plugin else []):
        airframe = load_airframe("xplorer")
        airframe = airframe.model_copy(update={"parameters": airframe.tuned(parameters)})
        simulation = Simulation(airframe, World.model_validate({"obstacles": obstacles}))
        mission = {"steps": [{"type": "takeoff", "height": 1}, step], "fence": fence}
        simulation.submit(parse(Mission, mission, "mission"))
        simulation.run(seconds)
    return simulation


def samples(simulation):
    return Block.joined(simulation.finish().blocks)


def assert_dropped_and_holding(simulation, name, cause):
    assert cause in simulation.agent.status().alarms[f"plugin_{name}"]
    ended = [event for event in simulation.events if event.kind == EventKind.STEP_ENDED][-1]
    assert ended.data["outcome"] == "failed" and cause in ended.text
    place = simulation.truth.position
    simulation.wait(2)
    assert dist(place, simulation.truth.position) < 0.2 and simulation.agent.flight.state.airborne


def writes(self):
    self.flight.state.position = (0, 0, 0)


def hangs(self):
    while True:
        pass


def dawdles(self):
    while True:
        time.sleep(0.005)
        yield self.flight.target


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (lambda self: 1 / 0, "ZeroDivisionError"),
        (lambda self: exit(), "SystemExit"),
        (writes, "read-only"),
        (lambda self: self.flight.controller, "no 'controller'"),
        (lambda self: [Setpoint()], "must yield a Target"),
        (lambda self: [Target((nan, 0, 1), 0)], "not a number"),
        (hangs, "one call took over"),
        (lambda self: time.sleep(600), "one call took over"),
        (dawdles, "keeps taking over 1 ms"),
    ],
)
def test_a_faulty_step_is_dropped_and_the_vehicle_holds(run, cause):
    assert_dropped_and_holding(flown(step_that(run), {"type": "mine"}), "mine", cause)


def charges(self):
    while True:
        yield Target((50, 0, 1), 0, (30, 0, 0), force=(90, 0, 0), trimming=False, to_impact=True)


def test_limits_and_the_fence_govern_a_step():
    fence = {"min": [-1, -1, 0], "max": [3, 1, 2]}
    block = samples(flown(step_that(charges), {"type": "mine"}, 9, fence=fence, max_speed=1))
    assert 0.8 < block.column("truth.velocity.x").max() < 1.25
    assert 2.5 < block.column("truth.position.x").max() < 3.1
    pressed = flown(step_that(charges), {"type": "mine"}, 10, [WALL], max_speed=0.5, max_force=2)
    assert 1 < np.mean(np.abs(samples(pressed).column("truth.force.x")[-1000:])) < 2.3


def test_the_reflex_takes_a_hard_hit_from_a_step():
    simulation = flown(step_that(charges), {"type": "mine"}, 5, [WALL], max_speed=2.5)
    hit = next(event for event in simulation.events if event.kind == EventKind.HIT)
    assert hit.data["speed"] > 1.2 and not hit.data["planned"]


def test_a_step_may_refuse_and_is_not_assumed_to_stay_in_place():
    def refuse(cls, fields, situation):
        raise StepFailedError("too windy")

    step, mission = step_that(charges), [{"type": "takeoff"}, {"type": "mine"}]
    mission.append({"type": "goto", "position": [1, 0, 1]})
    with using_plugins([step]):
        assert planned(mission).unchecked == [3]
        step.check = classmethod(refuse)
        with pytest.raises(InputError, match=r"step 2 \(mine\): too windy"):
            planned(mission)


def planned(steps):
    return plan_mission(parse(Mission, {"steps": steps}, "mission"), load_airframe("rigid"))


def test_the_example_step_taps_along_a_wall():
    simulation = flown(EXAMPLES / "tap_wall.py", {"type": "tap_wall", "spacing": 0.3}, 40, [WALL])
    assert "tapped 3 times" in [event.text for event in simulation.events]
    block = samples(simulation)
    y = block.column("truth.position.y")[block.column("truth.force.x") < -0.3]
    assert np.count_nonzero(np.diff(y) > 0.15) == 2


def test_a_shadow_estimator_changes_nothing_and_a_flown_one_is_the_estimate():
    push = {"type": "push", "heading_deg": 0, "force": 2, "seconds": 2}
    wall = {**WALL, "from": [0.6, -5], "to": [0.6, 5]}
    plain, shadowed = (samples(flown(plugin, push, 14, [wall])) for plugin in (None, OBSERVER))
    assert np.array_equal(plain.vectors("truth.position"), shadowed.vectors("truth.position"))
    pressing = shadowed.column("truth.force.x") < -1.5
    error = shadowed.column("momentum.force.x") - shadowed.column("truth.force.x")
    assert pressing.sum() > 300 and abs(error[pressing].mean()) < 0.7
    block = samples(flown(OBSERVER, HOLD, 3, **{"momentum.shadow": False, "momentum.gain": 3}))
    assert np.array_equal(block.vectors("force"), block.vectors("momentum.force"))


class Failing(Estimator):
    name = "failing"
    channels = tuple(Channel(f"force.{axis}", "N", "world", "") for axis in "xyz")
    ticks = 0

    def update(self, state, readings, parameters):
        self.ticks += 1
        return (0, 0, 0 / (self.ticks < 1700))


def test_a_failing_estimator_stops_the_step_only_if_it_is_flown():
    simulation = flown(Failing, HOLD, **{"failing.shadow": False})
    assert_dropped_and_holding(simulation, "failing", "ZeroDivisionError")
    simulation = flown(Failing, HOLD)
    assert "plugin_failing" in simulation.agent.status().alarms
    block = samples(simulation)
    assert simulation.events[-1].data["outcome"] == "completed"
    assert np.isnan(block.column("failing.force.x")[-1]) and hypot(*block.vectors("force")[-1]) < 2


def test_parameters_are_checked_and_outlive_their_plugin():
    airframe = load_airframe("rigid")
    with using_plugins([OBSERVER]):
        assert getattr(airframe.tuned({"momentum.gain": "4"}), "momentum.gain") == 4
        with pytest.raises(InputError, match=r"momentum\.gain: .* greater than 0"):
            airframe.tuned({"momentum.gain": -1})
        with pytest.raises(InputError, match=r"momentum\.gian: unknown field"):
            airframe.tuned({"momentum.gian": 1})
    with pytest.raises(InputError, match="no plug-in estimator 'momentum'"):
        airframe.tuned({"momentum.gain": 4})
    kept = Airframe.model_validate({**airframe.document(), "parameters": {"momentum": {"gain": 4}}})
    assert kept.document()["parameters"]["momentum.gain"] == 4


def test_a_tuned_parameter_is_remembered_while_its_plugin_is_loaded(tmp_path):
    airframe, tuned = load_airframe("rigid"), {"momentum.gain": 4, "contact_force": 1}
    with using_plugins([OBSERVER]):
        memory = Memory(tmp_path, airframe)
        memory.note(SetParameters(parameters=tuned))
        memory.close()
        assert Memory(tmp_path, airframe).commands()[0].order.parameters == tuned
    assert Memory(tmp_path, airframe).commands()[0].order.parameters == {"contact_force": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = (", "SyntaxError"),
        ("\nimport nothing_of_the_kind", r"nothing_of_the_kind.*mine\.py, line 2"),
        ("x = 1", "has no step, estimator or metric"),
        ((EXAMPLES / "tap_wall.py").read_text("utf-8").replace("tap_wall", "kill"), "built-in"),
        (OBSERVER.read_text("utf-8").replace('"momentum"', '"truth"'), "built-in channel"),
    ],
    ids=range(5),
)
def test_a_bad_plugin_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text, "utf-8-sig", newline="\r\n")
    with pytest.raises(InputError, match=message), using_plugins([tmp_path / "mine.py"]):
        pass


def test_the_examples_are_short():
    assert all(len(file.read_bytes().splitlines()) < 60 for file in EXAMPLES.glob("*.py"))
