"""The mission editor, and the vehicles that `carom demo` adds to run its missions."""

import json
import re
from math import dist

import pytest
import trimesh
from playwright.sync_api import expect

from support.browser import PATIENT
from support.commands import wait_until
from support.stations import RunningStation


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    options = ("--world", "empty", "--speed", 4)
    with RunningStation(tmp_path_factory.mktemp("demo"), *options, command="demo") as station:
        wait_until(lambda: station.is_ready("xplorer"), "the demo's vehicle")
        station.run("xplorer", "set_parameters", parameters=PATIENT)
        yield station


@pytest.fixture
def editor(demo, dashboard):
    dashboard.without_webgl()
    dashboard.open(demo, "plan")
    return dashboard


def card(editor, title):
    return editor.page.get_by_role("listitem", name=title)


def draw(editor, tool, *clicks):
    editor.button(tool).click()
    expect(editor.button(tool)).to_have_attribute("aria-pressed", "true")
    for click in clicks:
        editor.click_scene(*click)


def test_a_mesh_is_uploaded_placed_and_saved(demo, editor, tmp_path):
    editor.tolerate("status of 422")
    trimesh.creation.torus(600, 150).export(file := tmp_path / "ring.stl")
    editor.field("Mission name").fill("Ring")
    editor.page.get_by_role("tab", name="Arena").click()
    editor.page.get_by_text("Add a mesh").click()
    chooser = editor.page.locator("details input[type=file]")
    chooser.set_input_files(file)
    expect(editor.page.get_by_role("alert")).to_contain_text("1500 units across")
    editor.page.get_by_label("Its units").select_option("Millimetres")
    chooser.set_input_files(file)
    card(editor, "Mesh").get_by_role("textbox", name="Position x").fill("2")
    editor.button("Save").click()
    (saved,) = wait_until(lambda: demo.get("/missions"), "the mission")
    editor.audit("mesh")
    (mesh,) = saved["obstacles"]
    assert (mesh["file"], mesh["scale"], mesh["position"][0]) == ("ring.stl", 0.001, 2)
    assert len(mesh["faces"]) == 2048
    demo.api.delete(f"/missions/{saved['id']}")


def test_a_mission_is_drawn_corrected_and_run(demo, editor):
    editor.tolerate("status of 422")
    editor.field("Mission name").fill("Round the crate")
    draw(editor, "Draw a fence", (-260, -230), (300, 230))
    draw(editor, "Draw a box", (130, -150), (220, -80))
    draw(editor, "Add waypoints", (0, 60), (70, 60))
    editor.page.keyboard.press("Escape")
    editor.button("Step 3 position").press("ArrowUp")

    card(editor, "1. Take off").get_by_role("button").first.click()
    height = card(editor, "1. Take off").get_by_role("textbox", name="Height")
    height.fill("-2")
    editor.button("Save").click()
    expect(height).to_have_accessible_description(re.compile("greater than"))
    assert demo.get("/missions") == []
    editor.audit("plan")
    height.fill("9")
    editor.button("Check").click()
    expect(height).to_have_accessible_description(re.compile("outside the fence"))
    height.fill("0.7")
    editor.button("Check").click()
    expect(editor.region("Preview")).to_contain_text("xplorer can fly it")

    assert demo.get("/missions") == []
    editor.button("Save").click()
    (mission,) = wait_until(lambda: demo.get("/missions"), "the mission to be saved")
    first, second = (step["position"] for step in mission["steps"][1:3])
    assert [step["type"] for step in mission["steps"]] == ["takeoff", "goto", "goto", "land"]
    assert second[1] - first[1] == pytest.approx(0.05)
    assert mission["obstacles"][0]["center"][1] < 0 < mission["fence"]["max"][1]

    editor.button("Run on xplorer").click()
    editor.slide("Slide to run")
    expect(editor.receipt("Round the crate")).to_contain_text(re.compile("Done|Failed|Rejected"))
    assert demo.get("/commands")[0]["state"] == "done"
    assert dist(demo.vehicle("xplorer")["position"][:2], second[:2]) < 0.15


def test_a_mission_file_goes_up_is_previewed_and_comes_down(demo, editor, tmp_path):
    page, file = editor.page, tmp_path / "hop.yaml"
    file.write_text("name: Hop\nsteps:\n- {type: takeoff, height: 0.5}\n- {type: land}\n")
    with page.expect_file_chooser() as chooser:
        editor.button("Upload a file").click()
    chooser.value.set_files(file)
    expect(editor.field("Mission name")).to_have_value("Hop")
    editor.choose("Add a step", "Hold")
    card(editor, "2. Hold").get_by_role("textbox", name="Seconds").fill("0.5")

    page.reload()
    with page.expect_download() as download:
        editor.button("Download the mission").click()
    saved = json.loads(download.value.path().read_text())
    assert saved["steps"][1] == {"type": "hold", "seconds": 0.5}
    demo.post("/missions", saved)

    editor.field("Airframe").select_option("tensegrity")
    editor.button("Preview in simulation").click()
    expect(editor.region("Flight")).to_contain_text(re.compile("Hop.*Completed.*tensegrity"))


def test_the_demo_adds_removes_and_flies_vehicles(demo, editor):
    editor.go("Fly")
    editor.button("Add a simulated vehicle").click()
    editor.field("Airframe").select_option("s-arq")
    editor.button("Add vehicle").click()
    expect(editor.region("Status").get_by_role("heading")).to_have_text("s-arq")
    expect(editor.button("Take off")).to_be_visible()
    expect(editor.page.get_by_role("switch")).to_have_count(0)
    editor.button("Remove s-arq").click()
    editor.button("Confirm remove").click()
    expect(editor.region("Status").get_by_role("heading")).to_have_text("xplorer")
    assert not demo.vehicle("s-arq")

    paper = next(each for each in demo.get("/demo")["demos"] if each["name"] == "ricochet")
    editor.button("The papers' flights").click()
    editor.audit("papers")
    card(editor, paper["title"]).first.get_by_role("button", name="Fly").click()
    expect(editor.region("Status").get_by_role("heading")).to_have_text("ricochet")
    wait_until(lambda: demo.get("/flights", vehicle="ricochet"), "its flight to begin")


def test_the_demo_with_no_motion_capture_shows_its_drift(demo, editor):
    editor.go("Fly")
    editor.button("The papers' flights").click()
    card(editor, "Map a room with no motion capture").get_by_role("button", name="Fly").click()
    expect(editor.region("Status").get_by_role("heading")).to_have_text("no-motion-capture")
    expect(editor.region("Scene").get_by_text("Odometry alone")).to_be_visible()
    wait_until(lambda: editor.scene_pixels("#cc79a7") > 20, "the raw track to part from the other")
    demo.api.delete("/demo/vehicles/no-motion-capture").raise_for_status()
