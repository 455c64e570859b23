"""Missions are never lost or overwritten, and their mistakes are all shown where they are."""

import re

import pytest
from playwright.sync_api import expect

from support.browser import PATIENT
from support.commands import wait_until
from support.stations import RunningStation

LAND = {"type": "land"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    options = ("--world", "empty", "--speed", 4)
    with RunningStation(tmp_path_factory.mktemp("demo"), *options, command="demo") as station:
        wait_until(lambda: station.is_ready("xplorer"), "the demo's vehicle")
        station.run("xplorer", "set_parameters", parameters=PATIENT)
        yield station


@pytest.fixture
def editor(demo, dashboard):
    for mission in demo.get("/missions"):
        demo.api.delete(f"/missions/{mission['id']}")
    dashboard.without_webgl()
    return dashboard


def store(demo, name, *steps, **fields):
    steps = [{"type": "takeoff", "height": 0.5}, *steps, LAND]
    return demo.post("/missions", {"name": name, "steps": steps, **fields})["id"]


def heights(demo):
    return {each["name"]: each["steps"][0]["height"] for each in demo.get("/missions")}


def pick(editor, name, among="Saved"):
    editor.page.get_by_role("list", name=among).get_by_text(name, exact=True).click()


def start(demo, editor, name):
    editor.open(demo, "plan")
    pick(editor, name)
    expect(editor.field("Mission name")).to_have_value(name)


def card(editor, title):
    return editor.page.get_by_role("listitem", name=title)


def set_height(editor, metres):
    head = card(editor, "1. Take off").get_by_role("button").first
    if head.get_attribute("aria-expanded") == "false":
        head.click()
    card(editor, "1. Take off").get_by_role("textbox", name="Height").fill(str(metres))


def expect_saved(editor):
    expect(editor.region("Mission").get_by_role("status")).to_have_text("Saved")


def test_two_editors_keep_both_their_changes(demo, editor, colleague):
    editor.tolerate("status of 412", "status of 404")
    shared = store(demo, "Shared")
    start(demo, editor, "Shared")
    start(demo, colleague, "Shared")
    set_height(editor, 0.6)
    set_height(colleague, 0.9)
    colleague.button("Save").click()
    expect_saved(colleague)

    editor.button("Check").click()
    expect(editor.region("Findings")).to_contain_text("can fly it")
    editor.button("Save").click()
    expect(editor.page.get_by_role("dialog")).to_contain_text("changed elsewhere")
    assert heights(demo) == {"Shared": 0.9}
    editor.keep_picture("conflict")
    editor.button("Confirm copy").click()
    expect_saved(editor)
    assert heights(demo) == {"Shared": 0.9, "Shared copy": 0.6}

    pick(editor, "Shared")
    expect(card(editor, "1. Take off")).to_contain_text("0.90 m")
    set_height(editor, 1.1)
    demo.api.delete(f"/missions/{shared}")
    editor.button("Save").click()
    expect_saved(editor)
    editor.field("Mission name").fill("Renamed")
    editor.button("Save").click()
    editor.button("Confirm copy").click()
    expect_saved(editor)
    assert heights(demo) == {"Shared": 1.1, "Shared copy": 0.6, "Renamed": 1.1}


def test_a_slow_save_does_not_lend_its_id_to_the_next_mission(demo, editor):
    store(demo, "Second")
    first, held = store(demo, "First"), []
    start(demo, editor, "First")
    set_height(editor, 0.8)
    editor.page.route(f"**/missions/{first}", lambda route: held.append(route), times=1)
    editor.button("Save").click()
    pick(editor, "Second")
    editor.button("Confirm discard").click()
    expect(editor.field("Mission name")).to_have_value("Second")
    held[0].continue_()
    set_height(editor, 1.2)
    editor.button("Save").click()
    expect_saved(editor)
    assert heights(demo) == {"First": 0.8, "Second": 1.2}


def test_a_half_typed_path_survives_a_click_and_a_closed_tab(demo, editor):
    store(demo, "Path", {"type": "follow_path", "points": [[0, 0, 1], [1, 0, 1]], "speed": 0.5})
    start(demo, editor, "Path")
    card(editor, "2. Follow path").get_by_role("button").first.click()
    editor.field("Point 2 y").fill("")
    editor.click_scene(40, 120)
    expect(editor.field("Point 3 z")).to_have_value("1")
    editor.page.close()
    editor.new_tab()
    editor.open(demo, "plan")
    card(editor, "2. Follow path").get_by_role("button").first.click()
    expect(editor.field("Point 2 x")).to_have_value("1")
    expect(editor.field("Point 2 y")).to_have_value("")


def test_every_mistake_is_marked_and_moves_with_its_step(demo, editor):
    editor.tolerate("status of 422")
    holds = [{"type": "hold", "seconds": 1}] * 25
    low, fast = {"position": [1, 0, -1]}, {"position": [1, 1, 1], "speed": 15}
    store(demo, "Faulty", *holds, {"type": "goto", **low}, {"type": "goto", **fast})
    start(demo, editor, "Faulty")
    editor.button("Check").click()
    expect(editor.region("Findings")).to_contain_text(re.compile("2 mistakes.*floor.*max_speed"))
    expect(card(editor, "27. Go to").get_by_role("alert")).to_be_in_viewport()
    editor.audit("mistakes")
    card(editor, "28. Go to").get_by_role("button", name="Move up").click()
    speed = card(editor, "27. Go to").get_by_role("textbox", name="Speed")
    expect(speed).to_have_accessible_description(re.compile("max_speed"))
    speed.fill("1")
    expect(editor.region("Findings")).to_contain_text(re.compile("1 mistake28. Go to.*floor"))


def test_a_conversions_warnings_stay_and_leave_the_editor_its_room(demo, editor):
    def item(number, command, *place):
        return "\t".join(map(str, (number, 0, 3, command, 0, 0, 0, 0, *place, 1)))

    rows = [item(0, 16, 47, 8, 400), item(1, 22, 47, 8, 2), item(2, 16, 47.0005, 8, 2)]
    skipped = (183, 184, 200, 201, 202, 203, 204, 205, 206)
    rows += [item(3 + place, command, 0, 0, 0) for place, command in enumerate(skipped)]
    editor.open(demo, "plan")
    editor.drop({"far.waypoints": "\n".join(["QGC WPL 110", *rows]).encode()})
    expect(editor.region("Findings")).to_contain_text("from converting its file")
    expect(editor.button("Preview in simulation")).to_be_in_viewport(ratio=1)
    name, grid = editor.field("Mission name").input_value(), editor.page.locator(".scene-scale")
    expect(grid).to_have_text(re.compile("Grid (5|10) m"))
    editor.button("New mission").click()
    expect(grid).to_have_text("Grid 0.5 m")
    pick(editor, name)
    expect(editor.region("Findings")).to_contain_text("from converting its file")


def test_run_flies_what_is_shown_and_names_what_the_world_lacks(demo, editor):
    wall = {"type": "wall", "name": "plank", "from": [2, -1], "to": [2, 1]}
    store(demo, "Hop", obstacles=[wall])
    start(demo, editor, "Hop")
    editor.button("Run on xplorer").click()
    expect(editor.page.get_by_role("dialog")).to_contain_text("world lacks plank")
    set_height(editor, 0.8)
    editor.keep_picture("run")
    editor.slide("Slide to run")
    expect(editor.receipt("Hop")).to_contain_text(re.compile("Running|Done"))
    assert demo.get("/commands")[0]["request"]["mission"]["steps"][0]["height"] == 0.8
    assert heights(demo) == {"Hop": 0.5}


def test_examples_open_in_their_own_setting(demo, editor):
    editor.open(demo, "plan")
    pick(editor, "Measure impacts", "Examples")
    editor.page.reload()
    expect(editor.field("Airframe")).to_have_value("dart")
    expect(editor.field("World")).to_have_value("wall-and-pipe")
    pick(editor, "Ricochet off the mapped wall", "Examples")
    editor.button("Preview in simulation").click()
    expect(editor.region("Flight")).to_contain_text(re.compile("mapped wall.*Completed"))
    expect(editor.region("Details")).to_contain_text("Planned impacts")
    assert demo.get("/missions") == []
