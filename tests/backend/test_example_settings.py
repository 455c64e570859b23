import pytest

from carom.analysis.prediction import plan_mission
from carom.examples import load_mission, load_settings, load_world, mission_names
from carom_onboard.model.airframes.loading import load_airframe


@pytest.mark.parametrize("name", mission_names())
def test_every_example_can_be_flown_in_its_setting(name):
    setting, mission = load_settings()[name], load_mission(name)
    world = load_world(setting.world)
    if mission.map_from:
        mission = mission.model_copy(update={"obstacles": world.obstacles, "map_from": None})
    opening = mission.model_copy(update={"steps": mission.steps[:2]})
    plan = plan_mission(opening, load_airframe(setting.airframe), world.start)
    assert len(plan.steps) == len(opening.steps)
