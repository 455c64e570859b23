"""What can't be checked beforehand is said so, and checked when its turn comes."""

from carom.analysis.prediction import plan_mission
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation

WALL = {"type": "wall", "from": [0.8, -2], "to": [0.8, 2]}
XPLORER = load_airframe("xplorer")


def mission(*steps, **fields):
    return Mission.model_validate({"steps": [{"type": "takeoff"}, *steps], **fields})


def fly(mission, *obstacles):
    simulation = Simulation(XPLORER, World.model_validate({"obstacles": obstacles}), 1)
    simulation.submit(mission)
    simulation.run(120)
    return simulation


def test_a_leg_after_a_push_is_named_as_unchecked_and_refused_in_flight():
    push = {"type": "push", "heading_deg": 0, "force": 1, "seconds": 0.5}
    through = mission(push, {"type": "goto", "position": [2, 0, 0.7]}, obstacles=[WALL])
    plan = plan_mission(through, XPLORER)
    assert plan.unchecked == [3]
    assert "step 3 (goto): its way could not be checked" in plan.warnings[0]
    ended = [e.data for e in fly(through, WALL).events if e.kind == "step_ended"]
    assert ended[-1]["outcome"] == "failed"
    assert "runs into" in ended[-1]["reason"]


def test_with_no_fence_explore_looks_no_further_than_search_distance():
    simulation = fly(mission({"type": "explore"}))
    assert 4.9 < simulation.truth.position[0] < 5.2


def test_navigate_by_default_takes_the_quicker_of_hitting_and_keeping_clear():
    pole = {"type": "cylinder", "center": [2, 0], "radius": 0.3}

    def predicted(**fields):
        step = {"type": "navigate", "goal": [4, 0, 0.7], **fields}
        return plan_mission(mission(step, obstacles=[pole]), XPLORER).steps[1]

    assert predicted().impacts == []
    assert predicted().duration < predicted(planner="contact").duration
