"""Connects to SQLite or PostgreSQL, and brings the schema up to date."""

import logging
import re
import shutil
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from sqlalchemy import URL, Connection, Engine, Select, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, IntegrityError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from carom_onboard.model.errors import InputError

from ..shipped import MIGRATIONS
from .errors import ConflictError, DamageError, NoStoreError, StoreUnavailableError
from .sqlite_file import LOW_DISK, SqliteFile
from .tables import SCHEMA

# A `target` is left without a schema, which the copy into it makes in its own transaction.
Purpose = Literal["create", "existing", "target"]
_LOCK_WAIT = 30  # s that a write waits for another process's
_MIGRATION_LOCK = 0x6361726F6D  # any number that all stations agree on
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_IOERR_READ", "SQLITE_IOERR_CORRUPTFS", "XX00")
_CHANGED_SCHEMA = "^no such (column|table)|^table .* (already exists|has no column)|^.utf-8. codec"
_PAGES_AT_ONCE = 64  # that are given back to the disk
RESCUE_HINT = "`carom store check` says what is lost, and `carom backup NEW` rescues the rest"
_log = logging.getLogger("carom.store")


def known_revisions() -> list[str]:
    """Read from the files' names, because importing Alembic would slow every command."""
    return sorted(file.name.partition("_")[0] for file in MIGRATIONS.glob("versions/[0-9]*.py"))


