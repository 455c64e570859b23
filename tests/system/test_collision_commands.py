"""`plan`, `fly` and `fit` together, as a user runs them."""

import json

from pytest import approx

from carom.store.store import Store
from carom_onboard.model.events import EventKind
from support.commands import carom, carom_json, refusal


def results(folder, flight):
    with Store(folder, None) as store:
        return [e.data for e in store.flights.events(flight) if e.kind is EventKind.IMPACT_RESULT]


def test_what_plan_predicts_is_stored_beside_what_happened(tmp_path):
    plan = carom_json("plan", "two-walls", "--airframe", "dart")
    flight = carom_json(
        "fly", "two-walls", "--airframe", "dart", "--world", "two-walls", "--data", tmp_path
    )
    planned, flown = plan["steps"][1]["impacts"], results(tmp_path, flight["id"])
    assert [(one["obstacle"], one["mode"]) for one in planned] == [
        ("wood", "flexible"),
        ("acrylic", "rigid"),
    ]
    forces = [one["peak_force"] for one in planned]
    assert [one["actual"]["peak_force"] for one in flown] == approx(forces, rel=0.25)
    assert "too little data" in refusal("fit", flight["id"], "--data", tmp_path, cwd=tmp_path)


def test_plan_refuses_what_the_airframe_cannot_fly():
    assert "xplorer has no stiffness lock" in refusal("plan", "two-walls")


def test_a_wall_found_by_touch_is_ricocheted_off_in_the_next_flight(tmp_path):
    place = ("--world", "ricochet-wall", "--data", tmp_path)
    carom("fly", "feel-wall", *place)
    assert "ricochet off a face of touched-1" in carom("plan", "ricochet-mapped", *place).stdout
    (result,) = results(tmp_path, carom_json("fly", "ricochet-mapped", *place)["id"])
    assert result["actual"]["position"] == approx(result["predicted"]["position"], abs=0.06)


def test_a_flight_gives_an_airframe_file_that_plans_with_its_fit(tmp_path):
    wall = {"type": "wall", "name": "wall", "from": [0.9, -2], "to": [0.9, 2]}
    hits = [{"type": "bounce", "goal": [x / 10, 0, 0.5], "via": ["wall"]} for x in (4, 0, 3, -3, 2)]
    mission, world = tmp_path / "mission.json", tmp_path / "world.json"
    steps = [{"type": "takeoff", "height": 0.5}, *hits]
    mission.write_text(json.dumps({"obstacles": [wall], "steps": steps}))
    world.write_text(json.dumps({"obstacles": [wall]}))
    before = carom_json("plan", mission, "--airframe", "arq")["steps"][1]
    carom("fly", mission, "--airframe", "arq", "--world", world, "--data", tmp_path)
    (fit,) = carom_json("fit", "last", "--data", tmp_path, "--out", tmp_path / "mine.toml")["fits"]
    after = carom_json("plan", mission, "--airframe", tmp_path / "mine.toml")["steps"][1]
    assert fit["impacts"] == 5
    assert "assumed" in before["reason"] and before["impacts"][0]["peak_force"] is None
    assert "assumed" not in after["reason"] and after["impacts"][0]["peak_force"] > 20
