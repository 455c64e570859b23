import itertools

import numpy as np
import pytest

from carom.analysis.map_errors import TOLERANCE, claims, distances
from carom.analysis.prediction import plan_mission
from carom_onboard.mapping.carrying import pack
from carom_onboard.mapping.mapper import build_map
from carom_onboard.model.recording import Block
from carom_onboard.model.schema import parse
from carom_onboard.steps.commands import SetArena
from carom_onboard.steps.mission import Mission
from support.touching import TAKEOFF, XPLORER, begin, box, flown, said

EXPLORE, SURVEY, LAND = {"type": "explore"}, {"type": "survey"}, {"type": "land"}
FENCE = {"min": [-0.5, -1.5, 0], "max": [3, 1.5, 2]}


def finished(simulation):
    simulation.run(400)
    recording = simulation.finish()
    document = build_map(recording)
    off = distances(claims(document), simulation.world.obstacles)
    return document, off, Block.joined(recording.blocks).vectors("truth.position")[-1]


def test_a_box_that_only_the_feet_meet_is_mapped_below_its_top():
    document, off, _ = finished(begin([box(1.3, 0, 1.22, 1.0, height=0.66)], EXPLORE))
    (outline,) = document.outlines
    assert outline.area == pytest.approx(1.22, rel=0.03) and outline.z < 0.66
    assert np.quantile(off, 0.99) < TOLERANCE


def test_a_narrow_door_stays_unknown_and_is_no_place_to_land():
    ends = [(1.2, 0.175), (1.2, 1), (-0.6, 1), (-0.6, -1), (1.2, -1), (1.2, -0.175)]
    walls = [{"type": "wall", "from": a, "to": b} for a, b in itertools.pairwise(ends)]
    document, _, landed = finished(begin(walls, EXPLORE, LAND))
    places = claims(document)
    assert document.outlines and not any(outline.room for outline in document.outlines)
    assert np.hypot(places[:, 0] - 1.2, places[:, 1]).min() > 0.1
    assert np.hypot(*landed[:2]) < 0.2


def test_a_chair_is_only_legs_and_the_vehicle_lands_clear_of_it():
    leg = {"type": "cylinder", "radius": 0.015, "height": 0.85}
    chair = [{**leg, "center": (x, y)} for x in (1.0, 1.4) for y in (-0.2, 0.2)]
    chair.append(box(1.2, 0, 0.45, 0.45, base=0.85, height=0.04))
    document, _, landed = finished(begin(chair, EXPLORE, LAND))
    assert document.points and all(outline.length < 0.3 for outline in document.outlines)
    assert np.hypot(*landed[:2]) < 0.2


def test_auto_heights_find_the_top():
    world = [box(1.1, 0, 0.6, 0.6, height=0.87)]
    document, _, _ = finished(begin(world, {**EXPLORE, "heights": "auto"}))
    assert [o.top for o in document.outlines if o.top] == [pytest.approx(0.87, abs=0.02)]
    assert {"guard", "foot"} <= {point.part for point in document.points}


def test_a_vehicle_keeps_its_map_after_landing_until_it_is_told_to_forget():
    simulation = begin([box(1.0, 0, 0.5, 0.5)], EXPLORE, LAND)
    simulation.run(120)
    into = parse(Mission, {"steps": [TAKEOFF, {"type": "goto", "position": [1, 0, 0.7]}]}, "")
    simulation.submit(into)
    simulation.wait(1)
    assert "inside obstacle 'touched-1'" in said(simulation, "command")[-1]
    simulation.submit(SetArena(forget_map=True))
    simulation.wait(0.1)
    assert not simulation.agent.status().touched


def test_a_low_battery_sends_a_survey_home_and_the_next_flight_sweeps_only_the_rest():
    weak = XPLORER.model_copy(
        update={"battery": XPLORER.battery.model_copy(update={"hover_time": 38})}
    )
    first = flown([], SURVEY, LAND, fence=FENCE, airframe=weak)
    assert "low battery" in (warning := said(first, "warning")[0]) and "map_from" in warning
    assert first.events[-1].data["outcome"] == "completed"
    assert np.hypot(*Block.joined(first.blocks).vectors("truth.position")[-1, :2]) < 0.15

    earlier, simulation = build_map(first), begin([])
    mission = {"fence": FENCE, "steps": [TAKEOFF, SURVEY]}
    whole = plan_mission(parse(Mission, mission, ""), weak)
    rest = parse(Mission, {**mission, "carried": [pack(earlier)]}, "")
    assert "a battery lasts" in whole.warnings[0]
    assert plan_mission(rest, weak).estimate < 0.7 * whole.estimate
    simulation.submit(rest)
    document, _, _ = finished(simulation)
    floor = {cell.position[:2] for cell in document.free}
    assert {cell.position[:2] for cell in earlier.free} < floor and len(floor) > 0.93 * 35 * 30
    assert sum(cell.t > 0 for cell in document.free) < len(earlier.free)
