"""What the station refuses, and what the operator is told, with a real agent behind it."""

import json

import pytest

from support.stations import RunningStation

FENCE = {"min": [-3, -3, 0], "max": [5, 3, 2.5]}
JSON = {"content-type": "application/json"}


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("stopping")) as running:
        running.add_sim("one", "--speed", 8, "--airframe", "dart")
        yield running


def test_text_that_cannot_be_sent_is_refused_and_holds_nothing_up(station):
    body = json.dumps({"type": "set_parameters", "parameters": {"force_estimator": "\ud800"}})
    assert station.api.post("/vehicles/one/commands", content=body, headers=JSON).status_code == 422
    station.run("one", "kill")


@pytest.mark.parametrize(
    ("mission", "cause"),
    [
        ({"steps": [1] * 900_000}, "at most 5,000"),
        ({"steps": [{"type": "land"}] * 70 + [1] * 4000}, '"steps", 70'),
        ({"steps": [{"type": "land", **{f"f{n}": 0 for n in range(100_000)}}]}, "over 300 fields"),
        ({"steps": [1] * 1_100_000}, "limit of 2 MB"),
    ],
)
def test_a_mission_with_countless_mistakes_gets_a_short_refusal(station, mission, cause):
    content = json.dumps(mission, separators=(",", ":"))
    response = station.api.post("/missions", content=content, headers=JSON)
    assert response.status_code in (413, 422)
    assert cause in response.text
    assert len(response.text) < 20_000


def test_a_command_that_was_held_up_on_its_way_never_starts(station):
    issued = station.get("/health")["time"] - 36
    late = station.send("one", "takeoff", expires_in=30, issued_at=issued)
    assert station.outcome(late)["state"] == "expired"
    assert not station.vehicle("one")["armed"]


def test_setting_the_stiffness_on_the_ground_does_not_arm(station):
    station.run("one", "set_stiffness", mode="rigid")
    assert station.vehicle("one")["stiffness"] == "rigid"
    assert station.get("/flights") == []


def test_a_prediction_knows_what_the_flight_has_touched(station):
    through = {"steps": [{"type": "goto", "position": [4, 0, 0.7]}]}
    station.run("one", "set_arena", fence=FENCE)
    station.run("one", "takeoff")
    station.post("/vehicles/one/predict", through)
    station.run("one", "push", heading_deg=0, force=1.5, seconds=1)
    assert station.vehicle("one")["touched"]
    refusal = station.api.post("/vehicles/one/predict", json=through)
    assert refusal.status_code == 422
    assert "runs into" in refusal.text


def test_land_overtakes_missions_that_take_minutes_to_check(station):
    poles = [{"type": "cylinder", "center": [10 + n, 10], "radius": 0.1} for n in range(1500)]
    steps = [{"type": "goto", "position": [-(n % 2), 0, 1]} for n in range(4000)]
    mission = {"steps": [{"type": "takeoff"}, *steps], "obstacles": poles}
    station.run("one", "takeoff")
    slow = [station.send("one", "run_mission", mission=mission) for _ in range(3)]
    station.run("one", "land")
    assert {station.outcome(each)["state"] for each in slow} == {"superseded"}
