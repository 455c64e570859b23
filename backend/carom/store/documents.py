"""Users' airframes and worlds, each under a name."""

import json
import logging
from typing import Generic, TypeVar

from sqlalchemy import ColumnElement, delete, insert, select

from carom_onboard.model.schema import Schema, parse

from .checksums import is_intact, sealed
from .database import Database
from .errors import DamageError, NotFoundError
from .tables import documents
from .text import storable

Document = TypeVar("Document", bound=Schema)
_log = logging.getLogger("carom.store")


class Documents(Generic[Document]):
    def __init__(self, database: Database, kind: str, schema: type[Document]) -> None:
        self.kind, self._database, self._schema = kind, database, schema

    def put(self, name: str, document: Document) -> None:
        """In place of any that has this name."""
        text = document.model_dump_json(exclude_none=True, exclude_unset=True)
        with self._database.writing() as connection:
            connection.execute(delete(documents).where(self._named(name)))
            row = {"kind": self.kind, "name": storable(name), "document": text}
            connection.execute(insert(documents), sealed(documents, row))

    def names(self) -> list[str]:
        query = select(documents.c.name).where(documents.c.kind == self.kind)
        with self._database.reading() as connection:
            return sorted(connection.scalars(query))

    def all(self) -> dict[str, Document]:
        """One that is damaged is passed over."""
        sound = {}
        for name in self.names():
            try:
                if (found := self.find(name)) is not None:
                    sound[name] = found
            except DamageError as error:
                _log.warning("Warning: %s.", error)
        return sound

    def find(self, name: str) -> Document | None:
        with self._database.reading() as connection:
            row = connection.execute(select(documents).where(self._named(name))).mappings().first()
        if row is None:
            return None
        if not is_intact(documents, row):
            raise DamageError(f"the {self.kind} '{name}' is damaged in the store; save it again")
        return parse(self._schema, json.loads(row["document"]), name)

    def delete(self, name: str) -> None:
        with self._database.writing() as connection:
            deleted = connection.execute(delete(documents).where(self._named(name))).rowcount
        if not deleted:
            raise NotFoundError(f"no stored {self.kind} '{storable(name)}'")

    def _named(self, name: str) -> ColumnElement[bool]:
        return (documents.c.kind == self.kind) & (documents.c.name == storable(name))
