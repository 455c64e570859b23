"""Access tokens. Only a hash is kept; a token has 256 random bits, so a fast one is enough."""

import hashlib
import secrets
import time
from typing import Literal

from sqlalchemy import delete, insert, select

from .database import Database
from .errors import ConflictError, NotFoundError
from .summary import Reply
from .tables import tokens
from .text import storable

Role = Literal["viewer", "operator"]


class User(Reply):
    name: str
    role: Role


def digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Tokens:
    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, user: User) -> str:
        token = f"carom_{secrets.token_urlsafe(32)}"
        row = {"digest": digest(token), "created_at": time.time(), **user.model_dump()}
        try:
            with self._database.writing() as connection:
                connection.execute(insert(tokens), row)
        except ConflictError:
            raise ConflictError(f"'{user.name}' has a token already; revoke it first") from None
        return token

    def revoke(self, name: str) -> None:
        with self._database.writing() as connection:
            removal = delete(tokens).where(tokens.c.name == storable(name))
            if not connection.execute(removal).rowcount:
                raise NotFoundError(f"no token is named '{storable(name)}'")

    def users(self) -> dict[str, User]:
        """By their tokens' digests."""
        with self._database.reading() as connection:
            rows = connection.execute(select(tokens).order_by(tokens.c.name)).all()
        return {row.digest: User(name=row.name, role=row.role) for row in rows}
