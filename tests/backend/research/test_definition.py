import json

import pytest

from carom.research.campaigns.definition import Campaign, variants_of
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse

MISSION = {"steps": [{"type": "takeoff", "height": 1}, {"type": "goto", "position": [1, 0, 1]}]}


def variants(folder, **fields):
    return variants_of(parse(Campaign, {"mission": MISSION, **fields}, "campaign"), folder)


def test_a_sweep_reaches_airframe_world_steps_and_gains(tmp_path):
    sweep = {
        "airframe": ["xplorer", "rigid"],
        "friction": [0.05, 0.5],
        "speed": [1.5],
        "steps.1.height": [0.6],
        "cruise_acceleration": [3],
    }
    found = variants(tmp_path, world="box", sweep=sweep)
    assert [(v.airframe.name, v.world.obstacles[0].sliding_friction) for v in found] == [
        ("xplorer", 0.05),
        ("xplorer", 0.5),
        ("rigid", 0.05),
        ("rigid", 0.5),
    ]
    for variant in found:
        assert (variant.mission.steps[0].height, variant.mission.steps[1].speed) == (0.6, 1.5)
        assert variant.airframe.parameters.cruise_acceleration == 3


def test_paths_start_from_the_campaigns_folder(tmp_path):
    (tmp_path / "lab.json").write_text(json.dumps({"start": [1, 2, 0]}))
    assert variants(tmp_path, world="lab.json")[0].world.start == (1, 2, 0)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"sweep": {"sped": [1]}}, "'sped' can't be swept"),
        ({"sweep": {"speed": [1, -1]}}, r"with speed=-1: mission: step 2 .goto.: speed"),
        ({"sweep": {"speed": [1, 1]}}, "sweep.speed holds a value twice"),
        ({"sweep": {"speed": []}}, "sweep.speed: must have 1 or more"),
        ({"sweep": {"friction": [0.1]}}, "the world has no obstacle"),
        ({"sweep": {"steps.3.speed": [1]}}, "NUMBER from 1 to 2"),
        ({"sweep": {"airframe": ["blimp"]}}, "no airframe 'blimp'"),
        ({"positioning": "gps"}, "no positioning 'gps': choose from mocap, flow, vio"),
        ({"sweep": {"positioning": ["vio", 3]}}, "with positioning=3: no positioning"),
        ({"mission": None}, "name the mission"),
        ({"seeds": 10**6}, "over the limit"),
    ],
)
def test_a_bad_campaign_names_its_cause(tmp_path, fields, cause):
    with pytest.raises(InputError, match=cause):
        variants(tmp_path, **fields)
