"""What a new user does: map a box by touch, replay it, and drop a PX4 log on the page."""

import json
import re

import pytest
from playwright.sync_api import expect

from support.browser import PATIENT
from support.commands import wait_until
from support.stations import RunningStation

TRAIL, FORCE_X = "#56b4e9", "#f5b73d"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("demo"), "--speed", 8, command="demo") as station:
        wait_until(lambda: station.is_ready("xplorer"), "the demo's vehicle")
        station.run("xplorer", "set_parameters", parameters=PATIENT)
        yield station


def test_explore_maps_the_box_and_the_flight_replays(demo, dashboard):
    page, scene = dashboard.page, dashboard.region("Scene")
    dashboard.open(demo)
    expect(page.get_by_role("application", name="3D view")).to_be_visible()
    expect(dashboard.region("Status")).to_contain_text("Disarmed")
    dashboard.keep_picture("first-look")

    dashboard.button("Explore").click()
    dashboard.slide("Slide to take off and explore", share=0.5)
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", "0")
    assert ("POST", f"{demo.url}/api/v1/vehicles/xplorer/commands") not in dashboard.requests
    dashboard.slide("Slide to take off and explore")
    expect(dashboard.receipt("Explore")).to_contain_text(re.compile("Done|Failed|Rejected|Expired"))
    (sent,) = (command for command in demo.get("/commands") if command["type"] == "run_mission")
    assert sent["state"] == "done", sent

    # The live view keeps the finished flight, so nothing here has to be caught in passing.
    flight = demo.closed_flight(demo.get("/flights")[0]["id"])
    assert [step["type"] for step in flight["steps"]] == ["takeoff", "explore", "land"]
    (outline,) = flight["map"]["outlines"]
    assert outline["area"] == pytest.approx(1.22, rel=0.05)
    size = "{length:.2f} × {width:.2f} m".format(**outline["dimensions"])
    expect(scene.get_by_text(size)).to_be_visible()
    expect(dashboard.region("Status")).to_contain_text("Disarmed")
    wait_until(lambda: dashboard.scene_pixels(TRAIL) > 300, "the trail in 3D")
    chart = page.get_by_role("img", name="force:")
    wait_until(lambda: dashboard.pixels(FORCE_X, chart.bounding_box()) > 50, "the force trace")
    dashboard.keep_picture("explored")
    page.reload()
    expect(scene.get_by_text(size)).to_be_visible()

    dashboard.go("Review")
    page.get_by_role("link", name="Explore").click()
    expect(scene.get_by_text(size)).to_be_visible()
    dashboard.field("Moment").fill("1")
    expect(page.get_by_role("timer")).to_have_text("0:01.000")
    expect(scene.get_by_text(size)).to_be_hidden()
    wait_until(lambda: dashboard.scene_pixels(TRAIL) < 300, "the trail to shorten")


def test_a_dropped_px4_log_replays_in_the_same_views(demo, dashboard, test_data):
    page, log = dashboard.page, test_data / "ulog" / "px4_1.12_mission_touchdown.ulg"
    dashboard.open(demo)
    dashboard.drop({log.name: log.read_bytes()})
    expect(page.get_by_role("table", name="Summary")).to_contain_text("Imported log")
    (flight,) = demo.get("/flights", source="import")
    assert flight["id"] in page.url

    middle = round(flight["duration"] / 2)
    dashboard.field("Moment").fill(str(middle))
    stretch = {"from": middle - 1, "to": middle, "points": 5000}
    found = demo.get(f"/flights/{flight['id']}/series", channels="position.z", **stretch)
    height = [z for z in found["position.z"]["value"] if z is not None][-1]
    expect(dashboard.region("Scene")).to_contain_text(f"{height:.2f} m".replace("-", "−"))
    expect(page.get_by_role("img", name="accel:")).to_have_accessible_name(re.compile("to .* m.s²"))
    wait_until(lambda: dashboard.scene_pixels(TRAIL) > 30, "the trail")
    dashboard.keep_picture("px4-log")


def test_a_file_that_is_no_log_is_refused_by_name(demo, dashboard):
    dashboard.tolerate("status of 422")
    dashboard.without_webgl()
    dashboard.open(demo, "flights")
    before = demo.get("/flights")
    dashboard.drop({"holiday.ulg": json.dumps({"no": "log"}).encode()})
    expect(dashboard.page.get_by_role("alert")).to_contain_text("holiday.ulg was not imported")
    assert demo.get("/flights") == before
