"""Opens the store."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sqlalchemy import URL

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.world import World
from carom_onboard.runtime.link.settings import data_home

from .commands import CommandLog
from .database import Database
from .documents import Documents
from .flights import Flights
from .missions import Missions
from .tokens import Tokens

DATABASE_FILE = "carom.db"


def data_folder(data: Path | None) -> Path:
    """`data`, or the user's own folder, made if it is missing."""
    folder = (data_home() if data is None else data.expanduser()).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"the data folder {folder} is a file") from None
    except OSError as error:
        raise InputError(f"the data folder {folder} can't be made: {error.strerror}") from None
    return folder


@dataclass(frozen=True, slots=True)
class StoreAddress:
    """What `--data` and `--db` said. Unlike a Store, it can be sent to another process."""

    data: Path | None = None
    db: str | None = None


class Store:
    """Safe to share between threads, and to open in several processes at once."""

    def __init__(self, data: Path | None = None, db: str | None = None) -> None:
        self.address = StoreAddress(data, db)
        url = db or URL.create("sqlite", database=str(data_folder(data) / DATABASE_FILE))
        self.database = Database(url)
        self.flights = Flights(self.database)
        self.missions = Missions(self.database)
        self.airframes = Documents(self.database, "airframe", Airframe)
        self.worlds = Documents(self.database, "world", World)
        self.commands = CommandLog(self.database)
        self.tokens = Tokens(self.database)

    @classmethod
    def at(cls, address: StoreAddress) -> Self:
        return cls(address.data, address.db)

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
