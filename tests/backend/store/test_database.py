import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from carom.store.copying import copy_database
from carom.store.store import Store
from carom.store.tables import SCHEMA
from carom.store.tokens import User, digest
from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block
from support.made_flights import assert_same_samples, noise, recording_of


def test_the_migrations_make_the_schema_that_the_code_uses(store):
    with store.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SCHEMA) == []


def test_a_database_of_the_first_schema_still_opens(tmp_path):
    with closing(sqlite3.connect(tmp_path / "carom.db")) as connection:
        connection.executescript((Path(__file__).parent / "schema_0001.sql").read_text())
    with Store(tmp_path) as store:
        flight = store.flights.find("First")
        summary = store.flights.summary(flight)
        assert (summary.outcome, summary.samples, summary.tags) == ("completed", 8200, ["kept"])
        assert [contact.peak_force for contact in summary.contacts] == [7.5]
        force = Block.joined(store.flights.blocks(flight)).column("force.x")
        assert (np.flatnonzero(force).tolist(), force.max()) == ([4321], 7.5)
        assert store.flights.series(flight, ["force.x"], points=10)["force.x"].value.max() == 7.5
        assert len(store.flights.map(flight).points) == 1
        assert store.missions.all()[0].steps[0].type == "takeoff"
        assert store.commands.get("first").state == "done"
        assert store.tokens.users()["0" * 64].role == "viewer"
        store.flights.save(recording_of(noise(10)))


def test_a_newer_database_is_refused(address):
    with Store.at(address) as store, store.database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="schema 9999, from a newer Carom"):
        Store.at(address)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("CREATE TABLE alembic_version AS SELECT '9999' AS version_num", "newer Carom"),
        ("CREATE TABLE flights (pilot TEXT)", "not Carom's"),
        (None, "not a database"),
    ],
)
def test_a_refused_file_is_left_untouched(tmp_path, script, message):
    file = tmp_path / "carom.db"
    file.write_text("" if script else "a shopping list " * 100)
    if script:
        with closing(sqlite3.connect(file)) as connection:
            connection.executescript(script)
    before = file.read_bytes()
    with pytest.raises(InputError, match=message):
        Store(tmp_path)
    assert (list(tmp_path.iterdir()), file.read_bytes()) == ([file], before)


def test_a_bad_url_is_explained_without_its_password(postgres):
    missing = postgres.new_database().replace("carom@", "carom:hunter2@") + "x"
    for url, message in [
        ("nonsense", "can't be read"),
        ("mysql://me:hunter2@127.0.0.1/x", "not supported"),
        (missing, "does not exist"),
    ]:
        with pytest.raises(InputError, match=message) as refusal:
            Store(db=url)
        assert "hunter2" not in str(refusal.value)


def test_several_writers_can_start_on_an_empty_database_together(address):
    def save(_):
        with Store.at(address) as store:
            return store.flights.save(recording_of(noise(20_000)))

    with ThreadPoolExecutor(4) as pool:
        saved = set(pool.map(save, range(4)))
    with Store.at(address) as store:
        assert {row.id for row in store.flights.search()} == saved


def test_a_store_is_copied_to_sqlite_and_back_to_postgresql(store, tmp_path, postgres):
    block = noise(20_000)
    flight = store.flights.save(recording_of(block))
    token = store.tokens.create(User(name="lab", role="viewer"))
    with Store(tmp_path / "backup") as backup, Store(db=postgres.new_database()) as restored:
        copy_database(store.database, backup.database, lambda *_: None)
        copy_database(backup.database, restored.database, lambda *_: None)
        assert restored.flights.summary(flight) == store.flights.summary(flight)
        assert_same_samples(Block.joined(restored.flights.blocks(flight)), block)
        assert list(restored.tokens.users()) == [digest(token)]
        with pytest.raises(InputError, match="give an empty store"):
            copy_database(store.database, restored.database, lambda *_: None)
    assert token.encode() not in (tmp_path / "backup" / "carom.db").read_bytes()
