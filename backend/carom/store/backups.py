"""Makes a backup that is whole or absent, of a sound store or of what is left of a damaged one."""

import shutil
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import URL

from carom_onboard.model.errors import InputError
from carom_onboard.runtime.folders import make_private_folder

from .checking import losses_of
from .copying import Report, copy_database, is_empty
from .database import Database, parse_url, sqlite_file
from .errors import ConflictError, DamageError, StoreUnavailableError
from .folder import DATABASE_FILE, data_folder, database_url
from .rescue import rescue
from .sqlite_file import SqliteFile
from .store import Store, StoreAddress
from .tables import OF_FLIGHTS, flights


@dataclass(slots=True)
class Backup:
    label: str = ""
    flights: int = 0
    rescued: bool = False  # the source's pages are damaged
    losses: list[str] = field(default_factory=list)
    keys_left: Path | None = None  # keys that the target has no place for


def back_up(source: StoreAddress, target: StoreAddress, report: Report) -> Backup:
    origin = parse_url(database_url(source.data, source.db, create=False))
    keys = data_folder(source.data, create=False) / "keys"
    if (old := sqlite_file(origin)) and not old.path.exists():
        Database(origin, "existing")  # which says why there is none, before any folder is made
    goal = parse_url(database_url(target.data, target.db))
    file = sqlite_file(goal)
    if goal == origin or (file and old and file.path.resolve() == old.path.resolve()):
        raise InputError("the target is the store itself")
    new_keys = None if target.db else data_folder(target.data) / "keys"
    if new_keys and new_keys.exists() and not (file and file.draft.exists()):
        raise InputError(f"{new_keys.parent} already holds keys; give a new folder")
    # A new file takes its name last. Anything else is filled in one transaction, schema and all.
    draft = SqliteFile(file.draft) if file and not file.path.exists() else None
    if draft:
        _discard(draft)
    try:
        made, hurt = _copy(origin, _url(draft.path) if draft else goal, keys.is_dir(), report)
        if new_keys and keys.is_dir():
            make_private_folder(new_keys)
            for key in keys.iterdir():
                (new_keys / key.name).touch(0o600)
                shutil.copyfile(key, new_keys / key.name)
        if file and draft:
            draft.path.replace(file.path)
    except (InputError, OSError):
        if draft:
            _discard(draft)
        raise
    made.keys_left = keys if keys.is_dir() and not new_keys else None
    with Store.at(target) as copy:
        ids = [row.id for row in copy.flights.search()]
        made.label, made.flights = copy.database.label, len(ids)
        for flight_id in ids if made.rescued else sorted(hurt):
            made.losses += [f"flight {flight_id}: {text}" for text in losses_of(copy, flight_id)]
    return made


def _copy(origin: URL, goal: URL, has_keys: bool, report: Report) -> tuple[Backup, set[str]]:
    with ExitStack() as stack:
        target = stack.enter_context(closing(Database(goal, "target")))
        try:
            with closing(Database(origin, "existing")) as source:
                if is_empty(source) and not has_keys:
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
            copy_database(gathered, target, report)
    others = set(broken) - {table.name for table in (flights, *OF_FLIGHTS)}
    losses = [f"some of the {name} may be lost" for name in sorted(others)]
    return Backup(rescued=True, losses=losses), set()


def _url(path: Path) -> URL:
    return URL.create("sqlite", database=str(path))


def _discard(draft: SqliteFile) -> None:
    for path in (draft.beside("journal"), draft.path):
        path.unlink(missing_ok=True)
