"""Missions that were uploaded."""

import json
import secrets
import time
from typing import Any

from sqlalchemy import delete, insert, select, update

from carom_onboard.model.schema import parse
from carom_onboard.steps.mission import Mission
from carom_onboard.steps.registry import accept_remote_steps

from .database import Database
from .errors import NotFoundError
from .tables import missions
from .text import storable


class StoredMission(Mission):
    id: str


class Missions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, mission: Mission) -> StoredMission:
        mission_id, document = secrets.token_hex(8), _serializable(mission)
        row = {"id": mission_id, "created_at": time.time(), "document": document}
        with self._database.writing() as connection:
            connection.execute(insert(missions), row)
        return _stored(mission_id, document)

    def all(self) -> list[StoredMission]:
        query = select(missions.c.id, missions.c.document).order_by(missions.c.created_at.desc())
        with self._database.reading() as connection:
            return [_stored(*row) for row in connection.execute(query).all()]

    def get(self, mission_id: str) -> StoredMission:
        return _stored(mission_id, self._document(mission_id))

    def plain(self, mission_id: str) -> Mission:
        """Without its id, as a file or an agent has it."""
        return parse(Mission, _read(self._document(mission_id)), f"mission {mission_id}")

    def replace(self, mission_id: str, mission: Mission) -> StoredMission:
        self._document(mission_id)
        change = update(missions).where(missions.c.id == mission_id)
        with self._database.writing() as connection:
            connection.execute(change.values(document=_serializable(mission)))
        return self.get(mission_id)

    def delete(self, mission_id: str) -> None:
        self._document(mission_id)
        with self._database.writing() as connection:
            connection.execute(delete(missions).where(missions.c.id == mission_id))

    def _document(self, mission_id: str) -> str:
        query = select(missions.c.document).where(missions.c.id == storable(mission_id))
        with self._database.reading() as connection:
            document: str | None = connection.scalar(query)
        if document is None:
            raise NotFoundError(f"no mission '{storable(mission_id)}'")
        return document


def _serializable(mission: Mission) -> str:
    return mission.model_dump_json(exclude_none=True, exclude={"id"})


def _read(document: str) -> dict[str, Any]:
    """It opens even while no vehicle that has its plug-in steps is connected."""
    fields: dict[str, Any] = json.loads(document)
    accept_remote_steps(step["type"] for step in fields["steps"])
    return fields


def _stored(mission_id: str, document: str) -> StoredMission:
    return parse(StoredMission, {**_read(document), "id": mission_id}, f"mission {mission_id}")
