import re

import pytest

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError, RefusalError
from carom_onboard.model.schema import parse
from carom_onboard.planning.situation import Situation
from carom_onboard.steps.checking import check_steps
from carom_onboard.steps.mission import Mission

TAKEOFF, LAND = {"type": "takeoff", "height": 1}, {"type": "land"}
FENCE = {"min": [-9, -9, 0], "max": [9, 9, 3]}
POLE = {"type": "cylinder", "center": [3, 3], "radius": 0.3, "name": "pole"}


def goto(*position, **fields):
    return {"type": "goto", "position": position, **fields}


def check(*steps, real=False):
    airframe = load_airframe("xplorer")
    mission = parse(Mission, {"steps": steps, "fence": FENCE, "obstacles": [POLE]}, "mission")
    standing = (0.0, 0.0, airframe.standing_height)
    start = Situation(airframe, airframe.parameters, mission, standing, real=real)
    return check_steps(mission.steps, start)


def test_each_step_starts_where_the_last_ended():
    checked = check(TAKEOFF, goto(2, 0, 1.5), LAND)
    assert checked.starts[2].position == (2, 0, 1.5)
    assert checked.warnings == ()


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([goto(1, 0, 1), LAND], "step 1 (goto): the vehicle is on the ground"),
        ([TAKEOFF, goto(10, 0, 1)], "step 2 (goto): the position (10, 0, 1) is outside the fence"),
        ([TAKEOFF, goto(3, 3, 1)], "is inside obstacle 'pole'"),
        ([TAKEOFF, goto(1, 0, -1)], "is in the floor"),
        ([TAKEOFF, {"type": "hover"}], "step 2: type 'hover' is not one of"),
        ([{"type": "takeoff", "hieght": 1}], "hieght: unknown field; did you mean 'height'?"),
        ([], "steps: must have 1 or more items"),
    ],
)
def test_a_mission_that_cannot_be_flown_names_the_step(steps, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        check(*steps)


def test_only_a_simulated_vehicle_may_pass_its_impact_rating():
    steps = (TAKEOFF, goto(8, 0, 1, speed=3))
    [warning] = check(*steps).warnings
    assert "rated for 2 m/s" in warning
    with pytest.raises(RefusalError, match="rated for 2 m/s"):
        check(*steps, real=True)


def test_every_mistake_is_named_once_with_its_field():
    steps = [goto(1, 0, 1), goto(10, 0, 1), goto(1, 1, 1), goto(1, 2, 1, speed=15), LAND]
    with pytest.raises(RefusalError, match=r"step 1 .*; step 2 .*; step 4 ") as refusal:
        check(*steps)
    places = [cause.loc for cause in refusal.value.causes]
    assert places == [("steps", 0), ("steps", 1, "position"), ("steps", 3, "speed")]
