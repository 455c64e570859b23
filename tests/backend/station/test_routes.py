"""The REST routes of a real `carom demo`."""

import http.client
import json
import socket

import psutil
import pytest
from websockets.exceptions import InvalidStatus

from carom.shipped import EXAMPLES
from carom_onboard.model.airframes.loading import load_airframe
from support.commands import carom, carom_json, refusal, wait_until
from support.ports import free_port
from support.stations import RunningStation, is_running

HOP = {"name": "Hop", "steps": [{"type": "takeoff", "height": 0.5}, {"type": "land"}]}
WALL = {"type": "wall", "from": [1, -2], "to": [1, 2], "thickness": 0.1, "height": 2}


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("demo"), "--speed", 4, command="demo") as running:
        wait_until(lambda: running.is_ready("xplorer"), "the demo's vehicle")
        running.run("xplorer", "set_parameters", parameters={"on_station_lost": "continue"})
        yield running
        children = psutil.Process(running.process.popen.pid).children(recursive=True)
        assert running.stop() == 0
        wait_until(lambda: not any(map(is_running, children)), "its vehicles to end with it")


@pytest.fixture(scope="module")
def flight(station):
    mission = station.post("/missions", HOP)
    return station.run("xplorer", "run_mission", mission_id=mission["id"])["flight_id"]


def test_a_mission_flies_and_is_read_back(station, flight):
    summary = station.closed_flight(flight)
    assert (summary["name"], summary["vehicle"], summary["source"]) == ("Hop", "xplorer", "sim")
    assert [(step["type"], step["outcome"]) for step in summary["steps"]] == [
        ("takeoff", "completed"),
        ("land", "completed"),
    ]
    assert summary["world"] == station.vehicle("xplorer")["world"]
    assert set(summary["channels"]) <= {channel["name"] for channel in station.get("/channels")}
    series = station.get(f"/flights/{flight}/series", channels="truth.position.z", points=20)
    assert max(series["truth.position.z"]["value"]) == pytest.approx(0.5, abs=0.1)
    assert station.get(f"/flights/{flight}/events")[0]["kind"] == "armed"
    (command,) = station.get("/commands", flight_id=flight)
    assert (command["type"], command["sender"], command["state"]) == (
        "run_mission",
        "local",
        "done",
    )


def test_a_mission_is_refused_whole(station):
    steps = [{"type": "takeoff", "height": 0.5}, {"type": "goto", "position": [1, 0, 0.5]}]
    mission, before = {"steps": steps, "obstacles": [WALL]}, station.vehicle("xplorer")["arena"]
    command = station.outcome(station.send("xplorer", "run_mission", mission=mission))
    assert command["state"] == "rejected" and "step 2 (goto)" in command["reason"]
    vehicle = station.vehicle("xplorer")
    assert (vehicle["armed"], vehicle["arena"]) == (False, before)
    predicted = station.api.post("/vehicles/xplorer/predict", json=mission)
    assert (predicted.status_code, predicted.json()["detail"]) == (422, command["reason"])


def test_a_preview_maps_a_wall_that_map_from_then_gives_to_the_vehicle(station):
    push = {"type": "push", "heading_deg": 0, "force": 2, "seconds": 1}
    mission = station.post("/missions", {"steps": [HOP["steps"][0], push]})
    preview = station.post(f"/missions/{mission['id']}/preview", {"world": {"obstacles": [WALL]}})
    assert preview["tags"] == ["preview"] and preview["map"]["outlines"]

    station.run("xplorer", "set_arena", map_from=preview["id"])
    known = wait_until(lambda: station.vehicle("xplorer")["arena"]["obstacles"], "the arena")
    assert known[0]["name"] == "touched-1"
    assert known[0]["from"][0] == pytest.approx(1, abs=0.1)
    station.run("xplorer", "set_arena")

    path = f"/flights/{preview['id']}"
    edit = {"name": "<script>", "tags": ["a b"], "notes": "=1+1\nsecond line"}
    assert edit.items() <= station.api.patch(path, json=edit).json().items()
    assert [row["id"] for row in station.get("/flights", q="SECOND", tag="a b")] == [preview["id"]]
    assert station.api.delete(path).status_code == 204
    assert station.api.get(path).status_code == 404


def test_missions_are_replaced_planned_and_deleted(station):
    mission = station.post("/missions", HOP)
    path = f"/missions/{mission['id']}"
    mission["steps"][0]["height"] = 1.5
    assert station.api.put(path, json=mission).json() == station.get(path) == mission
    assert station.post(f"{path}/plan")["steps"][0]["path"][-1][2] == 1.5
    assert station.api.delete(path).status_code == 204
    assert mission not in station.get("/missions")


