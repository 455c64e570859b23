"""Finds the data folder and the database in it."""

from pathlib import Path

from sqlalchemy import URL

from carom_onboard.model.errors import InputError
from carom_onboard.runtime.folders import close_to_others, data_home, make_private_folder

DATABASE_FILE = "carom.db"
_OWN_FOLDERS = ("campaigns", "keys", "spool", "studies")


def data_folder(data: Path | None, *, create: bool = True) -> Path:
    """`data`, or the user's own folder."""
    folder = (data_home() if data is None else data.expanduser()).absolute()
    if not create and not folder.exists():
        if folder != data_home().absolute():
            raise InputError(f"there is no data folder {folder}")
        return folder
    try:
        make_private_folder(folder)
        names = [entry.name for entry in folder.iterdir()]
    except FileExistsError:
        raise InputError(f"the data folder {folder} is a file") from None
    except OSError as error:
        raise InputError(f"the data folder {folder} can't be used: {error.strerror}") from None
    # Where the user keeps other files too, only Carom's own are made private.
    if (names or create) and all(n.startswith(DATABASE_FILE) or n in _OWN_FOLDERS for n in names):
        close_to_others(folder)
    if DATABASE_FILE in names:
        for name in _OWN_FOLDERS:
            close_to_others(folder / name)
    return folder


def database_url(data: Path | None, db: str | None, *, create: bool = True) -> str | URL:
    return db or URL.create(
        "sqlite", database=str(data_folder(data, create=create) / DATABASE_FILE)
    )
