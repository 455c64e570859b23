"""Logs and missions in and flights out, through the command line and a real station."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

from carom.research.bench.made_logs import MadeFlight, write_ulog
from support.commands import carom, carom_json, refusal, wait_until
from support.logs import csv_text
from support.stations import RunningStation

WAYPOINTS = (
    "QGC WPL 110\n0 1 0 16 0 0 0 0 47 8 400 1\n1 0 3 22 0 0 0 0 0 0 1 1\n"
    "2 0 2 203 0 0 0 0 0 0 0 1\n3 0 3 21 0 0 0 0 47.00001 8 0 1\n"
)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("log") / "vol d’essai.ulg"
    write_ulog(path, MadeFlight(15))
    return path


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("station")) as station:
        yield station


def upload(station, route, name, content, **fields):
    return station.api.post(route, files={"file": (name, content)}, data=fields)


def test_the_command_line_imports_exports_and_reprocesses(log, tmp_path):
    data = ("--data", tmp_path / "data")
    flight = carom_json("import", log, *data)
    assert (flight["source"], flight["name"], flight["airframe"]) == ("import", log.name, None)
    assert [contact["kind"] for contact in flight["contacts"]] == ["impact", "touchdown"]
    carom("export", flight["id"], tmp_path / "out.CSV", *data)
    assert len((tmp_path / "out.CSV").read_text().splitlines()) == flight["samples"] + 1
    again = carom_json(
        "reprocess", "last", "--airframe", "rigid", "--set", "sustained_time=1", *data
    )
    assert again["id"] != flight["id"] and again["contacts"][0]["peak_force"] > 50
    assert "can't be written" in refusal("export", "last", tmp_path / "no/out.csv", *data)


def test_an_upload_is_one_flight_however_often_and_exports_in_each_format(station, log):
    def send(_):
        return upload(station, "/flights/import", log.name, log.read_bytes(), airframe="rigid")

    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(send, range(3)))
    assert sorted(answer.status_code for answer in answers) == [200, 200, 201]
    (flight_id,) = {answer.json()["id"] for answer in answers}
    assert [flight["id"] for flight in station.get("/flights", q="essai")] == [flight_id]
    assert station.get("/imports") == []
    assert len(station.get(f"/flights/{flight_id}/map")["points"]) >= 1
    for form, start in (
        ("csv", b"t,"),
        ("mcap", b"\x89MCAP"),
        ("ply", b"ply"),
        ("html", b"<!doctype"),
    ):
        answer = station.api.get(f"/flights/{flight_id}/export", params={"format": form})
        assert answer.content.startswith(start)
        assert answer.headers["content-disposition"].endswith(f'.{form}"')
    again = station.post(
        f"/flights/{flight_id}/reprocess", {"parameters": {"touchdown_speed": 0.2}}
    )
    assert [contact["kind"] for contact in again["contacts"]] == ["impact", "impact"]
    assert station.api.get("/flights/none/export").status_code == 404


def test_an_upload_may_bring_a_column_map(station):
    text = csv_text("k,a,b,c", np.arange(50) * 20, 1000, 2000, 3000)
    columns = {"t": "k:ms", "position.x": "a:mm", "position.y": "b:mm", "position.z": "c:mm"}
    flight = upload(station, "/flights/import", "x", text, columns=json.dumps(columns)).json()
    series = station.get(f"/flights/{flight['id']}/series", channels="position.z")["position.z"]
    assert (series["t"][-1], series["value"][-1]) == approx((0.98, 3))


def test_a_bad_upload_is_refused_with_its_cause_and_stores_nothing(station, log):
    count = len(station.get("/flights"))
    for content, fields, cause in (
        (bytes(range(256)), {}, "notes.ulg is not a PX4 ULog"),
        (log.read_bytes(), {"airframe": "../rigid.toml"}, "is not one of"),
        (log.read_bytes(), {"columns": "{"}, "columns can't be read"),
    ):
        answer = upload(station, "/flights/import", "C:\\logs\\notes.ulg", content, **fields)
        assert answer.status_code == 422 and cause in answer.json()["detail"]
    assert len(station.get("/flights")) == count


def test_a_mission_file_is_converted_and_names_what_it_left_out(station):
    answer = upload(station, "/missions/import", "hop.waypoints", WAYPOINTS)
    mission = answer.json()
    assert answer.status_code == 201 and "DO_DIGICAM_CONTROL" in mission["warnings"][0]
    assert [step["type"] for step in mission["steps"]] == ["takeoff", "goto", "land"]
    assert station.get(f"/missions/{mission['id']}")["steps"] == mission["steps"]
    refused = upload(station, "/missions/import", "bad.yaml", "steps: [{type: hold, seconds: -1}]")
    assert refused.status_code == 422 and "seconds" in refused.json()["detail"]


def test_a_live_flight_loses_nothing_to_an_import_and_its_spool_imports(station, tmp_path):
    sim = station.add_sim("live")
    station.run("live", "takeoff", height=0.3)
    flight_id = wait_until(lambda: station.vehicle("live")["flight_id"], "the flight")
    write_ulog(tmp_path / "long", MadeFlight(60))
    assert upload(station, "/flights/import", "long", (tmp_path / "long").read_bytes()).is_success
    path = f"/flights/{flight_id}"
    imported_by = station.get(path)["duration"]
    wait_until(lambda: station.get(path)["duration"] > imported_by + 1, "more of the live flight")
    sim.kill()
    (spool,) = (station.folder / "spool-live").rglob("*.spool")
    copied = upload(station, "/flights/import", spool.name, spool.read_bytes()).json()
    assert (copied["airframe"], copied["outcome"]) == ("xplorer", "interrupted")
    assert copied["steps"][0]["type"] == "takeoff"
    span = {"channels": "accel.z", "to": min(imported_by, copied["duration"]), "points": 10**6}
    assert station.get(f"{path}/series", **span) == station.get(
        f"/flights/{copied['id']}/series", **span
    )
