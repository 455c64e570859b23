"""Connects to SQLite or PostgreSQL, and brings the schema up to date."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from carom_onboard.model.errors import InputError

from ..shipped import MIGRATIONS
from .errors import ConflictError, StoreUnavailableError
from .tables import SCHEMA

_LOCK_WAIT = 30  # s that a write waits for another process's
_MIGRATION_LOCK = 0x6361726F6D  # any number that all stations agree on


def known_revisions() -> list[str]:
    """Read from the files' names, because importing Alembic would slow every command."""
    return sorted(file.name.partition("_")[0] for file in MIGRATIONS.glob("versions/[0-9]*.py"))


class Database:
    def __init__(self, address: str | URL) -> None:
        self.url = _parse(address)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.label = str(self.url.database) if self.is_sqlite else _without_secrets(self.url)
        self._engine = _sqlite(self.url) if self.is_sqlite else _postgres(self.url)
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except IntegrityError:
            raise ConflictError("the store already holds that, or no longer does") from None
        except (DBAPIError, PoolTimeoutError) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            raise StoreUnavailableError(f"the database {self.label}: {cause}") from None

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. Keep it short: in SQLite it holds up every other writer."""
        with self.reading() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def _migrate(self) -> None:
        with self.reading() as connection:
            current = self._is_current(connection)
        if self.is_sqlite:
            self._use_write_ahead_log()
        if current:
            return
        from alembic.command import upgrade
        from alembic.config import Config

        with self.writing() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            upgrade(config, "head")

    def _is_current(self, connection: Connection) -> bool:
        """Refuses a database that is newer or not ours, before anything is written to it."""
        tables = set(inspect(connection).get_table_names())
        if "alembic_version" not in tables:
            if clash := sorted(tables & set(SCHEMA.tables)):
                raise InputError(f"{self.label} is not Carom's, yet has a table '{clash[0]}'")
            return False
        found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        known = known_revisions()
        if found is not None and found not in known:
            raise InputError(
                f"{self.label} has schema {found}, from a newer Carom; this one reads up to"
                f" {known[-1]}. It was left untouched: upgrade Carom to open it"
            )
        return found == known[-1]

    def _use_write_ahead_log(self) -> None:
        # SQLite does not wait for this lock, which processes that start together compete for.
        deadline = time.monotonic() + _LOCK_WAIT
        while True:
            try:
                with self.reading() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except StoreUnavailableError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)


def _parse(address: str | URL) -> URL:
    hint = "give sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME"
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise InputError(f"the database URL can't be read: {hint}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError(f"{_without_secrets(url)} is not supported: {hint}")
    return url.set(drivername="sqlite")


def _without_secrets(url: URL) -> str:
    return str(url.set(drivername=url.get_backend_name(), query={}))


def _sqlite(url: URL) -> Engine:
    arguments = {"timeout": _LOCK_WAIT, "isolation_level": None, "check_same_thread": False}
    engine = create_engine(url, connect_args=arguments, max_overflow=60)

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: Any) -> None:
        connection.create_function("unicode_lower", 1, lambda text: text and text.lower())
        connection.execute("PRAGMA foreign_keys = ON")
        # The agent may discard what the station has acknowledged, so a commit must be on disk.
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def _postgres(url: URL) -> Engine:
    arguments = {"connect_timeout": 5, "tcp_user_timeout": 10_000}
    try:
        return create_engine(url, connect_args=arguments, pool_pre_ping=True, max_overflow=45)
    except ImportError:
        hint = 'run pip install ".[postgres]" in the checkout'
        raise InputError(f"PostgreSQL needs its extra: {hint}") from None
