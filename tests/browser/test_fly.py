"""Commanding simulated vehicles. They hover until told otherwise, so no test races a flight."""

import json
import re
from math import dist

import pytest
from playwright.sync_api import expect

from support.browser import PATIENT, TABLET
from support.commands import wait_until
from support.stations import RunningStation

ENDED = re.compile("Done|Failed|Rejected|Expired|Superseded")


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("station")) as running:
        dart = next(
            each["document"] for each in running.get("/airframes") if each["name"] == "dart"
        )
        dart["parameters"] |= PATIENT
        dart["battery"]["hover_time"] = 36_000  # however slowly the tests run
        file = running.folder / "dart.json"
        file.write_text(json.dumps(dart))
        running.add_sim("dart", "--airframe", file, "--world", "ricochet-wall")
        yield running


@pytest.fixture
def cockpit(station, dashboard):
    wait_until(lambda: station.is_ready("dart"), "the vehicle")
    dashboard.without_webgl()
    dashboard.open(station, "fly/dart")
    expect(dashboard.button("Ricochet")).to_be_visible()
    return dashboard


@pytest.fixture
def hovering(station, cockpit):
    if not station.vehicle("dart")["airborne"]:
        station.run("dart", "takeoff", height=0.75)
    expect(cockpit.region("Status")).to_contain_text("Armed, flying")
    return cockpit


def newest_command(station, type):
    def find():
        return next((c for c in station.get("/commands") if c["type"] == type), None)

    return station.outcome(wait_until(find, f"a {type} command")["id"])


def goal_shown(dashboard):
    return [float(dashboard.field(f"Goal {axis}").input_value()) for axis in "xyz"]


def pick_goal(dashboard, x, y):
    """Two clicks tell the scene's scale, and a third lands on the goal."""
    dashboard.click_scene(0, 0)
    expect(dashboard.field("Goal x")).not_to_have_value("")
    middle, shown = goal_shown(dashboard), dashboard.field("Goal x").input_value()
    dashboard.click_scene(-300, 0)
    expect(dashboard.field("Goal x")).not_to_have_value(shown)
    scale, shown = 300 / (middle[0] - goal_shown(dashboard)[0]), goal_shown(dashboard)[0]
    dashboard.click_scene((x - middle[0]) * scale, (y - middle[1]) * scale)
    wait_until(lambda: goal_shown(dashboard)[0] != shown, "the goal to move")


def test_a_refused_parameter_stays_with_its_bounds_and_can_be_put_back(station, cockpit):
    cockpit.tab("Parameters")
    cockpit.field("Search parameters").fill("cruise")
    speed, usual = cockpit.page.get_by_role("textbox", name="Cruise speed"), "0.8"
    speed.fill("400")
    cockpit.button("Apply").click()
    expect(speed).to_have_accessible_description(re.compile("at least 0.05 and at most 10 m/s"))
    expect(speed).to_have_value("400")
    expect(cockpit.receipt("Set parameters")).to_contain_text(re.compile("Rejected.*cruise_speed"))
    cockpit.audit("parameters")
    speed.fill("0.9")
    cockpit.button("Apply").click()
    wait_until(lambda: station.vehicle("dart")["parameters"]["cruise_speed"] == 0.9, "the change")
    expect(cockpit.button("Apply")).to_be_disabled()
    cockpit.button(f"Back to the default, {usual}").click()
    cockpit.button("Apply").click()
    wait_until(lambda: station.vehicle("dart")["parameters"]["cruise_speed"] == 0.8, "the default")


def test_a_step_shows_its_direction_and_is_aimed_by_a_click(cockpit):
    cockpit.button("Explore").click()
    expect(cockpit.region("Scene").get_by_text(re.compile(r"Explore −?\d°"))).to_be_visible()
    cockpit.click_scene(-60, 100)
    heading = cockpit.page.get_by_role("textbox", name="Heading")
    expect(heading).not_to_have_value("")
    assert 20 < int(heading.input_value()) < 160
    expect(cockpit.region("Scene")).to_contain_text(f"Explore {heading.input_value()}°")
    cockpit.audit("aim")


