import os
import random
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import func, select, update

from carom.examples import load_mission, load_world
from carom.store import live
from carom.store.backups import back_up
from carom.store.checking import check_store
from carom.store.columns import pack_columns, unpack_columns
from carom.store.contacts import ContactSearch, search_contacts
from carom.store.errors import DamageError
from carom.store.store import Store, StoreAddress
from carom.store.summary import FlightEdit
from carom.store.tables import blocks, documents, events, flights, headers, maps, missions
from carom.store.tokens import User
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader
from support.made_flights import CHANNELS, assert_same_samples, noise, pieces, recording_of

PAGE = 4096


def quietly(*_):
    pass


def flip(store, column, **where):
    with store.database.writing() as connection:
        data = bytearray(connection.scalar(select(column).filter_by(**where)))
        data[len(data) // 2] ^= 4
        connection.execute(update(column.table).filter_by(**where), {column.name: bytes(data)})


def zero(file, start, size=4 * PAGE):
    with file.open("r+b") as opened:
        opened.seek(start)
        opened.write(bytes(size))


def without(block, start, end):
    kept = np.r_[:start, end : len(block)]
    return Block(block.channels, block.t[kept], block.values[:, kept])


def test_every_flipped_bit_of_a_block_is_noticed():
    block = noise(40)
    packed = pack_columns(block.t, block.values)
    for bit in range(8 * len(packed)):
        changed = bytearray(packed)
        changed[bit // 8] ^= 1 << bit % 8
        with pytest.raises(DamageError):
            unpack_columns(bytes(changed), [0])


def test_a_damaged_block_is_named_and_the_rest_is_served(store, address):
    block = noise(20_000)
    flight = store.flights.save(recording_of(block))
    assert check_store(store, quietly).faults == []
    flip(store, blocks.c.data, level=0, first=2048)

    plot = store.flights.series(flight, ["force.x"], 3, 7, 5000)["force.x"]
    assert np.isnan(plot.value[(plot.t > 4.095) & (plot.t < 6.143)]).tolist() == [True]
    told = "1,024 samples between 4.094 and 6.144 s were damaged in the store, and are left out"
    with Store.at(address) as later:
        assert later.flights.summary(flight).warnings == [told]
        served = Block.joined(later.flights.recording(flight).blocks)
        assert_same_samples(served, without(block, 2048, 3072))
        found = check_store(later, quietly)
    assert found.faults == [f"flight {flight}: a checksum fails in 1 of its blocks"]
    assert found.losses[0].losses == [told]


def test_a_damaged_level_or_map_costs_nothing(store):
    block = noise(30_000)
    block.values[0, 12_000] = 99
    flight = store.flights.save(recording_of(block))
    mapped = store.flights.map(flight)
    flip(store, blocks.c.data, level=1, first=8192)
    flip(store, maps.c.document, flight_id=flight)
    assert store.flights.series(flight, ["force.x"], points=400)["force.x"].value.max() == 99
    assert store.flights.map(flight) == mapped
    assert store.flights.summary(flight).warnings == []


def test_a_changed_event_is_left_out_and_told_of(store):
    contact = Event(-0.0, EventKind.CONTACT, "", {"kind": "impact", "peak_force": 2.5})
    flight = store.flights.save(recording_of(noise(10), contact))
    assert store.flights.summary(flight).contacts[0].peak_force == 2.5
    with store.database.writing() as connection:
        changed = events.c.data.op("||")(" ")
        connection.execute(update(events).filter_by(number=0).values(data=changed))
    summary = store.flights.summary(flight)
    assert summary.contacts == [] and "events were damaged" in summary.warnings[0]


def test_a_live_flight_resumes_past_a_damaged_block(store):
    block, flight = noise(20_000), "0" * 16
    writer = live.begin(store, flight, FlightHeader("live", CHANNELS))
    for number, piece in enumerate(pieces(block, 1000)):
        if number == 9:
            flip(store, blocks.c.data, level=0, first=8000)
            writer = live.resume(store, flight, number)
        writer.add(piece)
        with store.database.writing() as connection:
            writer.write(connection)
    assert_same_samples(Block.joined(store.flights.blocks(flight)), without(block, 8000, 9000))


def test_a_backup_leaves_damaged_blocks_behind_and_says_so_once(store, address, tmp_path):
    store.flights.save(recording_of(noise(5000)))
    flip(store, blocks.c.data, level=0, first=0)
    first, second = StoreAddress(tmp_path / "a"), StoreAddress(tmp_path / "b")
    assert "1,024 samples between 0.000 and 2.048 s" in back_up(address, first, quietly).losses[0]
    assert back_up(first, second, quietly).losses == []
    with Store.at(second) as copy:
        found = check_store(copy, quietly)
    assert (found.faults, len(found.losses)) == ([], 1)


def misspell(store, column, old, new):
    with store.database.writing() as connection:
        connection.execute(update(column.table).values({column: func.replace(column, old, new)}))


def test_a_changed_mission_or_world_is_refused_and_costs_no_other(store, address, tmp_path):
    mission, world = load_mission("map-box"), load_world("box")
    changed = store.missions.add(mission).id
    store.worlds.put("hall", world)
    misspell(store, missions.c.document, "1", "3")
    misspell(store, documents.c.document, "1", "3")
    sound = store.missions.add(mission)
    with pytest.raises(DamageError, match=changed):
        store.missions.plain(changed)
    with pytest.raises(DamageError, match="hall"):
        store.worlds.find("hall")
    assert (store.missions.all(), store.worlds.all()) == ([sound], {})
    assert len(check_store(store, quietly).faults) == 2
    assert sorted(back_up(address, StoreAddress(tmp_path / "copy"), quietly).losses) == [
        f"mission {changed} was damaged, and is left out",
        "the world 'hall' was damaged, and is left out",
    ]
    store.missions.replace(changed, mission)
    store.worlds.put("hall", world)
    assert check_store(store, quietly).faults == []


@pytest.mark.parametrize("column", [flights.c.notes, headers.c.document], ids=["notes", "header"])
def test_a_flight_with_changed_text_is_kept_and_says_so(store, address, tmp_path, column):
    flight = store.flights.save(recording_of(noise(10), name="2 N"))
    store.flights.edit(flight, FlightEdit(notes="2 N", tags=["wall"]))
    assert check_store(store, quietly).faults == []
    misspell(store, column, "2 N", "3 N")
    (loss,) = back_up(address, StoreAddress(tmp_path / "copy"), quietly).losses
    assert "may be wrong" in loss and len(check_store(store, quietly).faults) == 1
    store.flights.edit(flight, FlightEdit(name="renamed"))
    with Store(tmp_path / "copy") as copy, Store.at(address) as later:
        assert check_store(copy, quietly).faults == []
        for each in (copy, later):
            assert "may be wrong" in each.flights.summary(flight).warnings[0]


@pytest.mark.parametrize(
    ("column", "old", "first"),
    [
        (headers.c.document, '"seed":', CHANNELS[0]),
        (headers.c.document, '"channels":[', "column.1"),
        (flights.c.outcome, "ed", CHANNELS[0]),
    ],
    ids=["header", "channels", "outcome"],
)
def test_a_backup_makes_a_garbled_flight_readable(store, address, tmp_path, column, old, first):
    flight = store.flights.save(recording_of(block := noise(10)))
    misspell(store, column, old, "?")
    assert back_up(address, StoreAddress(tmp_path / "copy"), quietly).losses
    with Store(tmp_path / "copy") as copy:
        assert check_store(copy, quietly).faults == []
        served = Block.joined(copy.flights.blocks(flight))
    assert served.channels[0] == first and served.values.tobytes() == block.values.tobytes()


def test_a_backup_holds_the_studies_with_their_dates(tmp_path):
    (study := tmp_path / "data/studies/ab12").mkdir(parents=True)
    (study / "campaign.json").write_text("{}")
    os.utime(study / "campaign.json", (1e9, 1e9))
    Store(tmp_path / "data").close()
    back_up(StoreAddress(tmp_path / "data"), StoreAddress(tmp_path / "copy"), quietly)
    copied = tmp_path / "copy/studies/ab12/campaign.json"
    assert (copied.read_text(), copied.stat().st_mtime) == ("{}", 1e9)
    elsewhere = StoreAddress(db=f"sqlite:///{tmp_path}/alone.db")
    assert back_up(StoreAddress(tmp_path / "data"), elsewhere, quietly).left == [study.parent]


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    """A store's file, and the samples of its five flights."""
    folder = tmp_path_factory.mktemp("five")
    with Store(folder) as store:
        store.tokens.create(User(name="gone", role="operator"))
        store.tokens.revoke("gone")
        made = [noise(6000, seed=seed) for seed in range(6)]
        saved = {store.flights.save(recording_of(b, name=f"n{n}")): b for n, b in enumerate(made)}
        store.flights.delete(deleted := list(saved)[2])
        del saved[deleted]
    return folder / "carom.db", saved


def test_zeroed_pages_in_one_flight_cost_no_other(five, tmp_path):
    file, saved = five
    shutil.copy(file, tmp_path)
    with Store(tmp_path) as store, store.database.reading() as connection:
        hurt = list(saved)[3]
        data = connection.scalar(select(blocks.c.data).filter_by(flight_id=hurt, first=2048))
    zero(tmp_path / "carom.db", file.read_bytes().index(data[-5000:-4980]) // PAGE * PAGE, PAGE)
    with Store(tmp_path) as store:
        assert check_store(store, quietly).faults
        assert len(Block.joined(store.flights.blocks(hurt))) == 6000 - 1024
        store.flights.delete(hurt)
        store.flights.sweep()
        new = store.flights.save(recording_of(noise(3000)))
        assert {row.id for row in store.flights.search()} == {*saved, new} - {hurt}


@pytest.mark.parametrize("page", [0, 4, 8, 12, 16, 20, *random.Random(0).sample(range(24, 130), 4)])
def test_wherever_16_kb_are_zeroed_a_backup_rescues_the_rest(five, tmp_path, page):
    file, saved = five
    (tmp_path / "hurt").mkdir()
    zero(Path(shutil.copy(file, tmp_path / "hurt")), page * PAGE)
    made = back_up(StoreAddress(tmp_path / "hurt"), StoreAddress(tmp_path / "new"), quietly)
    with Store(tmp_path / "new") as copy:
        assert check_store(copy, quietly).faults == []
        assert {row.id for row in copy.flights.search()} == set(saved)
        assert copy.tokens.users() == {}
        lost = 0
        for flight, block in saved.items():
            found = Block.joined(copy.flights.blocks(flight))
            kept = np.searchsorted(block.t, found.t)
            np.testing.assert_array_equal(found.values, block.values[:, kept])
            told = re.findall(rf"{flight}: ([\d,]+) samples", "\n".join(made.losses))
            stored = copy.flights.row(flight).samples
            assert sum(int(count.replace(",", "")) for count in told) == stored - len(found)
            lost += len(block) - len(found)
    assert lost <= 6 * 1024


def test_a_damaged_store_of_the_first_schema_is_rescued(tmp_path):
    with closing(sqlite3.connect(tmp_path / "carom.db")) as connection:
        connection.executescript((Path(__file__).parent / "schema_0001.sql").read_text())
    zero(tmp_path / "carom.db", 0, PAGE)
    back_up(StoreAddress(tmp_path), StoreAddress(tmp_path / "new"), quietly)
    with Store(tmp_path / "new") as copy:
        summary = copy.flights.summary(copy.flights.find("First"))
        assert (summary.samples, summary.tags, summary.warnings) == (8200, ["kept"], [])
        assert [contact.peak_force for contact in summary.contacts] == [7.5]
        assert copy.missions.all()[0].name == "Hover"


@pytest.mark.parametrize("table", ["headers", "events", "commands"])
def test_a_lost_table_page_stops_no_station_search_or_listing(five, tmp_path, table):
    file, saved = five
    with closing(sqlite3.connect(shutil.copy(file, tmp_path))) as connection:
        query = "SELECT rootpage FROM sqlite_master WHERE name = ?"
        (page,) = connection.execute(query, [table]).fetchone()
    zero(tmp_path / "carom.db", (page - 1) * PAGE, PAGE)
    with Store(tmp_path) as store:
        assert store.commands.unfinished() == search_contacts(store.database, ContactSearch()) == []
        assert store.flights.find("n5") == store.flights.find("last") == list(saved)[-1]
        assert check_store(store, quietly).faults


def test_a_changed_schema_is_rescued(five, tmp_path):
    file, saved = five
    (tmp_path / "carom.db").write_bytes(file.read_bytes().replace(b"duration", b"duratiom"))
    made = back_up(StoreAddress(tmp_path), StoreAddress(tmp_path / "new"), quietly)
    assert (made.flights, made.rescued, made.losses) == (len(saved), True, [])
