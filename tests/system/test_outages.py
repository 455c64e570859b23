"""Whatever fails between an agent and the store, the stored flight is the agent's own record."""

import json
import resource
import signal
import time

import numpy as np
import psutil
import pytest

from carom.store.store import Store
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.recording import Block
from carom_onboard.runtime.link.spool_file import read_spool
from support.commands import carom_json, wait_until
from support.made_flights import assert_same_samples
from support.postgres import Postgres
from support.relays import TcpRelay
from support.stations import RunningStation, is_running


def take_off(station, name="sim"):
    station.run(name, "set_parameters", parameters={"on_station_lost": "continue"})
    return station.run(name, "takeoff", height=0.7)["flight_id"]


def spool_of(station, flight, name="sim"):
    return next((station.folder / f"spool-{name}").rglob(f"{flight}.spool"))


def await_spooling(station, flight):
    """Waits until the agent has recorded some more."""
    path = spool_of(station, flight)
    size = path.stat().st_size
    wait_until(lambda: path.stat().st_size > size + 100_000, "the spool to grow")


def await_storing(station, flight):
    wait_until(lambda: station.is_ready("sim"), "the vehicle to be back")
    samples = station.get(f"/flights/{flight}")["samples"]
    wait_until(lambda: station.get(f"/flights/{flight}")["samples"] > samples, "more samples")


def assert_equal_to_spool(station, flight, db=None):
    path = station.folder / "spool-sim" / "delivered" / f"{flight}.spool"
    wait_until(path.exists, "the agent to learn that all is committed")
    own = read_spool(path)
    with Store(station.data, db) as store:
        stored = store.flights.recording(flight)
        samples = Block.joined(stored.blocks)
        assert_same_samples(samples, Block.joined(own.blocks))
        assert np.diff(samples.t) == pytest.approx(0.002)
        assert stored.events == own.events[: len(stored.events)]
        assert store.flights.map(flight) == build_map(read_spool(path))
    return stored.events, own.events


def land_and_compare(station, flight, db=None):
    station.run("sim", "land")
    summary = station.closed_flight(flight)
    stored, own = assert_equal_to_spool(station, flight, db)
    assert stored == own
    return summary


def test_a_killed_station_loses_nothing_and_maps_the_same(tmp_path):
    with RunningStation(tmp_path) as station:
        station.add_sim("sim", "--speed", 2)
        flight = take_off(station)
        push = station.send("sim", "push", heading_deg=0, force=2, seconds=600)
        wait_until(lambda: station.get(f"/flights/{flight}/map")["outlines"], "the push")
        station.stop(signal.SIGKILL)
        await_spooling(station, flight)
        station.start()
        await_storing(station, flight)
        assert station.get(f"/commands/{push}")["state"] == "accepted"
        station.run("sim", "abort")
        assert land_and_compare(station, flight)["map"]["outlines"]
        assert station.outcome(push)["state"] == "failed"


def test_a_cut_of_30_seconds_and_a_silent_socket_lose_nothing(tmp_path):
    with RunningStation(tmp_path) as station, TcpRelay(station.link_port) as relay:
        station.add_sim(link=relay.link)
        flight = take_off(station)

        relay.state, cut_at = "cut", time.monotonic()
        before = station.closed_flight(flight, ["interrupted"])["duration"]
        time.sleep(max(cut_at + 30 - time.monotonic(), 0))
        with station.live(max_queue=None) as socket:
            socket.recv(120)
            relay.state, frames = "open", []
            while not {"samples", "filled"} <= {f.get("change", f["type"]) for f in frames}:
                frames.append(json.loads(socket.recv(120)))
        first_live = next(frame for frame in frames if frame["type"] == "samples")
        assert first_live["t"][0] > before + 1, "live data comes first"
        await_storing(station, flight)
        assert station.get(f"/flights/{flight}")["outcome"] == "flying"

        relay.state = "silent"
        wait_until(lambda: not station.vehicle("sim")["connected"], "the silence to be noticed")
        relay.state = "open"
        await_storing(station, flight)
        assert land_and_compare(station, flight)["outcome"] == "completed"


