"""The main story in Firefox: map a box by touch, replay it, and plan and preview a mission."""

import re

import pytest
from playwright.sync_api import expect

from support.browser import FIREFOX, PATIENT, firefox
from support.commands import wait_until
from support.stations import RunningStation

pytestmark = pytest.mark.skipif(not FIREFOX, reason="needs Debian's firefox-esr")


@pytest.fixture(scope="module")
def browser():
    with firefox() as running:
        yield running


def test_a_box_is_mapped_replayed_and_a_mission_previewed(dashboard, tmp_path):
    page, scene = dashboard.page, dashboard.region("Scene")
    with RunningStation(tmp_path, "--speed", 8, command="demo") as demo:
        wait_until(lambda: demo.is_ready("xplorer"), "the demo's vehicle")
        demo.run("xplorer", "set_parameters", parameters=PATIENT)
        dashboard.open(demo)
        dashboard.button("Explore").click()
        dashboard.slide("Slide to take off and explore")
        expect(dashboard.receipt("Explore")).to_contain_text(re.compile("Done|Failed|Rejected"))
        flight = demo.closed_flight(demo.get("/flights")[0]["id"])
        (outline,) = flight["map"]["outlines"]
        size = "{length:.2f} × {width:.2f} m".format(**outline["dimensions"])
        expect(scene.get_by_text(size)).to_be_visible()
        dashboard.keep_picture("firefox-fly")

        page.get_by_role("link", name="Replay the last flight").click()
        expect(scene.get_by_text(size)).to_be_visible()
        wait_until(lambda: dashboard.scene_pixels("#56b4e9") > 300, "the trail")
        dashboard.button("Previous contact").click()
        moment = flight["contacts"][-1]["t"]
        stretch = {"from": moment - 1e-4, "to": moment + 1e-4}
        found = demo.get(f"/flights/{flight['id']}/samples", channels="position.z", **stretch)
        expect(scene).to_contain_text(f"Height{found['position.z']['value'][0]:.2f} m")
        dashboard.keep_picture("firefox-replay")

        dashboard.go("Plan")
        dashboard.choose("Add a step", "Hold")
        dashboard.button("Preview in simulation").click()
        expect(dashboard.region("Flight")).to_contain_text(re.compile("New mission.*Completed"))
        page.close()
