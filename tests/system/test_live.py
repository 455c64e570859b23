"""The WebSocket, fed by vehicles that send whatever a test needs."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from carom.research.bench.made_vehicles import MadeVehicle, await_commit, looped
from carom.store.store import Store
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader, Recording
from carom_onboard.runtime.link.clock import steady_time
from carom_onboard.runtime.link.records import pack_record
from carom_onboard.runtime.link.wire import Condition, Record, Status
from support.commands import wait_until
from support.flown import pushing_flight
from support.made_flights import CHANNELS, noise, pieces
from support.stations import RunningStation


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("live")) as running:
        yield running


def strictly(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def next_frame(socket, kind):
    while (frame := strictly(socket.recv(120)))["type"] != kind:
        pass
    return frame


def test_nan_infinity_and_bad_records_break_no_stream_and_no_reply(station):
    block = noise(4)
    block.values[0] = np.nan, np.inf, -np.inf, 1.5
    contact = Event(0.0, EventKind.CONTACT, "", {"kind": "impact", "peak_force": math.nan})
    with station.live() as socket:
        next_frame(socket, "snapshot")
        vehicle = MadeVehicle(station.link, "odd", FlightHeader("live", CHANNELS))
        flight = f"/flights/{vehicle.notice.id}"
        vehicle.send(Record(vehicle.notice.id, 0, True, b"not a record"))
        vehicle.send_record(pack_record(block, [contact]))
        vehicle.send_record(pack_record(noise(2)))
        vehicle.end()
        assert next_frame(socket, "samples")["values"]["force.x"][:4] == [None, None, None, 1.5]
        assert next_frame(socket, "events")["events"][0]["data"]["peak_force"] is None

        condition = Condition(position=(math.nan, 0, 0), battery_voltage=math.inf, step="odd")
        vehicle.send(Status(clock=steady_time(), condition=condition, backlog=math.nan))
        while not any(each["step"] for each in next_frame(socket, "status")["vehicles"]):
            pass
    station.closed_flight(vehicle.notice.id, ["interrupted"])
    shown = strictly(station.api.get("/vehicles/odd").text)
    assert shown["position"] is shown["battery_voltage"] is None
    series = strictly(station.api.get(f"{flight}/series?channels=force.x").text)
    assert series == {"force.x": {"t": [0, 0.002, 0.004, 0.006], "value": [None, None, None, 1.5]}}
    summary = strictly(station.api.get(flight).text)
    assert summary["contacts"][0]["peak_force"] is None
    assert summary["warnings"] == ["2 samples were left out, as their times ran backwards"]
    vehicle.close()


def test_a_vehicle_bundles_its_records_until_someone_watches_and_loses_none(tmp_path):
    block = noise(10)
    with RunningStation(tmp_path) as station:
        vehicle = MadeVehicle(station.link, "quiet", FlightHeader("live", CHANNELS))

        def send():
            vehicle.send_record(pack_record(looped(block, 10 * vehicle.sent, 10)))

        def watched():
            send()
            vehicle.report()
            return vehicle.bundler.watched

        wait_until(lambda: not watched(), "bundling")
        assert not any(watched() for _ in range(20))
        with station.live() as socket:
            wait_until(watched, "the end of bundling")
            send()  # and no status after it
            while next_frame(socket, "samples")["t"][-1] < (10 * vehicle.sent - 1.5) * 0.002:
                pass
            socket.send(json.dumps({"vehicles": ["another"]}))
            wait_until(lambda: not watched(), "bundling again")
        assert await_commit([vehicle], 120)
        assert station.get(f"/flights/{vehicle.notice.id}")["samples"] == 10 * vehicle.sent
        vehicle.close()


def test_a_client_that_stops_reading_is_told_so_slows_no_one_and_leaves_memory_flat(station):
    block = noise(500, tuple(f"c{number}" for number in range(200)))
    process = psutil.Process(station.process.popen.pid)
    patient = {"ping_interval": None, "close_timeout": 1}
    with station.live(max_queue=1, **patient) as stalled, station.live(**patient) as reader:
        reader.send(json.dumps({"channels": ["c7"], "vehicles": ["big"]}))
        vehicle = MadeVehicle(station.link, "big", FlightHeader("live", block.channels))

        def stream(records):
            for _ in range(records):
                sent = looped(block, 500 * vehicle.sent, 500)
                vehicle.send_record(pack_record(sent))
                vehicle.report()
                frame = next_frame(reader, "samples")
                assert frame["values"]["c7"] == pytest.approx(sent.column("c7"), abs=1e-5)
                # This waits for the commit, which a vehicle with no spool must not outrun.
                station.api.get(f"/flights/{vehicle.notice.id}/events")
            assert await_commit([vehicle], 120)
            return process.memory_info().rss, frame

        before, _ = stream(70)
        after, last = stream(130)  # 52 MB of samples
        assert after - before < 25e6
        assert list(last["values"]) == ["c7"]
        assert next_frame(stalled, "dropped")["frames"] > 0
        assert strictly(stalled.recv(120))["type"] == "snapshot"
    vehicle.close()


def test_stopping_answers_the_request_that_it_cuts_off_and_stores_nothing_of_it(tmp_path):
    with RunningStation(tmp_path) as station, ThreadPoolExecutor() as pool:
        steps = [{"type": "takeoff", "height": 1}, {"type": "hold", "seconds": 800}]
        path = f"/missions/{station.post('/missions', {'steps': steps})['id']}/preview"
        preview = pool.submit(station.api.post, path)
        wait_until(psutil.Process(station.process.popen.pid).children, "the worker")
        assert station.stop() == 0
        assert preview.result().json()["detail"] == "the station is stopping"
        with Store(station.data) as store:
            assert store.flights.search() == []


def test_a_bad_subscription_closes_the_socket_with_the_reason(station):
    with station.live() as socket, pytest.raises(ConnectionClosed, match="chanels: unknown field"):
        socket.send('{"chanels": []}')
        wait_until(lambda: not socket.recv(120), "the socket to close")


def test_the_map_that_is_streamed_asked_for_and_stored_is_the_flights_own(station):
    flown = pushing_flight()
    samples = Block.joined(flown.blocks)
    whole = build_map(Recording(flown.header, [samples], flown.events))
    *parts, last = pieces(samples, 500)
    with station.live(max_queue=None) as socket:
        socket.send(json.dumps({"vehicles": []}))
        next_frame(socket, "snapshot")
        vehicle = MadeVehicle(station.link, "mapper", flown.header)
        flight, streamed = vehicle.notice.id, []
        for part in parts:
            vehicle.send_record(pack_record(part))
        assert await_commit([vehicle], 120)
        assert station.get(f"/flights/{flight}/map")["points"]
        while not (streamed := next_frame(socket, "map")["changes"]["points"]):
            pass
        vehicle.send_record(pack_record(last, flown.events))
        vehicle.end()
        while (frame := strictly(socket.recv(120))).get("change") != "closed":
            if frame["type"] == "map":
                gone = frame["changes"]["withdrawn"]
                streamed = [p for p in streamed if p["position"] not in gone]
                streamed += frame["changes"]["points"]
    vehicle.close()
    assert len(streamed) == len(whole.points)
    with Store(station.data) as store:
        assert wait_until(lambda: store.flights.maps.document(flight), "the map") == whole
