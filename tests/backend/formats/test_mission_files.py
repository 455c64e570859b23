import json

import pytest
from pytest import approx

from carom.formats.missions.reading import parse_mission, read_mission
from carom_onboard.model.errors import InputError

LAT, LON = 47.0, 8.0
NORTH, EAST = 1 / 111_170.8, 1 / 76_056.0  # degrees in a metre there, on WGS 84


def at(east, north):
    return [LAT + north * NORTH, LON + east * EAST]


def item(command, place=(0, 0), height=0, frame=3, params=(0, 0, 0, None)):
    return {
        "type": "SimpleItem",
        "command": command,
        "frame": frame,
        "params": [*params, *place, height],
    }


def plan(*items, **more):
    mission = {
        "items": items,
        "plannedHomePosition": [LAT, LON, 400],
        "firmwareType": 12,
        "hoverSpeed": 3,
    }
    return parse_mission(
        json.dumps({"fileType": "Plan", "mission": mission, **more}).encode(), "a.plan"
    )


def listed(*items, home=(0, 16, LAT, LON, 400)):
    rows = [[home[0], home[1], 0, 0, 0, 0, *home[2:]]] if home else []
    rows += [[i["frame"], i["command"], *(p or 0 for p in i["params"])] for i in items]
    return "QGC WPL 110\n" + "".join(
        "\t".join(map(str, [n, 0, *row, 1])) + "\n" for n, row in enumerate(rows)
    )


def route(read):
    """Each step's type, or for a goto its position."""
    return [
        approx(s.position, abs=0.02) if s.type == "goto" else s.type for s in read.mission.steps
    ]


TAKEOFF, FAR = item(22, height=10), item(16, at(100, 200), 20)


def test_a_plan_becomes_metres_from_home():
    survey = {
        "type": "ComplexItem",
        "TransectStyleComplexItem": {"Items": [FAR, item(206, frame=2)]},
    }
    turn = item(16, at(-30, 0), 415, frame=0, params=(4, 0, 0, 180))
    read = plan(
        TAKEOFF, survey, item(178, frame=2, params=(1, 1.5, -1, 0)), turn, item(20, frame=2)
    )
    assert route(read) == ["takeoff", (100, 200, 20), (-30, 0, 15), "hold", (0, 0, 15), "land"]
    takeoff, first, second, hold, *_ = read.mission.steps
    assert (takeoff.height, first.speed, first.yaw_deg) == (10, 3, None)
    assert (second.speed, second.yaw_deg, hold.seconds) == (1.5, -90, 4)
    assert read.warnings == [
        "Item 3: MAV_CMD_DO_SET_CAM_TRIGG_DIST (206) cannot be flown, left out."
    ]
    assert read.warnings[0] in read.mission.description


def test_an_old_plan_keeps_its_positions_under_coordinate():
    old = {"command": 16, "frame": 3, "param1": 0, "param4": None, "coordinate": [*at(5, 6), 7]}
    assert route(plan(TAKEOFF, old)) == ["takeoff", (5, 6, 7)]


def test_null_and_zero_mean_unchanged():
    read = plan(
        TAKEOFF, FAR, item(16, (0, 0), 30), item(16, at(1, 2), None), item(21, (None, None))
    )
    assert route(read)[2:] == [(100, 200, 30), (1, 2, 30), "land"]


@pytest.mark.parametrize(
    ("items", "named"),
    [
        ([FAR], "no take-off comes before it"),
        ([TAKEOFF, {"type": "ComplexItem", "complexItemType": "StructureScan"}], "StructureScan"),
        ([TAKEOFF, item(21), FAR], "Item 3: after the flight's end"),
        ([TAKEOFF, item(82, at(1, 1), 5)], "spline"),
        ([TAKEOFF, item(16, (1, 1), 5, frame=8)], "frame 8"),
        ([TAKEOFF, item(54321)], "command 54321 cannot be flown"),
        ([TAKEOFF, FAR, item(177, params=(2, -1, 0, 0))], "repeats for ever"),
    ],
)
def test_whatever_is_not_flown_as_written_is_named(items, named):
    assert named in " ".join(plan(*items).warnings)


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ([], "holds no mission"),
        ([item(22, height=100, frame=0)], "300 m below home"),
        ([TAKEOFF, item(177, params=(9, 1, 0, 0))], "jumps to no item"),
        ([TAKEOFF, FAR, item(177, params=(2, 1e9, 0, 0))], "more than 5,000 steps"),
        ([TAKEOFF, item(16, (-LAT, LON - 180), 5)], "too far from home"),
        ([TAKEOFF, item(16, (470, 8), 5)], "no latitude and longitude"),
        ([{"type": "SimpleItem", "frame": 3}], r"items\[0\]: command"),
    ],
)
def test_a_plan_that_cannot_be_flown_is_refused_with_the_cause(items, cause):
    with pytest.raises(InputError, match=cause):
        plan(*items)


