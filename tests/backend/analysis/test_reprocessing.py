import numpy as np
import pytest
from pytest import approx

from carom.analysis.importing import import_log
from carom.analysis.reprocessing import reprocess
from carom.analysis.rerunning import recorded_ticks
from carom.examples import load_demos, load_mission, load_world
from carom.formats.logs.log import Source
from carom.research.bench.made_logs import MadeFlight, write_ulog
from carom.store.store import Store
from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.readings import AutopilotStatus, Readings
from carom_onboard.model.recording import Block
from carom_onboard.steps.commands import Command, RunMission
from carom_sim.lockstep import fly
from support.flown import pushing_flight
from support.logs import Read, assert_same_samples


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path) as store:
        yield store


def before_and_after(store, flight_id, changes, airframe=None):
    new_id = reprocess(store.flights, flight_id, changes, airframe)
    return (Read.of(store.flights.recording(each)) for each in (flight_id, new_id))


def ricochet():
    demo = load_demos()["ricochet"]
    return fly(load_airframe(demo.airframe), load_world(demo.world), load_mission(demo.mission), 1)


@pytest.mark.parametrize("flight", [pushing_flight, ricochet])
def test_with_no_change_a_simulated_flight_is_reproduced(store, flight):
    old, new = before_and_after(store, store.flights.save(flight()), {})
    # The readings were stored as float32.
    np.testing.assert_allclose(new.samples.values, old.samples.values, atol=1e-3)
    assert len(old.contacts()) > 1
    for one, other in zip(old.contacts(), new.contacts(), strict=True):
        assert (other["kind"], other["t"]) == (one["kind"], one["t"])
        assert other["peak_force"] == approx(one["peak_force"], abs=1e-3)


def test_a_parameter_changes_the_estimates_but_not_what_was_flown(store):
    old, new = before_and_after(
        store, store.flights.save(pushing_flight()), {"contact_force": "40"}
    )
    assert old.times("sustained") and not new.times("sustained")
    assert not new.samples.column("contact").any()
    for kept in ("setpoint", "truth.position", "accel"):
        np.testing.assert_array_equal(new.samples.vectors(kept), old.samples.vectors(kept))
    assert new.header.name.endswith("(contact_force=40)")
    (armed,) = (event for event in new.events if event.kind == "armed")
    assert armed.data["parameters"]["contact_force"] == 40


def test_another_estimator_gives_its_own_force(store):
    flight_id = store.flights.save(pushing_flight())
    old, new = before_and_after(store, flight_id, {"force_estimator": "paper"})
    papers = old.samples.column("paper_force.x")
    assert np.abs(old.samples.column("force.x") - papers).max() > 0.3
    touching = old.samples.column("contact") > 0
    assert new.samples.column("force.x")[touching] == approx(papers[touching], abs=0.05)


@pytest.mark.parametrize("changes", [{"contact_farce": "1"}, {"contact_force": "-1"}])
def test_a_bad_parameter_is_named_and_nothing_is_stored(store, changes):
    flight_id = store.flights.save(pushing_flight())
    with pytest.raises(InputError, match=next(iter(changes))):
        reprocess(store.flights, flight_id, changes)
    assert len(store.flights.search()) == 1


def shell_hit():
    demo = load_demos()["shell-hit"]
    return fly(load_airframe(demo.airframe), load_world(demo.world), load_mission(demo.mission), 1)


def test_hall_readings_are_recorded_and_thresholded_again(store):
    flight_id = store.flights.save(shell_hit())
    old, same = before_and_after(store, flight_id, {})
    _, deaf = before_and_after(store, flight_id, {"hall_threshold": 100})
    assert old.samples.column("switches").any() and not deaf.samples.column("switches").any()
    np.testing.assert_array_equal(same.samples.column("switches"), old.samples.column("switches"))
    with pytest.raises(InputError, match="paper needs hinged arms"):
        reprocess(store.flights, flight_id, {"force_estimator": "paper"})


def test_recorded_readings_give_the_same_flight_through_control():
    airframe, mission = load_airframe("xplorer"), load_mission("hover")
    flown = fly(airframe, load_world("empty"), mission, 1)
    block, agent = Block.joined(flown.blocks), Agent(airframe)
    (armed,) = (event.data for event in flown.events if event.kind == "armed")
    agent.submit(Command("replay", RunMission(mission=mission)))
    for tick in armed["lead_in"]:
        readings = Readings(**{k: v for k, v in tick.items() if k != "t"}, status=AutopilotStatus())
        agent.tick(armed["clock"] + tick["t"], readings)
        for job in agent.take_jobs():
            job.run()
    samples = []
    for readings, _, _ in recorded_ticks(block, airframe):
        readings.status = AutopilotStatus(armed=True)
        samples.append(agent.tick(armed["clock"] + readings.time, readings)[1])
    again = Block.from_samples(agent.channels, samples)
    assert np.nanmax(block.column("setpoint.z")) > 0.5
    np.testing.assert_allclose(again.vectors("setpoint"), block.vectors("setpoint"), atol=1e-4)
    np.testing.assert_array_equal(again.column("airborne"), block.column("airborne"))


def test_an_import_is_analysed_again(store, tmp_path):
    write_ulog(tmp_path / "log", MadeFlight(15))
    flight_id = import_log(store, Source(tmp_path / "log", "log")).flight_id
    old, same = before_and_after(store, flight_id, {})
    assert_same_samples(same.samples, old.samples)
    assert (same.contacts(), same.warnings) == (old.contacts(), old.warnings)
    _, weighed = before_and_after(store, flight_id, {}, load_airframe("rigid"))
    assert weighed.contacts("impact")[0]["peak_force"] == approx(67, abs=6)
    assert "mass" in old.warnings and "mass" not in weighed.warnings
    _, dull = before_and_after(store, flight_id, {"shock_acceleration": 200, "hit_sensing": "none"})
    assert not dull.contacts("impact")
