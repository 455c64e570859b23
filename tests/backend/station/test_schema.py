"""Schemathesis sends each route requests that fit its schema, and ones that don't."""

import os

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from carom.examples import load_mission
from carom.research.bench.made_vehicles import MadeVehicle
from carom.station.api.app import openapi_schema
from carom.store.store import Store
from carom_onboard.model.recording import FlightHeader
from support.commands import wait_until
from support.made_flights import CHANNELS, noise, recording_of
from support.stations import RunningStation

EXAMPLES = int(os.environ.get("CAROM_SCHEMA_EXAMPLES", 6))


@pytest.mark.timeout(60 * EXAMPLES)
def test_no_request_gets_a_server_error(tmp_path):
    with RunningStation(tmp_path) as station, Store(station.data) as store:
        vehicle = MadeVehicle(station.link, "one", FlightHeader("live", CHANNELS))
        wait_until(lambda: station.vehicle("one"), "the vehicle")
        statuses = set()
        for result in schemathesis.openapi.from_dict(openapi_schema()).get_all_operations():
            operation = result.ok()
            existing = {
                "vehicles": {"name": "one"},
                "flights": {"id": store.flights.save(recording_of(noise(100)))},
                "missions": {"id": store.missions.add(load_mission("hover")).id},
            }.get(operation.path.split("/")[3], {})
            statuses |= _try(operation, existing, station)
        vehicle.close()
    assert {200, 201, 202, 404, 422} <= statuses


def _try(operation, existing, station):
    statuses, modes = set(), schemathesis.GenerationMode

    # Each example costs a request, so failures are shown as they were found.
    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(
        st.one_of(operation.as_strategy(generation_mode=mode) for mode in modes),
        st.sampled_from([True, True, False]),
    )
    def check(case, on_existing):
        if on_existing and case.path_parameters:
            case.path_parameters.update(existing)
        response = case.call(base_url=station.url, timeout=120)
        statuses.add(response.status_code)
        assert response.status_code < 500, case.as_curl_command()

    check()
    return statuses
