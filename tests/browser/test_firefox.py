"""The main story in Firefox: map a box by touch, replay it, and plan and preview a mission."""

import pytest

from support.browser import PATIENT
from support.commands import wait_until
from support.firefox import FIREFOX, firefox
from support.stations import RunningStation


@pytest.mark.skipif(not FIREFOX, reason="needs Debian's firefox-esr")
@pytest.mark.timeout(900)
def test_a_box_is_mapped_replayed_and_a_mission_previewed(tmp_path):
    with RunningStation(tmp_path, "--speed", 8, command="demo") as demo, firefox(tmp_path) as tab:
        wait_until(lambda: demo.is_ready("xplorer"), "the demo's vehicle")
        demo.run("xplorer", "set_parameters", parameters=PATIENT)
        tab.open(demo.url)
        tab.click("button", "Explore")
        tab.click("[role=slider]", "Slide to take off and explore", drag=300)
        flight = demo.closed_flight(wait_until(lambda: demo.get("/flights"), "a flight")[0]["id"])
        (outline,) = flight["map"]["outlines"]
        size = "{length:.2f} × {width:.2f} m".format(**outline["dimensions"])
        tab.find(".pin", size)
        tab.find(".receipts li", "Done")
        tab.find(".chart canvas")
        tab.keep_picture("firefox-fly")

        tab.click("a", "Replay the last flight")
        tab.find(".replay .pin", size)
        tab.click("button", "Previous contact")
        moment = flight["contacts"][-1]["t"]
        stretch = {"from": moment - 1e-4, "to": moment + 1e-4}
        found = demo.get(f"/flights/{flight['id']}/samples", channels="position.z", **stretch)
        tab.find(".readout", f"Height{found['position.z']['value'][0]:.2f} m")
        tab.find(".chart canvas")
        tab.keep_picture("firefox-replay")

        tab.click("nav a", "Plan")
        tab.click("button", "Add a step")
        tab.click("[role=menuitem]", "Hold")
        tab.keep_picture("firefox-plan")
        tab.click("button", "Preview in simulation")
        tab.find(".replay .bar", "New missionCompleted")
        steps = demo.get(f"/flights/{demo.get('/flights')[0]['id']}")["steps"]
        assert [step["type"] for step in steps] == ["takeoff", "hold", "land"]
        assert tab.faults == []
