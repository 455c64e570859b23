import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import carom
import carom_onboard
from support.commands import carom as command
from support.commands import carom_json, refusal

PLUGINS = Path(__file__).parents[3] / "examples" / "plugins"
OBSERVER, TAP = PLUGINS / "momentum_observer.py", PLUGINS / "tap_wall.py"
HOP = {"name": "<hop> & co", "steps": [{"type": "takeoff", "height": 0.4}, {"type": "land"}]}


@pytest.fixture(scope="module")
def mapped():
    return carom.simulate("map-box", seed=1)


def test_a_simulated_flight_has_its_outcome_contacts_map_and_samples(mapped):
    assert (mapped.outcome, mapped.seed, mapped.id) == ("completed", 1, None)
    assert "sustained" in {contact.kind for contact in mapped.contacts}
    assert mapped.map.outlines[0].area == pytest.approx(1.22, rel=0.05)
    table = mapped.to_pandas(["force.x", "truth.force.x"])
    assert table.index[-1] == mapped.duration
    assert np.array_equal(table["force.x"], mapped["force.x"])
    with pytest.raises(carom.InputError, match=r"no channel 'forse.x'; did you mean force\.x"):
        mapped.to_pandas(["forse.x"])


def test_a_store_and_a_log_give_the_same_flight(mapped, tmp_path):
    with pytest.raises(carom.InputError, match="holds no store"):
        carom.open(tmp_path)
    with carom.open(tmp_path, create=True) as store:
        saved = store.save(mapped, tags=["kept"])
    (stored,) = carom.open(data=tmp_path).flights(tag="kept")
    command("export", saved.id[:5], tmp_path / "a.mcap", "--data", tmp_path)
    for same in (stored, carom.read(tmp_path / "a.mcap")):
        assert (same.outcome, same.contacts, same.map) == ("completed", mapped.contacts, mapped.map)
        assert same.to_pandas().equals(mapped.to_pandas())
    scored = carom_json("score", "last", "--data", tmp_path)
    assert scored == {"id": saved.id, **mapped.score().model_dump()} and scored["overlap"] > 0.9
    assert (
        "missed_obstacles" in command("score", "last", "--world", "pipe", "--data", tmp_path).stdout
    )


def test_a_real_log_is_read_and_draws_itself(test_data):
    flight = carom.read(
        min(test_data.rglob("*.ulg"), key=lambda file: abs(file.stat().st_size - 2e6))
    )
    assert flight.duration > 1 and "<polyline" in flight._repr_svg_()
    with pytest.raises(carom.InputError, match="true world"):
        flight.score()


def test_a_plugin_estimator_runs_on_a_log(tmp_path):
    names = [f"{g}.{a}" for g in ("position", "velocity", "accel", "rate") for a in "xyz"]
    table = carom.simulate(HOP).to_pandas([*names, *(f"attitude.{a}" for a in "wxyz")])
    table.to_csv(tmp_path / "log.csv")
    flight = carom.read(tmp_path / "log.csv", airframe="xplorer", plugins=[OBSERVER])
    assert 0 < np.abs(flight["momentum.force.x"]).max() < 5
    assert "need the airframe" in carom.read(tmp_path / "log.csv", plugins=[OBSERVER]).warnings[-1]


def test_simulations_in_threads_keep_their_own_plugins():
    with ThreadPoolExecutor(3) as pool:
        flights = pool.map(
            lambda own: carom.simulate(HOP, plugins=own), [[OBSERVER], [], [OBSERVER]]
        )
        assert ["momentum.force.x" in flight.channels for flight in flights] == [True, False, True]


def test_a_name_stays_text_in_the_drawing():
    drawing = ElementTree.fromstring(carom.simulate(HOP)._repr_svg_())
    assert "<hop> & co: completed" in "".join(drawing.itertext())


@pytest.mark.parametrize(
    ("mission", "options", "cause"),
    [
        ({"steps": [{"type": "hold"}]}, {}, "take off first"),
        ({"steps": [{"type": "tap_wall"}]}, {}, "tap_wall"),
        (HOP, {"parameters": {"max_sped": 1}}, "max_sped"),
        (HOP, {"seed": -1}, "seed"),
        (HOP, {"plugins": ["nowhere/plugin.py"]}, "can't be read"),
    ],
)
def test_what_cannot_be_flown_raises_with_the_reason(mission, options, cause):
    with pytest.raises(carom.InputError, match=cause):
        carom.simulate(mission, **options)


def test_reprocessing_with_a_plugin_gives_what_flying_with_it_gave(tmp_path):
    store = carom.open(tmp_path, create=True)
    store.save(carom.simulate(HOP))
    live = carom.simulate(HOP, plugins=[OBSERVER], parameters={"momentum.gain": 4})
    assert "momentum.force.z" not in store.flight().channels
    options = ("last", "--set", "momentum.gain=4", "--data", tmp_path)
    assert "no plug-in estimator 'momentum'" in refusal("reprocess", *options)
    command("reprocess", *options, "--plugin", OBSERVER)
    assert store.flight()["momentum.force.z"] == pytest.approx(live["momentum.force.z"], abs=0.01)
    command("reprocess", "last", "--data", tmp_path)
    assert np.isfinite(store.flight()["momentum.force.z"]).all()


def test_every_public_name_exists_and_importing_loads_none():
    assert all(getattr(each, name) for each in (carom, carom_onboard) for name in each.__all__)
    probe = "import sys, carom; sys.exit('numpy' in sys.modules or 'pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0