def test_a_geofence_forbids_just_what_it_did():
    triangle = {"inclusion": True, "polygon": [at(-10, -10), at(50, -10), at(-10, 50)]}
    circle = {"inclusion": False, "circle": {"center": at(20, 0), "radius": 3}}
    fence = {"polygons": [triangle], "circles": [circle]}
    read = plan(
        TAKEOFF, item(16, at(0, 20), 10), geoFence=fence, rallyPoints={"points": [[1, 2, 3]]}
    )
    assert read.mission.fence.min + read.mission.fence.max == approx(
        (-10, -10, 0, 50, 50, 40), abs=0.01
    )
    no_fly, corner = read.mission.obstacles
    assert (*no_fly.center, no_fly.radius) == approx((20, 0, 3), abs=0.01)
    assert corner.footprint().area == approx(1800, abs=1)
    assert "1 rally point" in read.warnings[0] and "breaks" not in read.mission.description
    assert "first in step 2" in plan(TAKEOFF, item(16, at(40, 40), 10), geoFence=fence).warnings[-1]


LIST = listed(TAKEOFF, FAR, item(16, at(0, 50), 20), item(177, params=(2, 1, 0, 0)), item(21))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LIST, "utf-8"),
        (LIST.replace("\n", "\r\n\r\n"), "utf-16"),
        (LIST.replace("\t", ";").replace(".", ","), "utf-8-sig"),
        (LIST.replace("\t", ",").lower(), "utf-8"),
        ("Tuesday's flight\n" + LIST.replace("\t", "  ") + "# the end\n", "utf-8"),
    ],
    ids=["clean", "UTF-16", "decimal commas", "commas", "a title"],
)
def test_a_waypoint_list_however_saved_has_its_jumps_unrolled(text, encoding):
    read = parse_mission(text.encode(encoding), "list.txt")
    assert route(read) == ["takeoff", *[(100, 200, 20), (0, 50, 20)] * 2, "land"]
    assert (read.mission.steps[1].yaw_deg, read.warnings) == (None, [])


@pytest.mark.parametrize("firmware", [{}, {"firmwareType": 3}, {"firmwareType": 12}])
def test_a_yaw_of_0_in_a_plan_is_north(firmware):
    items = [TAKEOFF, FAR, item(16, at(5, 5), 5, params=(0, 0, 0, 0))]
    document = {"fileType": "Plan", "mission": {"items": items, **firmware}}
    steps = parse_mission(json.dumps(document).encode(), "a.plan").mission.steps
    assert [step.yaw_deg for step in steps[1:]] == [None, 90]


def test_heights_above_terrain_need_the_height_of_the_ground():
    on_a_hill = item(16, at(100, 0), 5, frame=10)
    read = plan(item(22, at(0, 0), 3, frame=10), on_a_hill | {"AMSLAltAboveTerrain": 435})
    assert (read.mission.steps[0].height, route(read)[1]) == (3, (100, 0, 35))
    with pytest.raises(InputError, match="item 2 is 5 m above terrain, and the file does not say"):
        plan(TAKEOFF, on_a_hill | {"AMSLAltAboveTerrain": None})
    with pytest.raises(InputError, match="above terrain"):
        parse_mission(listed(TAKEOFF, on_a_hill).encode(), "list.txt")


def test_row_0_is_not_always_home():
    read = parse_mission(listed(item(22, at(0, 0), 10), FAR, home=None).encode(), "list.txt")
    assert route(read) == ["takeoff", (100, 200, 20)]
    assert "Item 0: taken as home" in read.warnings[0]


def test_a_bad_row_is_named_by_its_line():
    with pytest.raises(InputError, match="line 3: 'ten' is not a number"):
        parse_mission(LIST.replace("\t10\t", "\tten\t").encode(), "list.txt")


@pytest.mark.parametrize(
    "text",
    [
        "Steps:\n- {Type: TAKEOFF, height: 2}",
        '{"id": "1", "steps": [{"type": "takeoff", "height": 2}]}',
    ],
)
def test_yaml_and_json_are_read_as_they_are(text):
    assert parse_mission(text.encode(), "mission").mission.steps[0].height == 2


def test_real_files_keep_every_waypoint_or_say_why_not(test_data):
    refused = {
        "structure_scan": "StructureScan",
        "fence_only": "only a geofence",
        "absolute_altitudes": "below home",
    }
    added = {
        "simple": 1,
        "fence_and_rally": 1,
        "simple_flown_in_px4_1.12_log": 2,
        "fw_landing_pattern": 1,
        "large_800": 1,
    }
    files = json.loads((test_data / "expected.json").read_text())["files"]
    for name in (name for name in files if name.startswith(("plan/", "wpl/"))):
        path, facts = test_data / name, files[name]["facts"]
        if path.stem in refused:
            with pytest.raises(InputError, match=refused[path.stem]):
                read_mission(path)
            continue
        # `added` counts the legs to take-off, landing and home positions.
        waypoints = facts["nav_waypoint_count"] - facts.get("row_0_looks_like_home", 0)
        gotos = [step for step in read_mission(path).mission.steps if step.type == "goto"]
        assert len(gotos) == waypoints + added.get(path.stem, 0), name
