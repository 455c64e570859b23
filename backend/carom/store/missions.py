"""Missions that were uploaded."""

import hashlib
import json
import logging
import secrets
import time
from collections.abc import Container, Iterator
from contextlib import suppress
from typing import Any

from sqlalchemy import Delete, Update, delete, func, insert, select, update

from carom_onboard.model.schema import parse
from carom_onboard.steps.mission import Mission
from carom_onboard.steps.registry import accept_remote_steps

from .checksums import is_intact, sealed
from .database import Database
from .errors import ChangedError, DamageError, NotFoundError
from .tables import missions
from .text import storable

_log = logging.getLogger("carom.store")


class StoredMission(Mission):
    id: str


class Missions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, mission: Mission) -> StoredMission:
        mission_id, document = secrets.token_hex(8), _serializable(mission)
        row = {"id": mission_id, "created_at": time.time(), "document": document}
        with self._database.writing() as connection:
            connection.execute(insert(missions), sealed(missions, row))
        return _stored(mission_id, document)

    def all(self) -> list[StoredMission]:
        return list(self.each())

    def each(self) -> Iterator[StoredMission]:
        """Newest first, and one in memory at a time. One that is damaged is passed over."""
        with self._database.reading() as connection:
            query = select(missions.c.id).order_by(missions.c.created_at.desc())
            ids = connection.scalars(query).all()
        for mission_id in ids:
            try:
                yield self.get(mission_id)
            except NotFoundError:
                continue
            except DamageError as error:
                _log.warning("Warning: %s.", error)

    def map_sources(self) -> list[tuple[str, list[str]]]:
        """Each mission that has `map_from`, by name, with the flights as it names them."""
        sources = []
        with suppress(DamageError), self._database.reading() as connection:
            query = select(missions.c.id, missions.c.document)
            for row in connection.execute(query.where(missions.c.document.contains("map_from"))):
                with suppress(DamageError):
                    fields = _read(row.document)
                    named = fields.get("map_from") or []
                    named = [named] if isinstance(named, str) else named
                    sources.append((fields.get("name") or row.id, named))
        return sources

    def size(self, mission_id: str | None = None) -> int:
        """In characters as stored; by default, of them all."""
        query = select(func.sum(func.length(missions.c.document)))
        if mission_id is not None:
            query = query.where(missions.c.id == storable(mission_id))
        with suppress(DamageError), self._database.reading() as connection:
            return int(connection.scalar(query) or 0)
        return 0

    def get(self, mission_id: str) -> StoredMission:
        return _stored(mission_id, self._document(mission_id))

    def plain(self, mission_id: str) -> Mission:
        """Without its id, as a file or an agent has it."""
        return parse(Mission, _read(self._document(mission_id)), f"mission {mission_id}")

    def replace(
        self, mission_id: str, mission: Mission, revisions: Container[str] | None = None
    ) -> StoredMission:
        """With `revisions`, only while it is still at one of them."""
        document = _serializable(mission)
        row = sealed(missions, {"document": document})
        self._change(update(missions).values(row), mission_id, revisions)
        return _stored(mission_id, document)

    def delete(self, mission_id: str, revisions: Container[str] | None = None) -> None:
        self._change(delete(missions), mission_id, revisions)

    def _change(
        self, statement: Update | Delete, mission_id: str, revisions: Container[str] | None
    ) -> None:
        document = self._document(mission_id, damaged_too=revisions is None)
        changed = ChangedError("the mission has been changed elsewhere since it was read")
        if revisions is not None:
            if revision_of(_stored(mission_id, document)) not in revisions:
                raise changed
            statement = statement.where(missions.c.document == document)
        with self._database.writing() as connection:
            found = connection.execute(statement.where(missions.c.id == mission_id)).rowcount
        if revisions is not None and not found:
            raise changed

    def _document(self, mission_id: str, *, damaged_too: bool = False) -> str:
        query = select(missions).where(missions.c.id == storable(mission_id))
        with self._database.reading() as connection:
            row = connection.execute(query).mappings().first()
        if row is None:
            raise NotFoundError(f"no mission '{storable(mission_id)}'")
        if not (damaged_too or is_intact(missions, row)):
            raise DamageError(f"mission {mission_id} is damaged in the store; upload it again")
        return str(row["document"])


def revision_of(mission: Mission) -> str:
    """A digest of its content."""
    return hashlib.sha256(_serializable(mission).encode()).hexdigest()[:32]


def _serializable(mission: Mission) -> str:
    return mission.model_dump_json(exclude_none=True, exclude={"id"})


def _read(document: str) -> dict[str, Any]:
    """It opens even while no vehicle that has its plug-in steps is connected."""
    try:
        fields: dict[str, Any] = json.loads(document)
        kinds = [step["type"] for step in fields["steps"]]
    except (ValueError, KeyError, TypeError):
        raise DamageError("the mission is damaged in the store") from None
    accept_remote_steps(kinds)
    return fields


def _stored(mission_id: str, document: str) -> StoredMission:
    return parse(StoredMission, {**_read(document), "id": mission_id}, f"mission {mission_id}")
