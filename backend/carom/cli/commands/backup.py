"""Copy the whole store to a new data folder or database."""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument

from carom.store.copying import copy_database
from carom.store.store import DATABASE_FILE, Store
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.link.settings import data_home

from ..options import Data, Db
from ..output import progress


def command(
    target: Annotated[str, Argument(help="A data folder or a database URL that holds no store.")],
    data: Data = None,
    db: Db = None,
) -> None:
    """Copy the store, even while a station writes to it. To restore, copy it back the same way."""
    origin = (data or data_home()).expanduser()
    if db is None and not (origin / DATABASE_FILE).exists():
        raise InputError(f"{origin} holds no store")
    folder = None if "://" in target else Path(target).expanduser()
    if folder is not None and (folder / "keys").exists():
        raise InputError(f"{folder} already holds keys; give a new folder")
    with Store(data, db) as source, Store(folder, None if folder else target) as copy:
        if source.database.url == copy.database.url:
            raise InputError("the target is the store itself")
        with progress("Copying") as report:
            copy_database(source.database, copy.database, report)
        if folder is not None and (origin / "keys").is_dir():
            shutil.copytree(origin / "keys", folder / "keys")
        print(f"Copied {len(copy.flights.search())} flights to {copy.database.label}.")