def test_a_refused_arena_or_goal_keeps_its_form(station, hovering):
    hovering.tolerate("status of 422")
    page = hovering.page
    hovering.tab("Arena")
    hovering.choose("Add an obstacle", "Cylinder")
    hovering.button("Declare the true world").click()
    for title in ("Cylinder", "Wall"):
        expect(page.get_by_role("listitem", name=title)).to_be_visible()
    hovering.button("Add fence").click()
    hovering.field("Min x").fill("3")
    hovering.button("Apply arena").click()
    expect(page.locator(".form .problem")).to_contain_text("outside that fence")
    page.reload()
    hovering.tab("Arena")
    expect(hovering.field("Min x")).to_have_value("3")

    hovering.tab("Commands")
    hovering.button("Go to").click()
    for axis, value in zip("xyz", ("0.5", "0", "-1"), strict=True):
        hovering.field(f"Position {axis}").fill(value)
    hovering.button("Confirm go to").click()
    expect(hovering.receipt("Go to")).to_contain_text("Rejected")
    expect(page.get_by_role("group", name="Position")).to_contain_text("in the floor")
    expect(hovering.field("Position z")).to_have_value("-1")


def test_a_prediction_follows_the_vehicle(station, hovering):
    hovering.tolerate("status of 422")  # a goal that is half typed
    hovering.button("Go to").click()
    for axis, value in zip("xyz", ("-1", "0", "0.75"), strict=True):
        hovering.field(f"Position {axis}").fill(value)
    forecast = hovering.region("Prediction")

    def seconds():
        return float(re.search(r"Predicted: (\S+) s", forecast.inner_text())[1])

    before = seconds()
    station.run("dart", "goto", position=[-0.7, 0, 0.75])
    wait_until(lambda: seconds() < before - 0.5, "a prediction from the new place")


def test_a_ricochet_is_picked_by_click_predicted_and_flown(station, hovering):
    hovering.tolerate("status of 422")  # the clicks that find the scale may land in the wall
    hovering.tab("Arena")
    hovering.button("Declare the true world").click()
    hovering.button("Add fence").click()
    hovering.keep_picture("arena")
    hovering.button("Apply arena").click()
    assert newest_command(station, "set_arena")["state"] == "done"
    expect(hovering.field("Legend")).to_contain_text(re.compile("Fence.*Known obstacle"))

    hovering.tab("Commands")
    hovering.button("Ricochet").click()
    expect(hovering.button("Confirm ricochet")).to_be_disabled()
    hovering.field("Policy").select_option("always")
    pick_goal(hovering, 1.3, 0)
    goal = goal_shown(hovering)
    assert dist(goal[:2], (1.3, 0)) < 0.05
    expect(hovering.region("Prediction")).to_contain_text(re.compile(r"Hits wall at \d\.\d m/s"))
    hovering.keep_picture("ricochet")
    hovering.button("Confirm ricochet").click()

    expect(hovering.receipt("Ricochet")).to_contain_text(ENDED)
    command = newest_command(station, "ricochet")
    assert (command["state"], command["request"]["goal"]) == ("done", goal), command
    assert station.get(f"/flights/{command['flight_id']}")["impacts"]
    assert dist(station.vehicle("dart")["position"], goal) < 0.25


def test_one_switch_changes_the_stiffness(station, hovering):
    switch = hovering.page.get_by_role("switch", name="Rigid arms")
    for _ in range(2):
        wanted = "flexible" if station.vehicle("dart")["stiffness"] == "rigid" else "rigid"
        expect(switch).to_be_checked(checked=wanted == "flexible")
        expect(hovering.region("Status")).to_contain_text("StepNone")
        switch.click()
        expect(hovering.region("Status")).to_contain_text(f"Stiffness{wanted.title()}")
        assert newest_command(station, "set_stiffness")["state"] == "done"
        assert station.vehicle("dart")["stiffness"] == wanted