class Database:
    def __init__(self, address: str | URL, purpose: Purpose = "create") -> None:
        self.url = parse_url(address)
        self.file = sqlite_file(self.url)
        self.is_sqlite = self.file is not None
        self.label = str(self.url.database) if self.is_sqlite else _without_secrets(self.url)
        self.read_only: str | None = None  # why it can't be written
        self._purpose, self._cleanup = purpose, ExitStack()
        try:
            if self.file is None:
                self._use(_postgres(self.url))
                self._migrate()
            else:
                self._open_file(self.file)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._cleanup.close()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except IntegrityError:
            raise ConflictError("the store already holds that, or no longer does") from None
        except (DBAPIError, PoolTimeoutError, sqlite3.Error, UnicodeDecodeError) as error:
            origin = getattr(error, "orig", error)
            cause = str(origin).strip().partition("\n")[0]
            code = getattr(origin, "sqlite_errorname", None) or getattr(origin, "sqlstate", None)
            changed_schema = self.is_sqlite and re.search(_CHANGED_SCHEMA, cause)
            if str(code).startswith(_DAMAGE) or changed_schema:
                raise DamageError(f"{self.label} is damaged ({cause}); {RESCUE_HINT}") from None
            raise StoreUnavailableError(f"the database {self.label}: {cause}") from None

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction. Keep it short: in SQLite it holds up every other writer."""
        if self.read_only:
            raise StoreUnavailableError(f"{self.label} can't be written: {self.read_only}")
        with self.reading() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def surviving(
        self,
        query: Select[Any],
        keys: Select[Any],
        values: Mapping[str, Any] | None = None,
        *,
        limit: int | None = None,
        offset: int = 0,
    ) -> Sequence[Any]:
        """The query's rows, less any on damaged pages.

        `keys` selects one column that tells those rows apart, and needs only an index to do so.
        """
        with suppress(DamageError), self.reading() as connection:
            page = query if limit is None and not offset else query.limit(limit).offset(offset)
            return connection.execute(page, values).all()
        with self.reading() as connection:
            found = connection.scalars(keys, values).all()
        key, rows = keys.selected_columns[0], list[Any]()
        for each in found:
            with suppress(DamageError), self.reading() as connection:
                rows += connection.execute(query.where(key == each), values).all()
        return rows[offset:][:limit]

    @contextmanager
    def making_room(self) -> Iterator[None]:
        """For deleting. If the disk is nearly full, it lends the reserve and shrinks the file."""
        if self.file is None or self.read_only or self.file.free() > LOW_DISK:
            yield
            return
        self.file.release_reserve()
        try:
            yield
            with suppress(StoreUnavailableError):
                self._shrink()
        finally:
            self.file.fill_reserve()

    def reuse_log(self) -> None:
        """Lets SQLite's next transaction write over its log, if the disk has no room for more."""
        if self.file is not None and self.file.free() <= LOW_DISK:
            with suppress(StoreUnavailableError), self.reading() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)")

    def upgrade(self, connection: Connection) -> None:
        """Runs the migrations in the connection's transaction."""
        from alembic.command import upgrade
        from alembic.config import Config

        if not self.is_sqlite:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        upgrade(config, "head")

    def _use(self, engine: Engine) -> None:
        self._engine = engine
        self._cleanup.callback(engine.dispose)

    def _open_file(self, file: SqliteFile) -> None:
        if not file.path.exists() and file.draft.exists():
            raise InputError(f"{file.draft} is a backup that was cut off; make that backup again")
        if not file.path.exists() and self._purpose == "existing":
            raise NoStoreError(f"there is no store at {self.label}")
        if file.is_read_only():
            return self._open_read_only(file, "it is read-only")
        if file.is_too_full_to_open():
            file.release_reserve()
            self._cleanup.callback(file.fill_reserve)
        self._use(_sqlite(self.url))
        try:
            self._migrate()
        except StoreUnavailableError as error:
            if isinstance(error, DamageError) or not file.is_too_full_to_open():
                raise
            self._engine.dispose()
            return self._open_read_only(file, "its disk is full")
        if self._purpose != "target":
            file.fill_reserve()
        return None

    def _open_read_only(self, file: SqliteFile, reason: str) -> None:
        """One that must be migrated or recovered first is read from a temporary copy."""
        query = {"mode": "ro", "immutable": "1", "uri": "true"}
        self._use(_sqlite(URL.create("sqlite", database=file.path.as_uri(), query=query)))
        with self.reading() as connection:
            usable = not file.logs() and self._is_current(connection)
        if not usable:
            folder = Path(self._cleanup.enter_context(TemporaryDirectory(prefix="carom-")))
            for path in (file.path, *file.logs()):
                shutil.copyfile(path, folder / path.name)
            self._use(_sqlite(URL.create("sqlite", database=str(folder / file.path.name))))
            with self.writing() as connection:
                if not self._is_current(connection):
                    self.upgrade(connection)
        self.read_only = reason

    def _migrate(self) -> None:
        with self.reading() as connection:
            current = self._is_current(connection)
        if self.file is not None:
            self.file.close_to_others()
            self._choose_journal(self.file)
        if not current and self._purpose != "target":
            with self.writing() as connection:
                self.upgrade(connection)

    def _shrink(self) -> None:
        left = None
        while True:
            self.reuse_log()
            with self.reading() as connection:
                before, left = left, connection.exec_driver_sql("PRAGMA freelist_count").scalar()
                if not left or left == before:  # a file of release 0.1 can't shrink
                    connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
                    return
                # Only a script is stepped to its end, and this frees one page at each step.
                driver: Any = connection.connection.driver_connection
                driver.executescript(f"PRAGMA incremental_vacuum({_PAGES_AT_ONCE})")

    def _is_current(self, connection: Connection) -> bool:
        """Refuses a database that is newer or not ours, before anything is written to it."""
        tables = set(inspect(connection).get_table_names())
        if "alembic_version" not in tables:
            if clash := sorted(tables & set(SCHEMA.tables)):
                raise InputError(f"{self.label} is not Carom's, yet has a table '{clash[0]}'")
            if self._purpose == "existing":
                raise NoStoreError(f"there is no store at {self.label}")
            return False
        found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        known = known_revisions()
        if found is not None and found not in known:
            raise InputError(
                f"{self.label} has schema {found}, from a newer Carom; this one reads up to"
                f" {known[-1]}. It was left untouched: upgrade Carom to open it"
            )
        return found == known[-1]

    def _choose_journal(self, file: SqliteFile) -> None:
        """The write-ahead log needs shared memory, which machines on a network do not have."""
        network = file.network_system()
        if network and self._purpose != "target":
            _warn_of_network(self.label, network)
        mode = "DELETE" if network else "WAL"
        # SQLite does not wait for this lock, which processes that start together compete for.
        deadline = time.monotonic() + _LOCK_WAIT
        while True:
            try:
                with self.reading() as connection:
                    if not connection.exec_driver_sql("PRAGMA page_count").scalar():
                        connection.exec_driver_sql("PRAGMA auto_vacuum = INCREMENTAL")
                    if self._purpose != "target":
                        connection.exec_driver_sql(f"PRAGMA journal_mode = {mode}")
                return
            except StoreUnavailableError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.05)


@cache
def _warn_of_network(label: str, kind: str) -> None:
    _log.warning(
        f"Warning: {label} is on a network file system ({kind}). It is slower there, and only as"
        " safe as that system's locks. Use a local --data, or PostgreSQL to share a store."
    )


def sqlite_file(url: URL) -> SqliteFile | None:
    is_file = url.get_backend_name() == "sqlite"
    return SqliteFile(Path(str(url.database)).absolute()) if is_file else None


def parse_url(address: str | URL) -> URL:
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
        connection.text_factory = lambda text: text.decode(errors="replace")  # it may be damaged
        connection.execute("PRAGMA foreign_keys = ON")
        # Some builds overwrite what is deleted, which takes as much room in the log as it frees.
        connection.execute("PRAGMA secure_delete = FAST")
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
