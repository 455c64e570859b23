"""A vehicle behind MAVLink: `carom agent` flying `carom physics`, commanded from the page."""

import re

from playwright.sync_api import expect

from support.browser import PATIENT
from support.commands import wait_until
from support.ports import free_port
from support.stations import Process, RunningStation


def test_it_says_why_it_will_not_arm_then_arms_flies_and_is_killed(dashboard, tmp_path):
    both = ("--airframe", "rigid", "--mavlink", f"udp:127.0.0.1:{free_port()}")
    patient = ("--patience", 600, "--parameter", "COM_DISARM_PRFLT=-1")
    status = dashboard.region("Status")
    dashboard.without_webgl()
    with RunningStation(tmp_path) as station:
        link = ("--name", "real", "--station", station.link, "--spool", tmp_path / "spool")
        physics = Process(tmp_path / "physics.log", "physics", *both, "--world", "empty", *patient)
        agent = Process(tmp_path / "agent.log", "agent", *both, *link)
        station.sims += [agent, physics]
        wait_until(lambda: station.is_ready("real"), "the agent")
        station.run("real", "set_parameters", parameters=PATIENT)
        dashboard.open(station, "fly/real")

        def arm():
            sent = len(station.get("/commands"))
            dashboard.button("Arm").click()
            dashboard.slide("Slide to arm")
            wait_until(lambda: len(station.get("/commands")) > sent, "the command")
            return station.outcome(station.get("/commands")[0]["id"])["state"] == "done"

        expect(status).to_contain_text(re.compile("Not ready to arm.*no fence"))
        assert not arm()
        expect(dashboard.receipt("Arm")).to_contain_text(re.compile("Rejected.*no fence"))
        dashboard.keep_picture("real")

        dashboard.tab("Arena")
        dashboard.button("Add fence").click()
        dashboard.button("Apply arena").click()
        expect(status).to_contain_text("Pre-flight checks pass")
        dashboard.tab("Commands")
        # A machine that stalls for seconds makes the link look broken, which fails an arm.
        wait_until(arm, "arming")
        dashboard.button("Take off").click()
        dashboard.slide("Slide to take off")
        expect(status).to_contain_text("Armed, flying")
        flight_id = station.vehicle("real")["flight_id"]

        dashboard.button("Kill").click()
        dashboard.slide("Slide to kill")
        expect(status).to_contain_text("Disarmed")
        expect(dashboard.receipt("Kill")).to_contain_text("Done")
        station.closed_flight(flight_id, ("aborted", "crashed", "interrupted"))
        agent.stop()
        expect(status).to_contain_text("Link lost")
        dashboard.page.close()
