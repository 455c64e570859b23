"""Makes a backup that is whole or absent, of a sound store or of what is left of a damaged one."""

import os
import shutil
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL

from carom_onboard.model.errors import InputError
from carom_onboard.runtime.folders import make_private_folder

from .checking import losses_of
from .copying import Damaged, Report, copy_database, is_empty
from .database import Database, parse_url, sqlite_file
from .errors import ConflictError, DamageError, StoreUnavailableError
from .folder import DATABASE_FILE, data_folder, database_url
from .rescue import rescue
from .sqlite_file import SqliteFile
from .store import Store, StoreAddress
from .tables import OF_FLIGHTS, flights

_FOLDERS = ("keys", "studies")  # of the data folder; a spool is its vehicle's


@dataclass(slots=True)
class Backup:
    label: str = ""
    flights: int = 0
    rescued: bool = False  # the source's pages are damaged
    losses: list[str] = field(default_factory=list)
    left: list[Path] = field(default_factory=list)  # folders that the target has no place for


def back_up(source: StoreAddress, target: StoreAddress, report: Report) -> Backup:
    origin = parse_url(database_url(source.data, source.db, create=False))
    home = data_folder(source.data, create=False)
    folders = [home / name for name in _FOLDERS if (home / name).is_dir()]
    if (old := sqlite_file(origin)) and not old.path.exists():
        Database(origin, "existing")  # which says why there is none, before any folder is made
    goal = parse_url(database_url(target.data, target.db))
    file = sqlite_file(goal)
    if goal == origin or (file and old and file.path.resolve() == old.path.resolve()):
        raise InputError("the target is the store itself")
    copies = {} if target.db else {each: data_folder(target.data) / each.name for each in folders}
    for name in () if target.db or (file and file.draft.exists()) else _FOLDERS:
        if (taken := data_folder(target.data) / name).exists():
            raise InputError(f"{taken.parent} already holds {name}; give a new folder")
    fresh = [new for new in copies.values() if not new.exists()]
    # A new file takes its name last. Anything else is filled in one transaction, schema and all.
    draft = SqliteFile(file.draft) if file and not file.path.exists() else None
    if draft:
        _discard(draft)
    try:
        made, damaged = _copy(origin, _url(draft.path) if draft else goal, bool(folders), report)
        for folder, new in copies.items():
            _copy_folder(folder, new)
        if file and draft:
            draft.path.replace(file.path)
    except (InputError, OSError):
        if draft:
            _discard(draft)
        for new in fresh:
            shutil.rmtree(new, ignore_errors=True)
        raise
    made.left = [folder for folder in folders if folder not in copies]
    made.losses += [f"{each.name} was damaged, and is left out" for each in damaged if each.name]
    hurt = {each.flight_id for each in damaged if each.flight_id}
    with Store.at(target) as copy:
        ids = [row.id for row in copy.flights.search()]
        made.label, made.flights = copy.database.label, len(ids)
        for flight_id in ids if made.rescued else sorted(hurt):
            made.losses += [f"flight {flight_id}: {text}" for text in losses_of(copy, flight_id)]
    return made


def _copy_folder(folder: Path, new: Path) -> None:
    """Private and writable, even from a backup that is neither. A study's age is its files'."""
    make_private_folder(new)
    for entry in folder.iterdir():
        if entry.is_dir():
            _copy_folder(entry, new / entry.name)
        else:
            (copy := new / entry.name).touch(0o600)
            shutil.copyfile(entry, copy)
            os.utime(copy, (entry.stat().st_mtime,) * 2)


def _copy(origin: URL, goal: URL, has_files: bool, report: Report) -> tuple[Backup, list[Damaged]]:
    with ExitStack() as stack:
        target = stack.enter_context(closing(Database(goal, "target")))
        try:
            with closing(Database(origin, "existing")) as source:
                if is_empty(source) and not has_files:
                    raise InputError(f"{source.label} is empty, so there is nothing to copy")
                return Backup(), copy_database(source, target, report)
        except (DamageError, ConflictError, TypeError, ValueError):  # or values of the wrong type
            if (file := sqlite_file(origin)) is None:
                raise
        near = target.file.path.parent if target.file else None
        folder = Path(stack.enter_context(TemporaryDirectory(prefix=DATABASE_FILE, dir=near)))
        with closing(Database(_url(folder / DATABASE_FILE), "target")) as gathered:
            broken = rescue(file, gathered, report)
            if is_empty(gathered):
                raise StoreUnavailableError(f"{file.path} is no store, or none of it can be read")
            damaged = copy_database(gathered, target, report)
    others = set(broken) - {table.name for table in (flights, *OF_FLIGHTS)}
    losses = [f"some of the {name} may be lost" for name in sorted(others)]
    return Backup(rescued=True, losses=losses), damaged


def _url(path: Path) -> URL:
    return URL.create("sqlite", database=str(path))


def _discard(draft: SqliteFile) -> None:
    for path in (draft.beside("journal"), draft.path):
        path.unlink(missing_ok=True)
