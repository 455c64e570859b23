import json
import os

import pytest

from support.commands import carom, carom_json, refusal

TAKEOFF = {"type": "takeoff", "height": 0.6}


def saved(folder, name, document):
    (folder / name).write_text(json.dumps(document))
    return folder / name


def test_a_flight_is_stored_as_printed_and_repeats_with_its_seed(tmp_path):
    flown = carom_json("fly", "hover", "--airframe", "rigid", "--seed", 3, "--data", tmp_path)
    assert (flown["source"], flown["airframe"], flown["outcome"]) == ("sim", "rigid", "completed")
    assert [step["type"] for step in flown["steps"]] == ["takeoff", "hold", "land"]
    assert flown["samples"] == pytest.approx(500 * flown["duration"] + 1)
    assert carom_json("show", flown["id"], "--data", tmp_path) == flown
    again = carom_json("fly", "hover", "--airframe", "rigid", "--seed", 3, "--data", tmp_path)
    assert again["contacts"] == flown["contacts"] != []


def test_a_flight_that_does_not_complete_exits_1(tmp_path):
    steps = [TAKEOFF, {"type": "hold", "seconds": 5, "timeout": 0.5}]
    done = carom("fly", saved(tmp_path, "m.json", {"steps": steps}), "--data", tmp_path, code=1)
    assert "hold did not end within" in done.stdout


def test_an_ascii_terminal_can_show_any_name(tmp_path):
    mission = saved(tmp_path, "m.json", {"name": "Zoë", "steps": [TAKEOFF]})
    plain = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert "Zo?" in carom("fly", mission, "--data", tmp_path, env=plain).stdout


def test_bad_input_exits_2_and_stores_nothing(tmp_path):
    outside = {"fence": {"min": [-1, -1, 0], "max": [1, 1, 0.3]}, "steps": [TAKEOFF]}
    world = {"obstacles": [{"type": "cylinder", "center": [1, 1], "radius": 0}]}
    for arguments, cause in [
        ([saved(tmp_path, "m.json", outside)], "outside the fence"),
        (["hover", "--world", saved(tmp_path, "w.json", world)], "radius"),
        ([saved(tmp_path, "k.json", {"map_from": "nope", "steps": [TAKEOFF]})], "map_from"),
    ]:
        assert cause in refusal("fly", *arguments, "--data", tmp_path)
    assert carom_json("flights", "--data", tmp_path) == []
