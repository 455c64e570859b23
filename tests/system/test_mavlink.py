"""`carom agent` in its own process, flying `carom physics`. The two run in lockstep."""

import json
import time
from contextlib import contextmanager

import pytest

from support.bench_vehicle import FENCE
from support.commands import carom, refusal, wait_until
from support.ports import free_port
from support.stations import Process, RunningStation

# However slow the machine is, the simulator waits for the agent, and so does its autopilot.
PATIENT = ("--patience", 600, "--speed", 20)
NO_IDLE_DISARM = {"px4": "COM_DISARM_PRFLT=-1", "ardupilot": "DISARM_DELAY=0"}


@contextmanager
def physics(folder, *options):
    process = Process(folder / "physics.log", "physics", *options)
    try:
        wait_until(lambda: process.check_alive() or "Simulating" in process.output, "the physics")
        yield process
    finally:
        code = process.stop()
    assert (code, "Traceback" in process.output) == (0, False), process.output


@pytest.mark.timeout(1200)
@pytest.mark.parametrize(
    ("link", "loss", "like"),
    [("udp", 0, "ardupilot"), ("udp", 0.05, "px4"), ("pty", 0.05, "px4")],
)
def test_the_agent_maps_the_box(link, loss, like, tmp_path):
    near = far = f"udp:127.0.0.1:{free_port()}"
    if link == "pty":
        near, far = tmp_path / "tty", f"pty:{tmp_path / 'tty'}"
    options = [
        "--mavlink",
        far,
        "--loss",
        loss,
        "--like",
        like,
        "--parameter",
        NO_IDLE_DISARM[like],
    ]
    wiring = ["--mavlink", near]
    if link == "pty":  # wired as a lab would: motion capture, and the arms on their own port
        poses = f"udp:127.0.0.1:{free_port()}"
        options += ["--pose-to", poses, "--tactile-to", f"pty:{tmp_path / 'arms'}"]
        wiring += ["--pose", poses, "--tactile", tmp_path / "arms"]
    with RunningStation(tmp_path) as station, physics(tmp_path, *options, *PATIENT):
        wiring += ["--name", "lab", "--station", station.link, "--spool", tmp_path / "spool"]
        agent = Process(tmp_path / "agent.log", "agent", "--airframe", "xplorer", *wiring)
        station.sims.append(agent)
        wait_until(lambda: agent.check_alive() or station.is_ready("lab"), "the agent")
        station.run("lab", "set_arena", fence=FENCE)
        station.run("lab", "set_parameters", parameters={"on_station_lost": "continue"})
        steps = [{"type": "takeoff"}, {"type": "explore", "heading_deg": 0}, {"type": "land"}]
        mission = station.post("/missions", {"steps": steps})["id"]
        # A machine that stalls for seconds makes the link look broken, which fails an arm.
        wait_until(lambda: station.outcome(station.send("lab", "arm"))["state"] == "done", "arming")
        flight_id = wait_until(lambda: station.vehicle("lab")["flight_id"], "the flight")
        command = station.send("lab", "run_mission", mission_id=mission)
        assert station.outcome(command, ["accepted"])["state"] in ("accepted", "done")
        wait_until(lambda: time.sleep(0.5) or not station.vehicle("lab")["armed"], "landing", 900)
        flight = station.closed_flight(flight_id)
    assert (flight["source"], flight["outcome"]) == ("live", "completed")
    (outline,) = flight["map"]["outlines"]
    assert outline["closed"]
    assert outline["area"] == pytest.approx(1.22, rel=0.04)


def test_the_doctor_reads_a_vehicle_over_tcp(tmp_path):
    url = f"tcp:127.0.0.1:{free_port()}"
    with physics(tmp_path, "--mavlink", url, "--parameter", "COM_OBL_RC_ACT=0", *PATIENT):
        options = ("--airframe", "xplorer", "--timeout", 200, "--json")
        report = json.loads(carom("doctor", "--mavlink", url, *options, code=1).stdout)
    failed = [check["subject"] for check in report["checks"] if check["verdict"] == "fail"]
    assert (report["ready"], failed) == (False, ["COM_OBL_RC_ACT"])


def test_the_doctor_says_when_nothing_is_there():
    url = f"udp:127.0.0.1:{free_port()}"
    assert "no heartbeat" in carom("doctor", "--mavlink", url, "--timeout", 0.1, code=1).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("physics",), "either --mavlink"),
        (("physics", "--mavlink", "pty:x", "--parameter", "NOPE=1"), "no parameter NOPE"),
        (("agent", "--airframe", "rigid", "--mavlink", "COM3"), "--mavlink 'COM3' must be like"),
    ],
)
def test_bad_options_are_named(arguments, cause, tmp_path):
    assert cause in refusal(*arguments, cwd=tmp_path)