def test_a_killed_vehicle_can_fly_again_and_demo_vehicles_come_and_go(station):
    wish = {"airframe": "rigid", "world": "empty", "speed": 10}
    name = station.post("/demo/vehicles", wish)["name"]
    assert station.api.post("/demo/vehicles", json={"name": name}).status_code == 409
    station.run(name, "set_parameters", parameters={"on_station_lost": "continue"})
    station.run(name, "takeoff", height=1)
    fence = {"min": [-9, -9, 0], "max": [9, 9, 9]}
    station.run(name, "set_arena", fence=fence)
    flight = station.vehicle(name)["flight_id"]
    station.run(name, "kill")
    assert station.closed_flight(flight)["outcome"] in ("aborted", "crashed")
    wait_until(lambda: station.vehicle(name)["arena"]["fence"] == fence, "the arena to be kept")
    wait_until(lambda: (station.vehicle(name)["position"] or [9] * 3)[2] < 0.2, "it to stand")
    assert station.run(name, "takeoff", height=0.5)["flight_id"] != flight
    assert station.api.delete(f"/demo/vehicles/{name}").status_code == 204
    assert station.vehicle(name) == {}
    assert station.get("/flights", vehicle=name)[0]["outcome"] == "interrupted"


@pytest.mark.parametrize(
    ("path", "body", "status", "named"),
    [
        ("/missions", '{"steps": [{"type": "takeoff", "heigth": 1}]}', 422, "heigth"),
        ("/missions", '{"steps": [{"type": "hold", "seconds": NaN}]}', 422, "seconds"),
        ("/missions", '{"steps": [{"type": "land"}], "map_from": "x"}', 422, "map_from"),
        ("/missions", '{"steps": [{"type": "land"}], "name": "\\ud800"}', 422, "name"),
        ("/missions", "[" * 5000, 400, "parsing"),
        ("/vehicles/xplorer/commands", '{"type": "loop"}', 422, "takeoff"),
        (
            "/vehicles/xplorer/commands",
            '{"type": "run_mission", "mission_id": "x"}',
            422,
            "mission_id",
        ),
        ("/vehicles/nobody/commands", '{"type": "arm"}', 404, "nobody"),
        ("/demo/vehicles", '{"world": "../missions/hover.json"}', 422, "not one of"),
        ("/flights/{}/series?channels=force.q", None, 422, "force.q"),
        ("/flights/{}/series?channels=force.x&from=nan", None, 422, "from"),
        ("/flights/{}/series?channels=force.x&from=2&to=1", None, 422, "from"),
        ("/flights/{}/series?channels=force.x&points=1000001", None, 422, "1000000"),
        ("/flights/%00", None, 404, "no flight"),
        ("/nowhere", None, 404, "Not Found"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_requests_are_refused_with_the_cause(station, flight, path, body, status, named):
    missions, headers = station.get("/missions"), {"Content-Type": "application/json"}
    method = "POST" if body else "GET"
    response = station.api.request(method, path.format(flight), content=body, headers=headers)
    assert response.status_code == status and named in json.dumps(response.json()["detail"])
    assert station.get("/missions") == missions


@pytest.mark.parametrize(("path", "size"), [("missions", 9e6), ("flights/import", 5e9)])
def test_too_large_a_request_is_refused_before_its_body_is_sent(station, path, size):
    connection = http.client.HTTPConnection("127.0.0.1", station.port, timeout=120)
    connection.request("POST", f"/api/v1/{path}", headers={"Content-Length": str(int(size))})
    response = connection.getresponse()
    assert response.status == 413 and b"limit" in response.read()
    connection.close()


def test_too_large_a_request_of_untold_size_is_refused(station):
    assert station.api.post("/missions", content=iter([b" " * 10**6] * 9)).status_code == 413


def test_no_other_web_page_can_reach_the_station(station):
    port, before = station.port, station.get("/commands")
    origins = ["http://evil.example", "null", f"http://localhost:{port + 1}", "http://localhost"]
    hosts = [f"evil.example:{port}", "localhost.evil.example", "evil.example@localhost"]
    for headers in [{"Origin": each} for each in origins] + [{"Host": each} for each in hosts]:
        arming = station.api.post(
            "/vehicles/xplorer/commands", json={"type": "arm"}, headers=headers
        )
        assert arming.status_code == station.api.get("/flights", headers=headers).status_code == 403
    for origin in origins:
        with pytest.raises(InvalidStatus, match="403"):
            station.live(origin=origin)
    assert len(station.get("/commands")) == len(before)
    own = station.api.get("/health", headers={"Origin": f"http://localhost:{port}"})
    assert (
        own.status_code == 200
        and "frame-ancestors 'none'" in own.headers["content-security-policy"]
    )
    with station.live(origin=station.url) as client:
        assert json.loads(client.recv(120))["vehicles"][0]["name"] == "xplorer"


def test_a_websocket_to_a_foreign_host_is_refused(station):
    connection = http.client.HTTPConnection("127.0.0.1", station.port, timeout=120)
    headers = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    headers |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Host": "evil.example"}
    connection.request("GET", "/api/v1/live", headers=headers | {"Origin": "http://evil.example"})
    assert connection.getresponse().status == 403
    connection.close()


def test_the_command_line_reads_edits_and_backs_up_a_running_stations_store(
    station, flight, tmp_path
):
    station.closed_flight(flight)
    carom("backup", tmp_path / "copy", "--data", station.data)
    data = ("--data", tmp_path / "copy")
    edited = carom("flights", *data, "edit", flight[:8], "--tag", "kept", "--notes", "\x1b[2J")
    assert "Tags: kept" in edited.stdout and "\x1b" not in edited.stdout
    assert [row["id"] for row in carom_json("flights", "--tag", "kept", *data)] == [flight]
    carom("flights", "delete", flight, *data)
    assert f"no flight '{flight}'" in refusal("show", flight, *data)
    assert station.get(f"/flights/{flight}")["tags"] == []


def test_a_taken_port_is_named(station, tmp_path):
    message = refusal("demo", "--no-browser", "--port", station.port, "--data", tmp_path)
    assert f"port {station.port} is in use" in message and "--port" in message
    with socket.create_server(("127.0.0.1", taken := free_port())):
        message = refusal("serve", "--port", 0, "--link-port", taken, "--data", tmp_path)
    assert f"link port {taken} is in use" in message


def test_a_users_airframe_and_world_serve_by_name(station):
    built_in = next(each for each in station.get("/airframes") if each["name"] == "rigid")
    mine = built_in["document"] | {"name": "mine", "mass": 1.0}
    assert station.api.put("/airframes/rigid", json=mine).status_code == 409
    wrong = station.api.put("/airframes/mine", json=mine | {"inertia": [11, 11, 18]})
    assert (wrong.status_code, wrong.json()["loc"]) == (422, ["inertia"])
    assert station.api.put("/airframes/mine", json=mine).json()["stored"]
    assert station.api.put("/worlds/my room", json={"obstacles": [WALL]}).is_success
    mission = station.post("/missions", HOP)["id"]
    flight = station.post(f"/missions/{mission}/preview", {"airframe": "mine", "world": "my room"})
    flight = station.get(f"/flights/{flight['id']}")
    assert (flight["airframe"], flight["world"]["obstacles"][0]["type"]) == ("mine", "wall")
    name = station.post("/demo/vehicles", {"airframe": "mine", "world": "my room"})["name"]
    assert station.vehicle(name)["airframe_document"]["mass"] == 1.0
    station.api.delete(f"/demo/vehicles/{name}")
    typo = station.api.post(f"/missions/{mission}/plan", json={"world": "my rom"})
    assert "did you mean 'my room'?" in typo.json()["detail"]
    assert [station.api.delete("/worlds/my room").status_code for _ in "12"] == [204, 404]


def test_files_are_stored_and_an_airframe_comes_back_as_one(station, tmp_path):
    def upload(name, content):
        return station.api.post("/library", files={"file": (name, content)})

    quad = (EXAMPLES / "airframes" / "lab-quad.toml").read_bytes()
    assert upload("my quad.toml", quad).json() == {"kind": "airframe", "name": "my quad"}
    room = (EXAMPLES / "templates" / "world.yaml").read_bytes()
    assert upload("C:\\lab\\room.yaml", room).json() == {"kind": "world", "name": "room"}
    assert "is a mission, not a world" in upload("hop.json", json.dumps(HOP)).json()["detail"]
    dart = station.api.get("/airframes/dart/file").content
    for name, content in {
        "dart": dart,
        "lab-quad": station.api.get("/airframes/my quad/file").content,
    }.items():
        (path := tmp_path / "back.toml").write_bytes(content)
        original = load_airframe(
            name if name == "dart" else EXAMPLES / "airframes" / f"{name}.toml"
        )
        assert load_airframe(path).document() == original.document()