def test_traces_share_a_cursor_freeze_and_take_any_channel(hovering):
    page = hovering.page
    force = page.get_by_role("figure", name="force plot")
    expect(force).to_contain_text(re.compile(r"threshold\d\.\d"))
    search = page.get_by_role("combobox", name="Add a channel")
    search.fill("battery")
    search.press("Enter")
    expect(page.get_by_role("img", name=re.compile(r"battery.voltage: 1\d.* V"))).to_be_visible()
    hovering.button("Freeze").click()
    expect(hovering.button("Follow live")).to_be_visible()
    page.locator(".plots-glass").hover()
    expect(hovering.region("Traces")).to_contain_text("Cursor")
    hovering.audit("fly")
    page.set_viewport_size(TABLET)
    expect(page.get_by_role("group", name="Emergency").get_by_text("dart")).to_be_in_viewport()
    expect(hovering.button("Kill")).to_be_in_viewport(ratio=1)


def test_a_station_restart_is_unmistakable_and_mends_itself(station, hovering):
    hovering.tolerate("net::ERR_", "WebSocket")
    page, status = hovering.page, hovering.region("Status")
    hovering.button("Hold").click()
    page.get_by_role("textbox", name="Seconds").fill("600")
    expect(hovering.region("Prediction")).to_contain_text("600.0 s")
    confirm = hovering.button("Confirm hold").element_handle()
    flight_id = station.vehicle("dart")["flight_id"]

    station.process.kill()
    expect(page.get_by_text("Connection to the station lost")).to_be_visible()
    expect(status.locator("dd:not(.stale)")).to_have_count(0)
    hovering.button("Abort").click()
    banner, question = page.locator(".lost .banner"), page.get_by_role("dialog").bounding_box()
    assert question["y"] + question["height"] < banner.bounding_box()["y"]
    hovering.keep_picture("lost")
    page.keyboard.press("Escape")
    station.start()
    wait_until(lambda: station.is_ready("dart"), "the vehicle to come back")
    expect(page.get_by_text("Connection to the station lost")).to_be_hidden()
    expect(status.locator("dd.stale")).to_have_count(0)
    expect(page.locator(".readout:not(.stale)")).to_be_visible()
    assert station.vehicle("dart")["flight_id"] == flight_id

    confirm.click()  # the very element from before the restart
    expect(hovering.receipt("Hold")).to_contain_text("Running")
    station.run("dart", "abort")


def test_abort_and_kill_take_two_deliberate_acts(station, hovering):
    page = hovering.page
    hold = station.outcome(station.send("dart", "hold", seconds=600), states=("accepted",))
    hovering.button("Kill").click()
    page.keyboard.press("Enter")
    page.get_by_role("slider", name="Slide to kill").click()
    hovering.audit("kill")
    page.get_by_role("slider", name="Slide to kill").press("Escape")
    hovering.go("Plan")
    page.keyboard.press("Shift+A")
    expect(hovering.button("Confirm abort")).to_be_focused()
    assert station.get("/commands")[0]["id"] == hold["id"]

    page.keyboard.press("Enter")
    assert station.outcome(hold["id"])["state"] != "done"
    assert station.vehicle("dart")["armed"]
    hovering.button("Kill").click()
    hovering.slide("Slide to kill")
    wait_until(lambda: not station.vehicle("dart")["armed"], "the motors to stop")


def test_a_crash_is_said_and_the_flight_has_a_name(station, dashboard):
    dashboard.tolerate("status of 404")
    rigid = next(each["document"] for each in station.get("/airframes") if each["name"] == "rigid")
    file = station.folder / "bare.json"
    file.write_text(json.dumps(rigid | {"name": "bare", "guards": None, "parameters": PATIENT}))
    station.add_sim("bare", "--airframe", file, "--world", "ricochet-wall")
    dashboard.without_webgl()
    dashboard.open(station, "fly/bare")
    station.run("bare", "takeoff", height=1)
    station.send("bare", "goto", position=[4, 0, 1], speed=2)
    status = dashboard.region("Status")
    expect(status).to_contain_text(re.compile("Last flight: Crashed.*struck something"))
    expect(status).not_to_contain_text("Pre-flight checks pass")
    dashboard.keep_picture("crashed")
    dashboard.go("Review")
    dashboard.page.get_by_role("link", name="Flight of bare").click()
    expect(dashboard.region("Flight")).to_contain_text("Crashed")
