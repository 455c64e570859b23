"""What is lost is told of, and what is abandoned or killed leaves nothing behind."""

import os
import re
import signal
import socket
import subprocess
from contextlib import ExitStack

import psutil
import pytest

from carom.research.bench.made_vehicles import looped
from carom.store.store import Store
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader, Recording
from carom_onboard.runtime.link.records import pack_record
from carom_onboard.runtime.link.spool import Spool
from carom_onboard.runtime.link.spool_file import read_spool
from carom_onboard.runtime.link.wire import Notice
from support.commands import CAROM, carom, refusal, wait_until
from support.made_flights import CHANNELS, noise, pieces, recording_of
from support.stations import RunningStation, is_running


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("losses")) as running:
        yield running


def post_and_wait(station, path):
    """A request whose answer is never read."""
    client = socket.create_connection(("127.0.0.1", station.port))
    client.sendall(f"POST /api/v1{path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    return client


def workers(station):
    children = psutil.Process(station.process.popen.pid).children()
    return [each for each in children if is_running(each) and "spawn" in str(each.cmdline())]


def test_a_repeated_json_field_is_refused_in_a_small_body_and_a_large_one(station):
    for padding in ("", " " * 5000):
        body = f'{{"steps": [{{"type": "takeoff", "height": 1, "height": 9}}]{padding}}}'
        kind = {"content-type": "application/json"}
        answer = station.api.post("/missions", content=body, headers=kind)
        assert answer.status_code == 422 and "'height' is given twice" in answer.text


def test_work_stops_when_its_client_has_gone(station):
    steps = [{"type": "takeoff", "height": 1}, {"type": "hold", "seconds": 1700}]
    path = f"/missions/{station.post('/missions', {'steps': steps})['id']}/preview"
    with ExitStack() as clients:
        for _ in range(3):
            clients.enter_context(post_and_wait(station, path))
        with Store(station.data) as store, store.database.reading() as connection:
            count = "SELECT count(*) FROM flights WHERE NOT listed"
            wait_until(lambda: connection.exec_driver_sql(count).scalar() == 2, "two previews")
            clients.close()
            wait_until(lambda: not workers(station), "the previews to stop", 20)
            assert connection.exec_driver_sql(count).scalar() == 0
    assert station.get("/flights", tag="preview") == []


def test_a_large_mission_reads_the_same_from_another_process(station):
    steps = [{"type": "goto", "position": [n % 2, 0, 1]} for n in range(5000)]
    added = station.api.post("/missions", json={"steps": steps})
    read = station.api.get(f"/missions/{added.json()['id']}")
    assert (read.json(), read.headers["etag"]) == (added.json(), added.headers["etag"])
    assert station.get("/missions")[0] == added.json()


def test_a_damaged_spool_is_stored_with_a_warning_that_names_the_gap(station):
    spool = Spool(station.folder / "spool-sim")
    flight = spool.begin(Notice(id="ab" * 8, header=FlightHeader("live", CHANNELS)))
    for piece in pieces(noise(300), 10):
        flight.add(pack_record(piece))
    flight.add(
        pack_record(noise(0), [Event(0.6, EventKind.DISARMED, "", {"outcome": "completed"})])
    )
    flight.revise(records=len(flight))
    spool.close()
    content = bytearray(flight.path.read_bytes())
    content[3000:3600] = bytes(600)
    flight.path.write_bytes(content)
    kept = Block.joined(read_spool(flight.path).blocks).t
    gap = (kept[1:] - kept[:-1]).argmax()

    sim = station.add_sim("sim")
    summary = station.closed_flight("ab" * 8)
    assert sim.stop() == 0
    assert summary["samples"] == len(kept) < 300
    span = f"between {kept[gap]:.3f} and {kept[gap + 1]:.3f} s"
    assert summary["warnings"] == [f"samples {span} are missing: the spool was damaged"]


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
def test_with_no_room_at_either_end_the_alarm_and_the_exit_say_so(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with RunningStation(tmp_path) as station:
        sim = station.add_sim("sim", "--speed", 3, "--spool-limit", 0.05)
        station.run("sim", "takeoff", height=0.7)
        psutil.Process(station.process.popen.pid).rlimit(psutil.RLIMIT_FSIZE, (20_000, -1))
        alarms = lambda: station.vehicle("sim")["alarms"].get("spool", "")  # noqa: E731
        wait_until(lambda: "only in memory" in alarms(), "the alarm")
        assert sim.stop() == 1
    saved = re.search(r"neither the station nor the spool.*`carom import (.*)`", sim.output)[1]
    recording = read_spool(tmp_path / saved)
    assert Block.joined(recording.blocks).t[-1] > 3
    assert recording.events[-1].data["outcome"] == "interrupted"


def test_an_export_replaces_only_an_export(tmp_path):
    with Store(tmp_path / "data") as store:
        store.flights.save(recording_of(noise(10, ("airborne", "contact"))))
    data, log = ("--data", tmp_path / "data"), tmp_path / "orig.csv"
    log.write_text(original := "t,accel.x\n0,1\n")
    assert "--force" in refusal("export", "last", log, *data)
    assert log.read_text() == original
    carom("export", "last", log, "--force", *data)
    carom("export", "last", log, *data)


def test_killed_exports_leave_no_files(tmp_path):
    with Store(tmp_path / "data") as store:
        block = noise(5000, tuple(f"c{n}" for n in range(40)))
        blocks = (looped(block, first, 5000) for first in range(0, 200_000, 5000))
        flight = store.flights.save(Recording(FlightHeader("sim", block.channels), blocks))
    (out := tmp_path / "out").mkdir()
    export = subprocess.Popen(
        [*CAROM, "export", flight, out / "x.csv", "--data", tmp_path / "data"]
    )
    writing = psutil.Process(export.pid)
    wait_until(lambda: writing.io_counters().write_chars > 5e6, "the export to be under way")
    export.kill()
    assert export.wait() == -signal.SIGKILL and list(out.iterdir()) == []

    station = RunningStation(tmp_path)
    station.start(env=os.environ | {"TMPDIR": str(out)})
    with socket.create_connection(("127.0.0.1", station.port)) as client:
        client.sendall(
            f"GET /api/v1/flights/{flight}/export HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
        )
        wait_until(lambda: any(f.stat().st_size for f in out.glob("*/answer")), "the export")
        station.stop(signal.SIGKILL)
    wait_until(lambda: not list(out.iterdir()), "its files to go", 20)
