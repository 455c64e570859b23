"""Backups, typos, privacy, and disks that are full, read-only or far away."""

import os
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from carom.station.access.keyring import Keyring
from carom.store.backups import back_up
from carom.store.errors import NoStoreError
from carom.store.store import Store, StoreAddress
from carom_onboard.model.errors import InputError
from support.commands import carom, carom_json, refusal
from support.made_flights import noise, recording_of
from support.small_disk import SmallDisk


def filled(folder, flights=2, samples=3000):
    with Store(folder) as store:
        return [store.flights.save(recording_of(noise(samples, seed=n))) for n in range(flights)]


def first_release(folder):
    folder.mkdir()
    with closing(sqlite3.connect(folder / "carom.db")) as connection:
        connection.executescript((Path(__file__).parent / "schema_0001.sql").read_text())
        connection.execute("PRAGMA journal_mode = WAL")


def test_an_interrupted_backup_is_no_store_and_can_be_made_again(address, tmp_path_factory):
    source = StoreAddress(tmp_path_factory.mktemp("source"))
    filled(source.data)

    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        back_up(source, address, interrupt)
    with pytest.raises(InputError, match=r"cut off|no store"):
        back_up(address, StoreAddress(tmp_path_factory.mktemp("restored")), lambda *_: None)
    assert back_up(source, address, lambda *_: None).flights == 2


def test_a_backup_takes_the_keys_or_says_that_it_can_not(tmp_path, postgres):
    filled(tmp_path / "data")
    Keyring(tmp_path / "data").create("one", tmp_path / "one.key")
    said = carom("backup", postgres.new_database(), "--data", tmp_path / "data").stdout
    assert "Copied 2 flights" in said and f"Keep {tmp_path / 'data' / 'keys'}" in said
    back_up(StoreAddress(tmp_path / "data"), StoreAddress(tmp_path / "copy"), lambda *_: None)
    assert Keyring(tmp_path / "copy").names() == ["one"]
    copied = [tmp_path / "copy", *(tmp_path / "copy").rglob("*")]
    assert [path for path in copied if path.stat().st_mode & 0o077] == []


def test_read_only_backups_old_and_new_are_read_and_restored(tmp_path):
    filled(tmp_path / "new")
    first_release(tmp_path / "old")
    with SmallDisk(tmp_path / "disk", 8) as disk:
        for name in ("new", "old"):
            shutil.copytree(tmp_path / name, disk.path / name)
        disk.make_read_only()
        for name, count in (("new", 2), ("old", 1)):
            there = {
                "program": disk.program,
                "env": os.environ | {"CAROM_DATA": f"{disk.place}/{name}"},
            }
            assert len(carom_json("flights", **there)) == count
            assert f"Copied {count} " in carom("backup", tmp_path / f"{name}-back", **there).stdout
        assert "read-only" in refusal("flights", "delete", "last", **there)


def test_on_a_full_disk_flights_are_listed_and_deleting_one_gives_room_back(tmp_path):
    kept, *others = filled(tmp_path / "data", 3, 150_000)
    with SmallDisk(tmp_path / "disk", 12) as disk:
        shutil.copytree(tmp_path / "data", disk.path / "data")
        data = ("--data", disk.place / "data")
        for flight in others:
            disk.fill()
            assert carom("flights", "delete", flight, *data, program=disk.program).stderr == ""
            assert disk.free() > 1_500_000
        (disk.path / "data" / "carom.db-reserve").unlink()
        disk.fill()
        assert [row["id"] for row in carom_json("flights", *data, program=disk.program)] == [kept]


def test_a_typo_makes_no_store(tmp_path):
    for command in (["flights"], ["score", "last"], ["calibrate", "last", "--out", "a.toml"]):
        assert "no data folder" in refusal(*command, "--data", tmp_path / "typo")
    assert carom_json("flights", "--data", tmp_path) == []
    for address in ({"data": tmp_path}, {"db": f"sqlite:///{tmp_path}/typo.db"}):
        with pytest.raises(NoStoreError):
            Store(**address, create=False)
    assert list(tmp_path.iterdir()) == []


def test_a_store_is_private_but_a_folder_with_other_files_is_left_as_it_is(tmp_path):
    for name in ("own", "mixed"):
        first_release(tmp_path / name)
        (tmp_path / name).chmod(0o755)
        (tmp_path / name / "carom.db").chmod(0o644)
    (tmp_path / "mixed" / "thesis.tex").touch()
    for name, mode in (("own", 0o700), ("mixed", 0o755), ("fresh", 0o700)):
        with Store(tmp_path / name) as store:
            store.flights.save(recording_of(noise(10)))
            assert (tmp_path / name).stat().st_mode & 0o777 == mode
            assert {p.stat().st_mode & 0o777 for p in (tmp_path / name).glob("carom*")} == {0o600}


def test_on_a_network_file_system_it_warns_and_shares_no_memory(tmp_path, monkeypatch, caplog):
    filled(tmp_path)
    mounts = [*psutil.disk_partitions(), SimpleNamespace(mountpoint=str(tmp_path), fstype="nfs4")]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    with Store(tmp_path) as store:
        store.flights.save(recording_of(noise(10)))
        assert len(store.flights.search()) == 3 and not (tmp_path / "carom.db-shm").exists()
    assert "network file system (nfs4)" in caplog.text


def test_last_is_the_last_stored_though_the_clock_was_set_back(store, monkeypatch):
    first, now = store.flights.save(recording_of(noise(10))), time.time
    monkeypatch.setattr(time, "time", lambda: now() - 86_400)
    second = store.flights.save(recording_of(noise(10)))
    assert store.flights.find("last") == second
    assert [row.id for row in store.flights.search()] == [second, first]
