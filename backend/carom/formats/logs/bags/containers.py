"""Reads ROS 2's SQLite bags and ROS 1's bags."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from carom_onboard.model.errors import InputError

from ..log import Progress
from .recorded import Bag, RecordedTopic

SQLITE_MAGIC = b"SQLite format 3\0"
ROS1_MAGIC = b"#ROSBAG V2.0"
_FARTHEST_SKIP = 2**20  # messages


def read_sqlite(path: Path, name: str, bag: Bag, progress: Progress) -> None:
    address = f"{path.absolute().as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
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


def read_ros1(path: Path, name: str, bag: Bag, progress: Progress) -> None:
    from rosbags.rosbag1 import Reader, ReaderError

    try:
        with Reader(path) as reader:
            topics = {c.id: bag.topic(c.topic, c.msgtype, "ros1", "") for c in reader.connections}
            for connection, time, payload in reader.messages():
                bag.add(topics[connection.id], time, payload)
                if bag.count % 5000 == 0:
                    progress(bag.count / reader.message_count)
    except (ReaderError, OSError, RuntimeError, ValueError) as error:
        if not bag.count:
            raise InputError(f"{name} can't be read ({error}); try `rosbag reindex`") from None
        bag.warnings.append(f"The bag is damaged: all after message {bag.count:,} is lost.")
