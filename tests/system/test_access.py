"""A station that requires tokens and keys."""

import json

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from carom.station.access.addresses import is_loopback
from carom.station.access.keyring import Keyring
from carom.store.store import Store
from carom.store.tokens import User
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.link.keys import read_key
from carom_onboard.runtime.link.settings import link_settings
from support.commands import carom, wait_until
from support.stations import RunningStation


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    data = ("--data", folder / "data")
    token = carom("token", "create", "first", "--role", "operator", *data).stdout.strip()
    carom("key", "create", "sim", "--out", folder / "sim.key", *data)
    with RunningStation(folder, "--secure", token=token) as running:
        running.add_sim("sim", "--key", folder / "sim.key")
        yield running


def login(station, name, role):
    with Store(station.data) as store:
        return {"Authorization": f"Bearer {store.tokens.create(User(name=name, role=role))}"}


def command(station, headers, kind):
    return station.api.post("/vehicles/sim/commands", json={"type": kind}, headers=headers)


def test_only_loopback_goes_without_a_login():
    assert all(map(is_loopback, ["127.0.0.1", "127.8.0.1", "::1", "LOCALHOST"]))
    assert not any(map(is_loopback, ["0.0.0.0", "::", "192.0.2.1", "localhost.example", ""]))


@pytest.mark.parametrize("credentials", ["", "Bearer carom_wrong", "Basic Zmlyc3Q6"])
def test_every_route_but_health_and_login_needs_a_token(station, credentials):
    headers = {"Authorization": credentials}
    paths = station.api.get(f"{station.url}/openapi.json").json()["paths"]
    answering = {
        path
        for path, methods in paths.items()
        for method in methods
        if station.api.request(method, station.url + path, headers=headers).status_code != 401
    }
    assert answering == {"/api/v1/health", "/api/v1/session"}
    with pytest.raises(InvalidStatus, match="403"):
        station.live(additional_headers=headers)


def test_a_viewer_logs_in_by_cookie_can_only_look_and_is_cut_off_when_revoked(station):
    token = login(station, "watcher", "viewer")["Authorization"].split()[1]
    cookie = station.api.post("/session", json={"token": token}).headers["set-cookie"]
    station.api.cookies.clear()
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie
    viewer = {"Authorization": "", "Cookie": cookie.partition(";")[0]}
    assert station.api.get("/vehicles", headers=viewer).json()[0]["name"] == "sim"
    assert command(station, viewer, "kill").status_code == 403
    assert station.api.delete("/flights/any", headers=viewer).status_code == 403

    with station.live(additional_headers=viewer) as socket:
        assert json.loads(socket.recv(120))["type"] == "snapshot"
        carom("token", "revoke", "watcher", "--data", station.data)
        with pytest.raises(ConnectionClosed, match="revoked"):
            wait_until(lambda: not socket.recv(120), "the socket to close")
    assert station.api.get("/vehicles", headers=viewer).status_code == 401


def test_one_operator_commands_and_any_can_kill(station):
    second = login(station, "second", "operator")
    assert station.run("sim", "abort")["sender"] == station.vehicle("sim")["operator"] == "first"
    refused = command(station, second, "arm")
    assert refused.status_code == 409 and "first is in control" in refused.text
    assert command(station, second, "kill").json()["sender"] == "second"
    assert station.api.delete("/vehicles/sim/control", headers=second).status_code == 409
    assert station.api.put("/vehicles/sim/control", headers=second).status_code == 409

    taken = station.api.put("/vehicles/sim/control", json={"force": True}, headers=second)
    assert taken.json()["operator"] == "second"
    assert command(station, {}, "abort").status_code == 409
    assert station.api.delete("/vehicles/sim/control", headers=second).status_code == 204
    assert command(station, {}, "abort").status_code == 202


def test_a_vehicle_needs_its_own_unrevoked_key(station):
    keyring, path = Keyring(station.data), station.folder / "spare.key"
    keyring.create("spare", path)
    assert path.stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="the key of 'spare', not of 'other'"):
        link_settings("other", station.link, path)
    path.write_text(read_key(path).model_copy(update={"name": "other"}).model_dump_json())

    keyless = station.add_sim("keyless", wait=False)
    renamed = station.add_sim("other", "--key", path, wait=False)
    wait_until(lambda: "not the key of 'other'" in renamed.output, "the refusal")
    wait_until(lambda: "it needs --key" in keyless.output, "the hint")
    keyring.revoke("spare")
    wait_until(lambda: "its key is not known" in station.process.output, "the refusal")
    assert [vehicle["name"] for vehicle in station.get("/vehicles")] == ["sim"]
