import math

import numpy as np
import pytest
from sqlalchemy import func, select, update

from carom.store import live, tables
from carom.store.errors import ConflictError, NotFoundError
from carom.store.known_map import with_known_map
from carom.store.summary import FlightEdit
from carom_onboard.model.arena import Arena
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader, Recording
from carom_onboard.steps.mission import Mission
from support.made_flights import CHANNELS, assert_same_samples, noise, pieces, recording_of


def rows_left(store):
    with store.database.reading() as connection:
        counts = (select(func.count()).select_from(t) for t in tables.SCHEMA.sorted_tables)
        return sum(map(connection.scalar, counts))


def test_a_flight_comes_back_as_it_was_given(store):
    block = noise(40_000)
    block.values[0, :3] = np.nan, np.inf, -0.0
    given = recording_of(block, Event(3.0, EventKind.DECISION, "é", {"a": [1]}), seed=7, name="One")
    found = store.flights.recording(store.flights.save(given))
    assert (found.header, found.events) == (given.header, given.events)
    assert_same_samples(Block.joined(found.blocks), block)


def test_the_summary_follows_from_the_events(store):
    events = [
        Event(0.0, EventKind.STEP_STARTED, "", {"type": "takeoff"}),
        Event(1.0, EventKind.STEP_ENDED, "", {"type": "takeoff", "outcome": "completed"}),
        Event(1.0, EventKind.STEP_STARTED, "", {"type": "explore"}),
        Event(1.8, EventKind.CONTACT, "", {"kind": "impact", "peak_force": math.inf}),
        Event(1.5, EventKind.CONTACT, "", {"kind": "sustained", "peak_force": np.float32(2.5)}),
        Event(1.9, EventKind.WARNING, "bad\0byte \ud800"),
    ]
    recording = Recording(FlightHeader("live", CHANNELS), [noise(1001)], events)
    summary = store.flights.summary(store.flights.save(recording))
    assert (summary.outcome, summary.duration, summary.samples) == ("interrupted", 2.0, 1001)
    steps = [(step.type, step.start, step.end, step.outcome) for step in summary.steps]
    assert steps == [("takeoff", 0, 1, "completed"), ("explore", 1, 2, "interrupted")]
    contacts = [(contact.t, contact.peak_force, contact.normal) for contact in summary.contacts]
    assert contacts == [(1.5, 2.5, None), (1.8, None, None)]
    assert summary.warnings == ["bad\ufffdbyte \ufffd"]


def test_a_save_is_unseen_until_it_ends_and_a_failed_one_leaves_nothing(store):
    def failing():
        yield from pieces(noise(40_000), 1000)
        assert rows_left(store) > 30 and store.flights.search() == []
        raise InputError("the log is damaged")

    with pytest.raises(InputError, match="damaged"):
        store.flights.save(Recording(FlightHeader("import", CHANNELS), failing()))
    with pytest.raises(InputError, match="do not rise"):
        store.flights.save(Recording(FlightHeader("import", CHANNELS), [noise(5), noise(5)]))
    assert rows_left(store) == 0


def test_what_a_killed_save_left_is_swept_away_later(store):
    store.flights.save(recording_of(noise(3000)))
    for written_at, stays in ((4e9, True), (0.0, False)):
        with store.database.writing() as connection:
            connection.execute(update(tables.flights).values(listed=False, written_at=written_at))
        store.flights.sweep()
        assert bool(rows_left(store)) == stays


def test_flights_are_edited_searched_and_deleted(store):
    flights = store.flights
    first, second = (flights.save(recording_of(noise(9000), vehicle=name)) for name in "ab")
    flights.edit(first, FlightEdit(name="Über 100%", tags=["wall", "wall", "día"], notes="<b>"))
    flights.edit(second, FlightEdit(tags=["Wall", "walls"]))
    flights.edit(first, FlightEdit(notes=""))

    row = flights.row(first)
    assert (row.name, row.tags, row.notes) == ("Über 100%", ["wall", "día"], "")
    for words, equal, expected in [
        ("", {}, [second, first]),
        ("über DÍA", {}, [first]),
        ("%", {}, [first]),
        ("_", {}, []),
        ("", {"tag": "wall"}, [first]),
        ("wall", {"vehicle": "b"}, [second]),
    ]:
        assert [row.id for row in flights.search(words, **equal)] == expected
    assert [flights.find(name) for name in ("last", first[:8], "Über 100%")] == [
        second,
        first,
        first,
    ]

    flights.delete(first)
    assert [row.id for row in flights.search()] == [second]
    with pytest.raises(NotFoundError):
        flights.summary(first)
    flights.delete(second)
    assert rows_left(store) == 0


def test_a_resumed_live_flight_gets_the_same_levels_as_an_unbroken_one(store):
    block, flight = noise(30_000), "0" * 16
    writer = live.begin(store, flight, FlightHeader("live", CHANNELS, vehicle="a"))
    for number, piece in enumerate(pieces(block, 1530)):
        if number % 7 == 6:
            writer = live.resume(store, flight, number)
        writer.add(piece)
        with store.database.writing() as connection:
            writer.write(connection)
    whole = store.flights.save(recording_of(block))

    assert_same_samples(Block.joined(store.flights.blocks(flight)), block)
    found, expected = (store.flights.series(f, CHANNELS, points=50) for f in (flight, whole))
    np.testing.assert_array_equal(found["rate.z"].value, expected["rate.z"].value)
    with pytest.raises(ConflictError, match="still flying"):
        store.flights.delete(flight)
    with pytest.raises(ConflictError, match="not b's"):
        live.stored_part(store, flight, "b")


def test_a_flight_is_kept_while_a_mission_uses_its_map(store):
    used, newest = (store.flights.save(recording_of(noise(10))) for _ in range(2))
    store.flights.edit(used, FlightEdit(name="lab"))
    made = [
        store.missions.add(Mission(name=name, map_from=source, steps=[{"type": "land"}]))
        for name, source in {"By id": used[:6], "By name": "lab", "Newest": "last"}.items()
    ]
    store.flights.delete(newest)
    for mission in made[:2]:
        with pytest.raises(ConflictError, match=f"mission '{mission.name}'"):
            store.flights.delete(used)
        store.missions.delete(mission.id)
    store.flights.delete(used)
    assert store.flights.search() == []


def test_map_from_must_name_a_flight(store):
    with pytest.raises(InputError, match="map_from: no flight 'nowhere'"):
        with_known_map(Arena(map_from="nowhere"), store.flights)
