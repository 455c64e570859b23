"""What routes work with."""

from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends
from starlette.requests import HTTPConnection

from carom.store.store import Store
from carom.store.tokens import User

from ..demo.fleet import Fleet
from ..ingest.station import Station
from ..studies import Studies
from .workers import Workers


@dataclass(slots=True)
class Services:
    station: Station
    fleet: Fleet | None = None  # only under `carom demo`
    hosts: frozenset[str] = frozenset()  # the station's names, besides loopback's
    heavy: Workers = field(default_factory=lambda: Workers(2))  # imports and previews
    exporters: Workers = field(default_factory=lambda: Workers(2))
    planners: Workers = field(default_factory=lambda: Workers(1))  # never behind those
    readers: Workers = field(default_factory=lambda: Workers(1))  # large answers
    studies: Studies = field(init=False)

    def __post_init__(self) -> None:
        self.studies = Studies(self.store.address)

    @property
    def store(self) -> Store:
        return self.station.store


async def _services(connection: HTTPConnection) -> Services:
    services: Services = connection.app.state.services
    return services


async def _user(connection: HTTPConnection) -> User:
    user: User = connection.scope["user"]
    return user


Context = Annotated[Services, Depends(_services)]
Caller = Annotated[User, Depends(_user)]
