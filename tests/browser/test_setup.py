"""A lab's first afternoon: from a wrong guess and Y-up poses to a closed map, with no file."""

import re

import pytest
from playwright.sync_api import expect

from support.browser import PATIENT
from support.commands import wait_until
from support.ports import free_port
from support.stations import Process, RunningStation


def start_agent(station, wiring):
    options = ["--name", "lab-1", "--station", station.link, "--spool", station.folder / "spool"]
    options += [f"--set={name}={value}" for name, value in PATIENT.items()]
    agent = Process(station.folder / "agent.log", "agent", "--airframe", "rigid", *wiring, *options)
    station.sims.append(agent)
    wait_until(lambda: agent.check_alive() or station.is_ready("lab-1"), "the agent")
    return agent


@pytest.fixture
def lab(tmp_path):
    link, motive = f"udp:127.0.0.1:{free_port()}", f"natnet://127.0.0.1:{free_port()}"
    with RunningStation(tmp_path) as station:
        physics = Process(
            *(tmp_path / "physics.log", "physics", "--airframe", "xplorer", "--world", "box"),
            *("--mavlink", link, "--pose-to", motive, "--body-heading-deg", 90, "--pilot"),
            *("--realism", "field", "--seed", 3, "--speed", 5, "--patience", 600),
            *("--parameter", "COM_OBL_RC_ACT=0", "--parameter", "COM_DISARM_PRFLT=-1"),
        )
        station.sims.append(physics)
        yield station, ["--mavlink", link, "--pose", motive, "--body", "quad"]


def test_a_vehicle_goes_through_the_set_up_page_to_a_closed_map(lab, dashboard):
    station, wiring = lab
    agent, page = start_agent(station, wiring), dashboard.page
    dashboard.tolerate("422")
    dashboard.open(station, "setup")

    def stage(title):
        dashboard.region("Stages").get_by_role("button", name=title).click()
        return dashboard.region(title)

    def fly(button):
        dashboard.button(button).click()
        dashboard.slide("Slide to fly")

    def landed(title):
        expect(dashboard.receipt(title)).to_contain_text(re.compile("Done|Failed|Rejected"))
        expect(dashboard.receipt(title)).to_contain_text("Done", timeout=1)
        wait_until(lambda: not station.vehicle("lab-1")["armed"], "disarming")

    form = stage("Airframe")
    dashboard.field("Start from").select_option("xplorer")
    form.get_by_label("Max thrust").fill("1200")
    dashboard.button("Apply airframe").click()
    expect(form.get_by_role("alert")).to_contain_text("is it in grams-force?")
    form.get_by_label("Max thrust").fill("11.4")
    for axis, guess in zip("xyz", ("0.0067", "0.0067", "0.011"), strict=True):
        dashboard.field(f"Inertia {axis}").fill(guess)
    dashboard.audit("setup-airframe")
    dashboard.button("Apply airframe").click()
    expect(dashboard.region("Remembered")).to_contain_text("the airframe lab-1")

    poses = stage("Poses")
    dashboard.button("Start the test").click()
    expect(poses).to_contain_text(
        re.compile(r"The poses have y up, in m, heading (8[5-9]|9[0-5])°")
    )

    checks = stage("Checks")
    expect(checks).to_contain_text("COM_OBL_RC_ACT is 0; set it to 4")
    dashboard.audit("setup-checks")
    dashboard.button("Write the advised parameters").click()
    dashboard.button("Confirm write").click()
    expect(checks).to_contain_text("4 (was 0)")
    expect(checks).to_contain_text("Every check passes.")

    stage("Fence")
    dashboard.button("Add fence").click()
    dashboard.button("Apply fence").click()
    expect(dashboard.region("Remembered")).to_contain_text("the fence")

    calibration = stage("Calibrate")
    fly("Fly the pattern")
    landed("Calibrate")
    station.closed_flight(station.get("/flights")[0]["id"])
    dashboard.button("Fit this flight").click()
    dashboard.button("Use this airframe").click()
    expect(calibration).to_contain_text("The vehicle now flies with it")
    dashboard.audit("setup-calibration")
    wait_until(lambda: "calibration" in station.vehicle("lab-1")["airframe_document"], "it")
    airframe = station.vehicle("lab-1")["airframe_document"]
    assert airframe["rotors"]["max_thrust"] == pytest.approx(8.125, rel=0.08)  # ±5% is drawn
    assert airframe["inertia"] == pytest.approx([0.01116, 0.01126, 0.01854], rel=0.15)

    guards = stage("Guards")
    dashboard.button("Start the test").click()
    expect(guards).to_contain_text("Each push was felt at its own guard.")

    assert agent.stop() == 0
    wait_until(lambda: not station.vehicle("lab-1")["connected"], "the agent to go")
    agent = start_agent(station, wiring)
    assert "Remembered: the airframe lab-1" in agent.output
    assert station.vehicle("lab-1")["airframe_document"] == airframe

    contact = stage("First contact")
    contact.get_by_label("Heading").fill("0")
    fly("Touch it")
    landed("First contact")
    fly("Map it")
    landed("First map")
    last = dashboard.region("Last flight")
    expect(last).to_contain_text(re.compile(r"First map\s*Completed"))
    expect(last).to_contain_text(re.compile(r"A closed outline of 1\.(1[6-9]|2[0-8])"), timeout=1)
    dashboard.audit("setup-contact")
    page.get_by_role("link", name="Review this flight").click()
