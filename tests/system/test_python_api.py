"""A script against a real station, whose vehicle alone has the plug-ins."""

import signal
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import carom
from support.commands import wait_until
from support.stations import RunningStation

PLUGINS = Path(__file__).parents[2] / "examples" / "plugins"
OPTIONS = [f"--plugin={PLUGINS / name}.py" for name in ("tap_wall", "momentum_observer")]
TAKEOFF, LAND = {"type": "takeoff", "height": 0.6}, {"type": "land"}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("station")) as station:
        station.add_sim("one", "--speed", 4, *OPTIONS)
        station.run("one", "set_parameters", parameters={"station_timeout": 60, "momentum.gain": 8})
        yield station


@pytest.fixture
def vehicle(running):
    one = carom.connect(running.url).vehicle("one")
    yield one
    if one.status().armed:
        one.land()


def test_a_step_and_channels_that_only_the_vehicle_has(running, vehicle):
    described = vehicle.status().plugins
    assert described["steps"]["tap_wall"]["properties"]["spacing"]["unit"] == "m"
    assert described["channels"][0]["name"] == "momentum.force.x"
    mission = {"steps": [TAKEOFF, {"type": "tap_wall", "taps": 1}, LAND]}
    assert "plug-in checks" in running.post("/vehicles/one/predict", mission)["steps"][1]["reason"]
    stored = running.post("/missions", mission)
    assert stored["steps"][1] == {"type": "tap_wall", "taps": 1}
    assert "needs its plug-in" in running.api.post(f"/missions/{stored['id']}/preview").text
    flight = vehicle.run(mission)
    assert (flight.outcome, flight.steps[1].reason) == ("completed", "tapped 1 times")
    local = carom.open(running.data).flight(flight.id)
    assert flight.to_pandas().equals(local.to_pandas()) and flight.contacts == local.contacts
    assert np.nanmin(flight["momentum.force.x"]) < -0.3 and flight.score() == local.score()
    for reference in ("last", flight.id[:6]):
        assert running.get(f"/flights/{reference}")["id"] == flight.id
        assert running.get(f"/flights/{reference}/series", channels="force.x")["force.x"]["t"]
        assert running.get("/commands", flight_id=reference)[0]["type"] == "run_mission"
    assert carom.connect(running.url).flights()[0].id == flight.id


def test_every_route_of_a_flight_takes_a_reference(running):
    paths = running.api.get(f"{running.url}/openapi.json").json()["paths"]
    described = [
        next(each for each in route["parameters"] if each["name"] == "id").get("description", "")
        for path, routes in paths.items()
        if "/flights/{id}" in path
        for route in routes.values()
    ]
    assert len(described) > 8 and all("`last`" in text for text in described)


def test_verbs_raise_with_the_reason(running, vehicle):
    with pytest.raises(carom.CommandError, match="take off first") as raised:
        vehicle.goto(np.array([1, 0, 1]))
    assert raised.value.state == "rejected"
    with pytest.raises(carom.CommandError, match="taps"):
        vehicle.command("tap_wall", taps=0)
    with pytest.raises(carom.InputError, match="tap_wal"):
        vehicle.command("tap_wal")
    with pytest.raises(carom.InputError, match=r"did you mean position\.z"):
        vehicle.samples(["positon.z"])
    with pytest.raises(carom.InputError, match="no vehicle 'two'"):
        carom.connect(running.url).vehicle("two")
    assert running.api.put("/vehicles/one/steering", json={}).status_code == 409


def test_steering_moves_it_and_an_abort_ends_that(running, vehicle):
    vehicle.takeoff(0.6)
    samples = list(islice(vehicle.samples(["position.y", "raw.fresh"]), 50))
    assert np.allclose(np.diff([sample["t"] for sample in samples]), 0.002, atol=1e-5)
    goal = samples[-1]["position.y"] - 0.3
    wait_until(lambda: vehicle.steer([0, -0.4, 0]) or vehicle.status().position[1] < goal, "a move")
    wait_until(lambda: vehicle.status().primitive == "hover", "a hold")
    running.run("one", "abort")
    with pytest.raises(carom.CommandError, match="stopped by abort"):
        vehicle.steer([0, -0.4, 0])
    assert [command["type"] for command in running.get("/commands")[:3]] == [
        "abort",
        "steer",
        "takeoff",
    ]


def test_an_exception_aborts_what_its_block_started_and_nothing_else(running, vehicle):
    vehicle.takeoff(0.6)
    with pytest.raises(ZeroDivisionError), carom.connect(running.url) as station:
        station.vehicle("one").command("hold", seconds=600, wait=False)
        theirs = running.send("one", "hold", seconds=600)
        running.outcome(theirs, ["accepted"])
        raise ZeroDivisionError
    time.sleep(0.3)
    assert running.get(f"/commands/{theirs}")["state"] == "accepted"
    with pytest.raises(ZeroDivisionError), carom.connect(running.url) as station:
        station.vehicle("one").command("hold", seconds=600, wait=False, id="mine")
        raise ZeroDivisionError
    assert running.outcome("mine")["reason"] == "stopped by abort"


def test_ctrl_c_aborts_a_waiting_verb(running, vehicle):
    vehicle.takeoff(0.6)
    script = (
        "import carom, signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"with carom.connect('{running.url}') as station:\n"
        "    station.vehicle('one').command('hold', seconds=600, id='long')"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: vehicle.status().step == "hold", "the hold")
        process.send_signal(signal.SIGINT)
    assert running.outcome("long")["reason"] == "stopped by abort"
