"""Opens the store."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.world import World

from .commands import CommandLog
from .database import Database
from .documents import Documents
from .flights import Flights
from .folder import database_url
from .missions import Missions
from .tokens import Tokens


@dataclass(frozen=True, slots=True)
class StoreAddress:
    """What `--data` and `--db` said. Unlike a Store, it can be sent to another process."""

    data: Path | None = None
    db: str | None = None


class Store:
    """Safe to share between threads, and to open in several processes at once.

    Commands that only read or change what is there pass `create=False`, so a typo makes nothing.
    """

    def __init__(
        self, data: Path | None = None, db: str | None = None, *, create: bool = True
    ) -> None:
        self.address = StoreAddress(data, db)
        url = database_url(data, db, create=create)
        self.database = Database(url, "create" if create else "existing")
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
