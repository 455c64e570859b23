"""What a newcomer gets wrong is named in plain words."""

import json

import pytest

from carom.examples import load_mission, load_world
from carom.shipped import EXAMPLES
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse
from carom_onboard.steps.mission import Mission

LAB_QUAD = EXAMPLES / "airframes" / "lab-quad.toml"


def message(load, *arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    return str(caught.value)


@pytest.mark.parametrize(
    ("right", "wrong", "field", "unit"),
    [
        ("mass = 0.95", "mass = 950", "mass", "grams"),
        ("max_thrust = 6.5", "max_thrust = 1200", "rotors.max_thrust", "grams-force? That is 11.8"),
        ("max_thrust = 6.5", "max_thrust = 44", "rotors.max_thrust", "sum of all four"),
        ("radius = 0.075", "radius = 0.15", "guards.radius", "diameter"),
        ("radius = 0.075", "radius = 75", "guards.radius", "millimetres"),
        ("radius = 0.075", "radius = 7.5", "guards.radius", "centimetres"),
        ("0.09", "90", "rotors.positions", "millimetres"),
        ("0.09", "9", "rotors.positions", "centimetres"),
        ("[0.006, 0.006, 0.011]", "[6, 6, 11]", "inertia", "in g·m²"),
        ("[0.006, 0.006, 0.011]", "[6000, 6000, 11000]", "inertia", "kg·mm²"),
        ("[0.006, 0.006, 0.011]", "[6e-6, 6e-6, 1e-5]", "inertia", "too little"),
        ("standing_height = 0.06", "standing_height = 60", "standing_height", "millimetres"),
    ],
)
def test_a_wrong_unit_is_named(right, wrong, field, unit, tmp_path):
    path = tmp_path / "quad.toml"
    path.write_text(LAB_QUAD.read_text().replace(right, wrong))
    text = message(load_airframe, path)
    assert f"quad.toml: {field}: " in text
    assert unit in text


def test_a_stored_flights_implausible_airframe_still_opens():
    document = load_airframe(LAB_QUAD).document() | {"inertia": [6, 6, 11]}
    assert parse(Airframe, document, "flight").inertia == (6, 6, 11)


@pytest.mark.parametrize(
    ("step", "text"),
    [
        ({"type": "explor"}, "step 2: unknown type 'explor'; did you mean 'explore'?"),
        ({"seconds": 1}, "step 2: needs a type"),
        ("land", "step 2: must hold named fields"),
        ({"type": "goto"}, "step 2 (goto): position: is missing"),
        (
            {"type": "hold", "second": 1},
            "step 2 (hold): second: unknown field; did you mean 'seconds'?",
        ),
        (
            {"type": "goto", "position": [0, 0, 1], "yaw": 3},
            "step 2 (goto): yaw: unknown field; did you mean 'yaw_deg'?",
        ),
        (
            {"type": "goto", "position": [0, None, 1]},
            "step 2 (goto): position, item 2: must be a number",
        ),
        ({"type": "hold", "seconds": -1}, "step 2 (hold): seconds: must be at least 0"),
    ],
)
def test_a_bad_step_is_counted_from_one(step, text):
    assert message(parse, Mission, {"steps": [{"type": "takeoff"}, step]}, "m") == f"m: {text}"


def test_a_mistyped_name_gets_the_nearest(tmp_path):
    assert message(load_airframe, "xplorr").endswith("did you mean 'xplorer'?")
    (tmp_path / "room.json").write_text("{}")
    assert message(load_world, tmp_path / "rom.json").endswith("room.json'?")
    tune = load_airframe("rigid").tuned
    assert "did you mean 'max_force'?" in message(tune, {"max_forse": 1})


def test_a_file_of_another_kind_is_called_what_it_is(tmp_path):
    assert "is a world, not a mission" in message(load_mission, EXAMPLES / "worlds" / "box.json")
    assert "is a mission, not a world" in message(load_world, EXAMPLES / "missions" / "push.json")
    assert "is an airframe, not a world" in message(load_world, LAB_QUAD)
    (path := tmp_path / "m.json").write_text(json.dumps({"obstacles": [], "step": []}))
    assert "did you mean 'steps'?" in message(load_mission, path)
