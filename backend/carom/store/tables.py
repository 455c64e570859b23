"""The schema at the newest migration. JSON is kept as text, which both databases treat alike."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

SCHEMA = MetaData()

flights = Table(
    "flights",
    SCHEMA,
    Column("id", Text, primary_key=True),
    Column("listed", Boolean, nullable=False),  # false while it is being saved or deleted
    Column("created_at", Double, nullable=False),
    Column("written_at", Double, nullable=False),
    Column("started_at", Double),
    Column("source", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("vehicle", Text),
    Column("airframe", Text),
    Column("outcome", Text, nullable=False),
    Column("duration", Double, nullable=False),
    Column("samples", BigInteger, nullable=False),
    Column("contact_count", Integer, nullable=False),
    Column("records", BigInteger, nullable=False),  # how many of the agent's are committed
    Column("notes", Text, nullable=False),
    Column("tags", Text, nullable=False),
    # Counts up as flights are stored; 0 for those of release 0.1.
    Column("number", BigInteger, nullable=False, server_default="0"),
    Column("checksum", BigInteger),  # null, in any table, in rows from before it had one
    Index("flights_in_order", "number", "created_at"),
)

# Apart from `flights`, whose row is written again with every live block.
headers = Table(
    "headers",
    SCHEMA,
    Column("flight_id", Text, ForeignKey("flights.id"), primary_key=True),
    Column("document", Text, nullable=False),
    Column("checksum", BigInteger),
)

# Level 0 holds the samples; each higher level holds the extremes of ever longer buckets.
blocks = Table(
    "blocks",
    SCHEMA,
    Column("flight_id", Text, ForeignKey("flights.id"), primary_key=True),
    Column("level", Integer, primary_key=True),
    Column("first", BigInteger, primary_key=True),  # the number of its first sample
    Column("count", BigInteger, nullable=False),
    Column("t_start", Double, nullable=False),
    Column("t_end", Double, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Index("blocks_by_time", "flight_id", "level", "t_end", "first"),
)

events = Table(
    "events",
    SCHEMA,
    Column("flight_id", Text, ForeignKey("flights.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("t", Double, nullable=False),
    Column("kind", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("data", Text, nullable=False),
    Column("checksum", BigInteger),
)

# What a flight has lost to damage in the store.
damage = Table(
    "damage",
    SCHEMA,
    Column("flight_id", Text, ForeignKey("flights.id"), primary_key=True),
    Column("text", Text, primary_key=True),
    Column("t_start", Double, nullable=False),
    Column("t_end", Double, nullable=False),
)

maps = Table(
    "maps",
    SCHEMA,
    Column("flight_id", Text, ForeignKey("flights.id"), primary_key=True),
    Column("outlines", Text, nullable=False),  # repeated here, so that a summary is cheap
    Column("document", LargeBinary, nullable=False),  # JSON in a Zstandard frame
)

missions = Table(
    "missions",
    SCHEMA,
    Column("id", Text, primary_key=True),
    Column("created_at", Double, nullable=False),
    Column("document", Text, nullable=False),
    Column("checksum", BigInteger),
)

# Users' airframes and worlds.
documents = Table(
    "documents",
    SCHEMA,
    Column("kind", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("document", Text, nullable=False),
    Column("checksum", BigInteger),
)

commands = Table(
    "commands",
    SCHEMA,
    Column("id", Text, primary_key=True),
    Column("vehicle", Text, nullable=False),
    Column("session", Text, nullable=False),  # the run of the agent that it was addressed to
    Column("type", Text, nullable=False),
    Column("sender", Text, nullable=False),
    Column("sent_at", Double, nullable=False),
    Column("expires_at", Double, nullable=False),
    Column("updated_at", Double, nullable=False),
    Column("state", Text, nullable=False),
    Column("reason", Text),
    Column("flight_id", Text),
    Column("request", Text, nullable=False),
    Index("commands_by_age", "sent_at"),
)

tokens = Table(
    "tokens",
    SCHEMA,
    Column("digest", Text, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("created_at", Double, nullable=False),
)

OF_FLIGHTS = tuple(
    table
    for table in SCHEMA.sorted_tables
    if any(key.references(flights) for key in table.foreign_keys)
)
