"""Reads ROS 2's SQLite bags, without writing beside them."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from carom_onboard.model.errors import InputError

from ..log import Progress
from .recorded import Bag, RecordedTopic

MAGIC = b"SQLite format 3\0"
_FARTHEST_SKIP = 2**20  # messages


def journal_of(path: Path) -> Path | None:
    """The write-ahead log that holds the last messages of a recorder that died."""
    journal = path.with_name(f"{path.name}-wal")
    return journal if journal.is_file() and journal.stat().st_size else None


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    with TemporaryDirectory(prefix="carom-") as folder:
        address = f"{path.absolute().as_uri()}?immutable=1"
        if journal := journal_of(path):  # SQLite writes as it takes that in, so it gets copies
            shutil.copyfile(journal, Path(folder) / "bag-wal")
            address = shutil.copyfile(path, Path(folder) / "bag").as_uri()
        with closing(sqlite3.connect(address, uri=True)) as database:
            yield database


def read_sqlite(path: Path, name: str, bag: Bag, progress: Progress) -> None:
    with _opened(path) as database:
        try:
            # Without this, SQLite refuses a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            definitions = {}
            with suppress(sqlite3.DatabaseError):  # before ROS 2 Iron there is no such table
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                definitions = dict(database.execute(query).fetchall())
            rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
            topics = {
                number: bag.topic(str(topic), str(kind), str(encoding), definitions.get(kind, ""))
                for number, topic, kind, encoding in rows
            }
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            raise InputError(
                f"{name} is an SQLite file but no readable ROS 2 bag: {error}"
            ) from None
        if not _read_messages(
            database, topics, bag, lambda read: progress(read / path.stat().st_size)
        ):
            bag.warnings.append(f"{name} is cut short or damaged: some of its messages are lost.")


def _read_messages(
    database: sqlite3.Connection, topics: dict[int, RecordedTopic], bag: Bag, progress: Progress
) -> bool:
    """Whether all were readable. After a broken page it goes on from ever further ahead."""
    query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? ORDER BY id"
    last, skip, read, whole = -1, 0, 0, True
    while skip < _FARTHEST_SKIP:
        try:
            for number, topic, time, payload in database.execute(query, (last + skip,)):
                if topic in topics and isinstance(time, int) and isinstance(payload, bytes):
                    bag.add(topics[topic], time, payload)
                    read += len(payload)
                else:
                    whole = False
                if number > last:
                    last, skip = number, 0
                if number % 5000 == 0:
                    progress(read)
            return whole
        except sqlite3.DatabaseError:
            whole, skip = False, max(2 * skip, 1)
    return False