def test_a_database_restart_loses_nothing_and_does_not_block_an_abort(tmp_path):
    with Postgres() as postgres:
        db = postgres.new_database()
        with RunningStation(tmp_path, "--db", db) as station:
            station.add_sim("sim", "--speed", 2)
            flight = take_off(station)
            postgres.crash()
            wait_until(lambda: "store" in station.get("/health")["alarms"], "the alarm")
            assert station.api.get("/flights").status_code == 503
            assert (
                station.api.post("/vehicles/sim/commands", json={"type": "arm"}).status_code == 503
            )
            station.run("sim", "abort", id="while-down")
            await_spooling(station, flight)
            postgres.start()
            wait_until(lambda: station.get("/health")["status"] == "ok", "the alarm to end")
            land_and_compare(station, flight, db)
            history = {command["id"]: command["state"] for command in station.get("/commands")}
            assert history["while-down"] == "done"


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_disks_that_take_no_more_raise_alarms_at_both_ends_and_lose_nothing(tmp_path):
    def limit_files(process, size):
        psutil.Process(process.popen.pid).rlimit(resource.RLIMIT_FSIZE, (size, -1))

    with RunningStation(tmp_path) as station:
        sim = station.add_sim("sim", "--speed", 2)
        flight = take_off(station)
        limit_files(station.process, 20_000)
        wait_until(lambda: "store" in station.get("/health")["alarms"], "the station's alarm")
        limit_files(sim, 20_000)
        wait_until(lambda: "spool" in station.vehicle("sim")["alarms"], "the vehicle's alarm")
        ticks = station.vehicle("sim")["loop"]["ticks"]
        wait_until(lambda: station.vehicle("sim")["loop"]["ticks"] > ticks, "control to go on")
        limit_files(sim, -1)
        wait_until(lambda: "spool" not in station.vehicle("sim")["alarms"], "its alarm to end")
        limit_files(station.process, -1)
        wait_until(lambda: station.get("/health")["status"] == "ok", "the alarm to end")
        land_and_compare(station, flight)


def test_a_killed_agent_leaves_an_interrupted_flight_that_its_spool_completes(tmp_path):
    with RunningStation(tmp_path) as station:
        sim = station.add_sim("sim", "--speed", 2)
        flight = take_off(station)
        hold = station.send("sim", "hold", seconds=600, id="hold")
        station.outcome(hold, ["accepted"])
        twin = station.add_sim("sim", "--spool", tmp_path / "twin", wait=False)
        wait_until(lambda: "another agent is connected as 'sim'" in twin.output, "the refusal")
        twin.stop()
        assert station.vehicle("sim")["flight_id"] == flight
        helpers = psutil.Process(sim.popen.pid).children()
        sim.kill()

        summary = station.closed_flight(flight, ["interrupted"])
        assert [step["outcome"] for step in summary["steps"]] == ["completed", "interrupted"]
        height = station.get(f"/flights/{flight}/series", channels="position.z")["position.z"]
        assert height["value"][-1] == pytest.approx(0.7, abs=0.1)
        wait_until(lambda: not any(map(is_running, helpers)), "its job worker to end")
        imported = carom_json("import", spool_of(station, flight), "--data", tmp_path / "other")
        assert imported["outcome"] == "interrupted" and imported["samples"] >= summary["samples"]

        station.add_sim("sim")
        assert station.outcome(hold)["reason"] == "the vehicle's agent restarted"
        assert (
            station.outcome(station.send("sim", "hold", seconds=600, id="hold"))["state"]
            == "failed"
        )
        assert_equal_to_spool(station, flight)
        assert [row["outcome"] for row in station.get("/flights")] == ["interrupted"]
